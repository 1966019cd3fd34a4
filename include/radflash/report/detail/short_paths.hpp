#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/io/detail/encoding.hpp>

// Names of files for outputs that are handed on.
namespace radflash::detail {

/// Each path without the folders that none needs to be told from another.
inline std::vector<std::string> short_paths(std::vector<std::string> paths) {
  for (std::string& path : paths) path = std::filesystem::path(path).lexically_normal().string();
  const std::size_t distinct = std::set(paths.begin(), paths.end()).size();
  for (std::size_t parts = 1;; ++parts) {
    std::vector<std::string> names;
    for (const std::string& path : paths) {
      std::size_t start = path.size();
      for (std::size_t k = 0; k < parts && start != std::string::npos; ++k)
        start = start == 0 ? std::string::npos : path.rfind('/', start - 1);
      names.push_back(path.substr(start + 1));
    }
    if (std::set(names.begin(), names.end()).size() == distinct) return names;
  }
}

inline std::vector<std::string> short_names(std::span<const ShotOutcome> outcomes) {
  std::vector<std::string> paths;
  for (const ShotOutcome& outcome : outcomes) paths.push_back(outcome.file);
  return short_paths(paths);
}

/// Shortens the absolute paths of an analysis, wherever they stand in a text.
class PathShortener {
 public:
  explicit PathShortener(const Analysis& analysis) {
    std::set<std::string> known;
    const auto add = [&](const std::string& path) {
      if (path.starts_with('/') && path.size() > 1) known.insert(to_utf8(path));
    };
    for (const std::string& path : analysis.inputs) add(path);
    for (const ShotOutcome& shot : analysis.shots) {
      known.insert(shot.file);
      for (const Setting& setting : shot.settings) {
        const auto* path = std::get_if<std::string>(&setting.value);
        if (path != nullptr && setting.name.find("_file") != std::string::npos) add(*path);
      }
    }
    for (const Campaign& campaign : analysis.campaigns) {
      if (const auto& known_values = campaign.reference)
        add(known_values->source.substr(0, known_values->source.find(": ")));
    }
    std::vector<std::string> paths(known.begin(), known.end());
    std::vector<std::string> names = short_paths(paths);
    for (std::size_t i = 0; i < paths.size(); ++i) {
      if (!paths[i].starts_with('/')) continue;
      remember(paths[i], names[i]);
      // The options are kept as a shell reads them.
      for (std::string* text : {&paths[i], &names[i]}) substitute(*text, {{"'", "'\\''"}});
      remember(paths[i], names[i]);
    }
  }

  void operator()(std::string& text) const {
    for (std::size_t at = 0; (at = text.find('/', at)) != std::string::npos; ++at) {
      if (at > 0 && std::string_view(" ='\"(").find(text[at - 1]) == std::string_view::npos)
        continue;
      for (const std::size_t length : lengths_) {
        const auto found = names_.find(std::string_view(text).substr(at, length));
        if (found == names_.end()) continue;
        text.replace(at, length, found->second);
        break;
      }
    }
  }

  void operator()(std::vector<Setting>& settings) const {
    for (Setting& setting : settings) {
      if (auto* text = std::get_if<std::string>(&setting.value)) (*this)(*text);
      (*this)(setting.source);
    }
  }

 private:
  void remember(const std::string& path, const std::string& name) {
    names_[path] = name.substr(name.starts_with('/') ? 1 : 0);
    lengths_.insert(path.size());
  }

  std::map<std::string, std::string, std::less<>> names_;
  std::set<std::size_t, std::greater<>> lengths_;
};

/// The same with each absolute path cut to as much as tells it from the others.
inline Analysis without_folders(Analysis analysis) {
  const PathShortener shorten(analysis);
  for (ShotOutcome& shot : analysis.shots) {
    shorten(shot.file);
    shorten(shot.error);
    shorten(shot.settings);
    if (!shot.result) continue;
    for (Warning& warning : shot.result->warnings) shorten(warning.message);
    for (Message& note : shot.result->notes) shorten(note);
  }
  for (Campaign& campaign : analysis.campaigns) {
    shorten(campaign.settings);
    if (campaign.reference) shorten(campaign.reference->source);
    for (LeftOut& left : campaign.left_out) shorten(left.reason);
    for (std::string& text : campaign.warnings) shorten(text);
    for (std::string& text : campaign.notes) shorten(text);
    for (CampaignTerm& term : campaign.terms) {
      for (TermValue& value : term.values) shorten(value.shots);
    }
  }
  return analysis;
}

}  // namespace radflash::detail
