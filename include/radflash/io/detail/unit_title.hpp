#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/unit_grammar.hpp>

namespace radflash::detail {

/// The unit in the title of a column, such as "cp bulk (J/(kg K))", "t_in_ms" or "a / 10^-6 m2/s".
class TitleUnit {
 public:
  std::optional<Unit> unit;
  /// Something looks like a unit or a factor, and is of another dimension or not wholly understood.
  bool is_unclear = false;

  /// `si` is the SI unit of the column.
  TitleUnit(std::string_view title, std::string_view si) {
    const std::string text = plain_quantity(title);
    const std::optional<Run> best = best_run(text, si);
    if (!best) {
      is_unclear =
          has_factor(text) || text.find_first_of("(/") != std::string::npos ||
          std::ranges::any_of(runs_in(text), [](const Run& run) { return run.is_compound; });
      return;
    }
    unit = best->unit;
    const std::string before(trim(std::string_view(text).substr(0, best->first), " /"));
    const std::string after = text.substr(best->last);
    const std::string others = join(before, " | ", after);
    const std::optional<Run> rival = best_run(others, si);
    const std::string last_word = before.substr(before.find_last_of(" /") + 1);
    const bool is_cut = before.find('/') != std::string::npos ||
                        after.find_first_of("(/") != std::string::npos ||
                        (last_word.size() > 1 && parse_number(last_word));
    is_unclear =
        has_factor(others) || (rival && rival->unit != unit) || (is_cut && !best->is_bracketed);
  }

 private:
  struct Run {
    std::size_t first;
    std::size_t last;
    Unit unit;
    bool is_bracketed;
    bool is_compound;
  };

  /// The runs of whole words and brackets that are units.
  static std::vector<Run> runs_in(std::string_view text) {
    constexpr std::size_t most_words = 12;
    std::vector<std::pair<std::size_t, std::size_t>> parts;
    int depth = 0;
    for (std::size_t i = 0, start = 0; i <= text.size(); ++i) {
      const char c = i < text.size() ? text[i] : ' ';
      const bool opens = c == '(' && depth == 0 && !text.substr(0, i).ends_with('^');
      depth = std::max(0, depth + (c == '(' ? 1 : c == ')' ? -1 : 0));
      if (!opens && (depth > 0 || std::string_view(" _/,:#").find(c) == std::string_view::npos))
        continue;
      if (i > start) parts.emplace_back(start, i);
      start = opens ? i : i + 1;
    }
    std::vector<Run> runs;
    for (std::size_t from = 0; from < parts.size(); ++from) {
      const std::size_t first = parts[from].first;
      const std::string_view before = trim(text.substr(0, first), " _");
      // A factor that follows a name may belong to that.
      if (text.find_first_of("0123456789x*", first) == first && !before.empty() &&
          !before.ends_with('/') && !before.ends_with(',') && !before.ends_with(" in"))
        continue;
      for (std::size_t to = from; to < std::min(parts.size(), from + most_words); ++to) {
        const std::string_view run = text.substr(first, parts[to].second - first);
        const bool is_bracketed = run.starts_with('(') && to == from;
        if (const auto own = UnitParser(is_bracketed && run.ends_with(')')
                                            ? trim(run.substr(1, run.size() - 2), " ,;")
                                            : run)
                                 .whole();
            own && !trim(run, "() ,;*.").empty())
          runs.push_back({first, parts[to].second, *own, is_bracketed, to > from});
      }
    }
    return runs;
  }

  /// One in brackets, or else the longest.
  static std::optional<Run> best_run(std::string_view text, std::string_view si) {
    std::vector<Run> runs = runs_in(text);
    const Unit wanted = parse_unit(si).value_or(Unit{});
    std::erase_if(runs, [&](const Run& run) { return run.unit.powers != wanted.powers; });
    if (runs.empty()) return std::nullopt;
    return std::ranges::max(
        runs, {}, [](const Run& run) { return std::pair(run.is_bracketed, run.last - run.first); });
  }

  static bool has_factor(std::string_view text) {
    for (std::size_t at = 0; at < text.size();) {
      const std::size_t end = std::min(text.find_first_of(" _/,()*", at), text.size());
      const std::string_view word = trim(text.substr(at, end - at), "xX");
      const std::optional<Unit> own =
          word.find_first_of("01") == 0 ? parse_unit(word) : std::nullopt;
      if ((own && own->decade != 0) || word.find("10^") != std::string_view::npos) return true;
      at = end + 1;
    }
    return has_word(text,
                    {"kilo", "milli", "micro", "thousand", "thousands", "million", "millions"});
  }
};

}  // namespace radflash::detail
