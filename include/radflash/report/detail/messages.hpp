#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/report/detail/short_paths.hpp>

// The notes and the warnings of several shots, each said once. `names` are their short ones.
namespace radflash::detail {

/// Messages, each with the shots that have it, in the order in which they first came.
class MessageGroups {
 public:
  struct Group {
    std::string message;  ///< that of its first shot
    std::vector<std::size_t> shots{};
    bool varies = false;  ///< a later shot has other words

    [[nodiscard]] bool has_many() const { return shots.size() > 5; }

    /// Its shots in words, out of `total`.
    [[nodiscard]] std::string which(std::size_t total, std::span<const std::string> names) const {
      if (shots.size() == total && total > 1) return "every shot";
      if (has_many()) return join(shots.size(), " shots");
      std::vector<std::string> own(shots.size());
      std::ranges::transform(shots, own.begin(), [&](std::size_t shot) { return names[shot]; });
      return listed(own);
    }
  };

  std::vector<Group> groups;

  /// Messages with one `key` count as one.
  void add(std::size_t shot, const std::string& message, const std::string& key) {
    const auto [place, is_new] = places_.emplace(key, groups.size());
    Group& group = is_new ? groups.emplace_back(Group{message}) : groups[place->second];
    group.varies = group.varies || group.message != message;
    if (is_new || group.shots.back() != shot) group.shots.push_back(shot);
  }

 private:
  std::map<std::string, std::size_t> places_;
};

/// Notes go with their shot if only one has them, and otherwise apart.
struct SortedNotes {
  std::vector<std::vector<std::string>> own;
  std::vector<std::string> common{};  ///< the commonest first; each says which shots it is about
};

inline SortedNotes sort_notes(std::span<const ShotOutcome> outcomes,
                              std::span<const std::string> names) {
  MessageGroups notes;
  std::size_t fitted = 0;
  for (std::size_t shot = 0; shot < outcomes.size(); ++shot) {
    const std::optional<FitResult>& result = outcomes[shot].result;
    if (!result) continue;
    ++fitted;
    for (const std::string& note : result->notes) notes.add(shot, note, note);
  }
  SortedNotes sorted{std::vector<std::vector<std::string>>(outcomes.size())};
  std::multimap<std::size_t, std::string, std::greater<>> common;
  for (const MessageGroups::Group& note : notes.groups) {
    if (note.shots.size() == 1) {
      sorted.own[note.shots.front()].push_back(note.message);
    } else {
      common.emplace(note.shots.size(), join(note.message, " (", note.which(fitted, names), ")"));
    }
  }
  for (auto& [count, note] : common) sorted.common.push_back(std::move(note));
  return sorted;
}

/// Each warning of some shots, after the shots that it is about. Those that differ only in their
/// numbers count as one, and those that a campaign has itself are left out.
inline std::vector<std::string> warnings_once(std::span<const std::size_t> shots,
                                              std::span<const ShotOutcome> outcomes,
                                              std::span<const std::string> names,
                                              std::span<const Campaign> campaigns) {
  MessageGroups warnings;
  for (const std::size_t shot : shots) {
    const std::optional<FitResult>& result = outcomes[shot].result;
    if (!result) continue;
    for (const Warning& warning : result->warnings) {
      std::string message = warning.message;
      const auto has_it = [&](const Campaign& one) { return contains(one.warnings, message); };
      if ((warning.kind == WarningKind::undetermined && result->is_damaged()) ||
          std::ranges::any_of(campaigns, has_it))
        continue;
      substitute(message, {{outcomes[shot].file + ": ", ""}});
      std::string words = message;
      std::erase_if(words, [](char c) { return c >= '+' && c <= '9'; });
      warnings.add(shot, message, words);
    }
  }
  std::vector<std::string> lines;
  lines.reserve(warnings.groups.size());
  for (const MessageGroups::Group& warning : warnings.groups) {
    const bool needs_example =
        warning.shots.size() > 1 &&
        (warning.varies || (warning.has_many() && warning.shots.size() < shots.size()));
    lines.push_back(join(warning.which(shots.size(), names),
                         needs_example ? join(", as in ", names[warning.shots.front()]) : "", ": ",
                         warning.message));
  }
  return lines;
}

}  // namespace radflash::detail
