#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/options.hpp>
#include <radflash/sample/specimen.hpp>

// The several ways in which options speak of a parameter, brought to one.
namespace radflash::detail {

/// Moves `constraints` into `rules`.
inline void merge_constraints(FitOptions& options) {
  for (const Parameter parameter : all_parameters) {
    const Constraint given = std::exchange(options.constraints[parameter], {});
    if (!given.is_set()) continue;
    ParameterRule& rule = options.rules[std::string(name(parameter))];
    if (rule.fixed || rule.bounds || rule.prior || rule.start) {
      throw InvalidArgument(
          join(name(parameter), " has values both in the constraints and in the rules"));
    }
    rule = {given.fixed, given.bounds,  given.prior, given.start,
            rule.free,   rule.interval, rule.tie,    rule.ceiling};
  }
}

/// Puts all into `rules`, under the instrument's names. Sharing a parameter frees it, and one that
/// is known is held unless a rule says otherwise.
inline void merge_rules(FitOptions& options, std::vector<std::string>& shared,
                        const Aliases& aliases, const NamedValues& known) {
  merge_constraints(options);
  const auto rename = [&](std::vector<std::string>& names) {
    for (std::string& name : names) name = renamed(aliases, name);
  };
  for (auto& [name, rule] : std::exchange(options.rules, {})) {
    if (rule.tie) rename(rule.tie->sources);
    if (rule.ceiling) rename(rule.ceiling->sources);
    const auto [entry, is_new] = options.rules.emplace(renamed(aliases, name), std::move(rule));
    if (!is_new) throw InvalidArgument(join(entry->first, " has rules under both of its names"));
  }
  rename(shared);
  for (const std::string& name : shared) options.rules[name].free = true;
  for (const auto& [name, value] : known) {
    if (ParameterRule& rule = options.rules[renamed(aliases, name)]; !rule.is_set())
      rule.fixed = value;
  }
}

inline SampleQuery query_of(const FitOptions& options) {
  return {options.automatic ? std::nullopt : std::optional(options.model), options.material,
          options.limits, options.rules, options.principal};
}

}  // namespace radflash::detail
