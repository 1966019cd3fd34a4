#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/detail/posterior/entrant.hpp>

// The discrete unknowns of a posterior.
namespace radflash::detail::inline RADFLASH_ISA {

/// What is taken of one shot's parameters. A later word on a name replaces an earlier one.
struct Priors {
  const Entrant* shot;
  std::vector<Row> rows{};
  NamedValues held{};
  NamedValues starts{};           ///< for rows that no earlier fit had
  std::string_view line = "rig";  ///< of the budget, for the rows that follow

  Row& set(Row row) {
    drop(row.name);
    return rows.emplace_back(std::move(row));
  }
  /// About 0.
  Row& normal(const char* name, double deviation, Level level = Level::campaign) {
    return set({name, level, Scale::linear, 0, deviation, line});
  }
  Row& lognormal(const char* name, double median, double factor, Level level = Level::campaign) {
    return set(log_row(name, level, median, factor, line));
  }
  Row& logit(const char* name, double median, double deviation, Bounds bounds = {0, 1}) {
    return set({name, Level::campaign, Scale::logit, median, deviation, line, bounds});
  }
  /// If there is a value.
  void hold(const std::string& name, std::optional<double> value) {
    if (!value) return;
    drop(name);
    held[name] = *value;
  }
  void drop(const std::string& name) {
    std::erase_if(rows, [&](const Row& row) { return row.name == name; });
    held.erase(name);
  }
  [[nodiscard]] bool has(std::string_view name) const {
    return held.contains(name) || contains(rows, name, &Row::name);
  }
};

/// Puts a rule's prior and bounds in the place of a row's own.
inline void follow_prior(const ParameterRule& rule, const Bounds& allowed, Row& row) {
  if (rule.prior)
    row = {row.name, row.level, Scale::linear, rule.prior->mean, rule.prior->deviation,
           row.line, allowed};
  if (rule.bounds) row.bounds = *rule.bounds;
}

/// One answer to a Choice.
struct Option {
  double odds = 1;
  std::function<void(Priors&)> apply = [](Priors&) {};
  std::string_view noun{};           ///< empty if there is nothing to tell of it
  remedy::Phrase remedy{};           ///< how a named fit would allow for it
  std::vector<std::string> shown{};  ///< the parameters that reports give
  /// Each gives a descent of its own, from these coordinates. Without any, it is first tried to
  /// first order.
  std::vector<NamedValues> starts{};
  /// Of a fault: the power of its first parameter in which the signal is at first linear.
  double power = 0;
};

/// Its first option is where the search begins.
struct Choice {
  std::string_view line;  ///< of the budget
  std::vector<Option> options;
  /// Its further options only rival the best mode, and never become it. Such a choice comes last.
  bool only_rivals = false;
};

/// The place of an option in each Choice.
using Hypothesis = std::vector<std::size_t>;

}  // namespace radflash::detail::inline RADFLASH_ISA
