#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/detail/shot_problem.hpp>
#include <radflash/model/setup.hpp>

namespace radflash::detail {

/// A value of a setup that an instrument term carries, under the term's own name.
struct TermAlias {
  std::string_view in_setup;
  std::string_view in_term;
};

inline constexpr std::array term_aliases{TermAlias{pulse_name, "pulse_width"},
                                         TermAlias{"detector.lag", "lag"}};

inline std::string term_name(std::string_view name) {
  const auto* const alias = std::ranges::find(term_aliases, name, &TermAlias::in_setup);
  return std::string(alias == term_aliases.end() ? name : alias->in_term);
}

inline std::vector<std::string> term_names(std::vector<std::string> names) {
  for (std::string& name : names) name = term_name(name);
  return names;
}

inline ParameterRules with_term_names(const ParameterRules& rules) {
  ParameterRules renamed;
  for (const auto& [name, rule] : rules) {
    const auto [entry, is_new] = renamed.emplace(term_name(name), rule);
    if (!is_new) throw InvalidArgument(join(entry->first, " has rules under both of its names"));
    for (std::optional<Tie>* tie : {&entry->second.tie, &entry->second.ceiling}) {
      if (std::optional<Tie>& given = *tie) given->sources = term_names(given->sources);
    }
  }
  return renamed;
}

/// Puts what a rule says of a value into the stack, whose values are where searches start.
inline void take_rule(Stack& stack, const std::string& name, const NamedStack::Entry& entry,
                      const ParameterRule& rule) {
  if (const auto given = rule.fixed ? rule.fixed : rule.start) {
    if (!entry.field.range.contains(*given)) refuse_value(name, entry.field, *given);
    *entry.value = *given;
  }
  const Layer& layer = stack.layers[entry.path.layer.value_or(0)];
  if (entry.field.key == "radial_diffusivity") *entry.value = layer.in_plane_diffusivity();
  if (entry.field.key == "spot" && entry.is_absent() && stack.diameter > 0) {
    *entry.value = stack.diameter;
  }
  if (entry.is_absent() || (rule.frees() && entry.field.key == "thickness" && *entry.value == 0)) {
    throw InvalidStack(name, " has no value to start from; give it one in the setup");
  }
  const bool needs_diameter = entry.field.key == "hole" || entry.path.table == "rim";
  const bool needs_temperature = entry.field.key == "emissivity" && !entry.path.layer;
  if (rule.frees() && needs_diameter && stack.diameter == 0) {
    throw InvalidStack(name, join(" cannot act without a diameter; ", remedy::give_diameter));
  }
  if (rule.frees() && needs_temperature && stack.temperature == 0) {
    throw InvalidStack(name, join(" cannot act without a temperature; ", remedy::give_temperature));
  }
  if (rule.frees() && stack.laser.energy > 0 &&
      (entry.path.table == "rim" || name == "laser.spot" || name == "laser.hole")) {
    throw InvalidStack(name, " cannot go with an energy; remove one of them");
  }
}

/// The rules for a fit of a settled setup. A rule of the user's takes a value out of its tie.
inline ParameterRules setup_rules(Setup& setup, const FitOptions& options,
                                  std::vector<std::string>& notes) {
  ParameterRules rules = with_term_names(options.rules);
  const NamedStack named(setup.stack);
  for (const auto& [name, entry] : named.entries) {
    const auto rule = rules.find(term_name(name));
    if (rule == rules.end() || !rule->second.is_set()) continue;
    if (term_name(name) == name) take_rule(setup.stack, name, entry, rule->second);
    if (const auto tie = setup.ties.find(name); tie != setup.ties.end()) {
      notes.push_back(join(
          name, " follows the constraint that was given for it, and not its tie to ", tie->second));
      setup.ties.erase(tie);
    }
  }
  for (const auto& [name, source] : setup.ties) {
    if (name != pulse_name) *named.at(name).value = *named.at(source_of(setup, named, name)).value;
    rules[term_name(name)].tie = same_as(term_name(source));
  }
  const bool lag_is_source = std::ranges::any_of(rules, [](const auto& entry) {
    return entry.second.tie && std::ranges::count(entry.second.tie->sources, "lag") > 0;
  });
  if (const double lag = setup.stack.detector.lag; lag > 0 || lag_is_source) {
    ParameterRule& rule = rules["lag"];
    if (!rule.is_set()) rule.fixed = lag;
    if (rule.frees() && !rule.bounds) rule.start = rule.start.value_or(lag);
  }
  return rules;
}

/// The first free diffusivity, or else that of the layer which heat takes longest to cross.
inline std::string principal_of(const Stack& stack, const ParameterRules& rules) {
  std::optional<std::string> first;
  visit_values(stack, [&](const StackPath& path, const StackField& field, double) {
    if (first || field.unit != "m2/s") return;
    const auto rule = rules.find(value_name(stack, path, field.key));
    if (rule != rules.end() && rule->second.frees()) first = rule->first;
  });
  const auto slowest = std::ranges::max_element(stack.layers, {}, [](const Layer& layer) {
    return layer.resistance() * layer.heat_capacity();
  });
  return first.value_or(value_name(
      stack, {.layer = static_cast<std::size_t>(slowest - stack.layers.begin())}, "diffusivity"));
}

/// Gives a result the setup's names, and the conductivity of the principal's layer.
inline void finish_setup_result(const std::string& principal, double pulse_width,
                                FitResult& result) {
  for (const auto& [in_setup, in_term] : term_aliases) {
    const auto found = std::ranges::find(result.estimates, in_term, &ParameterEstimate::name);
    if (found != result.estimates.end()) {
      found->name = in_setup;
    } else {
      result.estimates.push_back({std::string(in_setup), "s",
                                  in_setup == pulse_name ? pulse_width : 0, ParameterState::fixed});
    }
  }
  for (Warning& warning : result.warnings) {
    if (warning.kind != WarningKind::structure) continue;
    warning.message +=
        join(". A held value of the setup may be the cause instead; if so, ", remedy::free_value);
  }
  const std::string layer = principal.substr(0, principal.find('.'));
  const ParameterEstimate* density = find_estimate(result.estimates, join(layer, ".density"));
  const ParameterEstimate* heat = find_estimate(result.estimates, join(layer, ".specific_heat"));
  // An ideal coating need have neither.
  if (density != nullptr && heat != nullptr) {
    result.conductivity = result.diffusivity() * density->value * heat->value;
  }
  if (find_estimate(result.estimates, principal)->is_free()) {
    result.notes.push_back(join("the diffusivity is ", principal,
                                "; its interval takes the setup's held values as exact"));
    return;
  }
  const std::string held =
      join("the diffusivity is ", principal, ", which was held and not fitted; to measure it, ",
           remedy::free_value);
  if (std::ranges::any_of(result.estimates, [](const ParameterEstimate& estimate) {
        return estimate.is_free() && estimate.name.find('.') != std::string::npos;
      })) {
    result.notes.push_back(held);
  } else {
    result.warnings.push_back({WarningKind::assumption, held});
  }
}

/// Says which of a shot's lengths differ from the setup's, which win.
inline void note_unused(const Shot& shot, const Stack& stack, std::vector<std::string>& notes) {
  const auto note = [&](std::string_view what, const std::optional<double>& given, double used) {
    if (!given || std::abs(*given / used - 1) < 0.01) return;
    notes.push_back(join("the shot's ", what, " of ", to_text(*given * 1e3, 4),
                         " mm is not used; the setup has ",
                         !is_unbounded(used) ? join(to_text(used * 1e3, 4), " mm") : "none"));
  };
  note("thickness", shot.thickness, stack.thickness());
  note("laser spot", shot.laser_spot, stack.laser.spot);
  note("detector spot", shot.detector_spot, stack.detector.spot);
}

/// A shot of a setup, put as a fit of a custom model.
inline PosedShot pose_setup(const Setup& given, const Shot& shot, const FitOptions& options,
                            const StackMakers& makers) {
  PosedShot posed{shot, options};
  std::vector<std::string> notes;
  Setup setup = settled(given, {shot.temperature, shot.diameter, shot.pulse});
  posed.options.rules = setup_rules(setup, options, notes);
  const Stack& stack = setup.stack;
  validate(stack);
  note_unused(shot, stack, notes);
  posed.shot.thickness = stack.thickness();
  posed.shot.pulse = stack.laser.pulse;
  if (stack.temperature > 0) posed.shot.temperature = stack.temperature;

  std::string& principal = posed.options.principal;
  if (principal.empty()) principal = principal_of(stack, posed.options.rules);
  const NamedStack named(setup.stack);
  const NamedStack::Entry& entry = named.at(principal);
  // The deviation is of the principal's own layer, whose thickness does not set a radial rate.
  const double own = stack.layers[entry.path.layer.value_or(0)].thickness;
  posed.options.thickness_deviation *=
      entry.field.key == "diffusivity" && own > 0 ? stack.thickness() / own : 0;
  posed.source = {.make = [make = makers.stack, stack, principal](
                              Model, double duration) { return make(stack, duration, principal); },
                  .custom = true,
                  .finish =
                      [principal, notes, width = named.pulse_width](FitResult& result) {
                        result.notes.insert(result.notes.end(), notes.begin(), notes.end());
                        finish_setup_result(principal, width, result);
                      }};
  return posed;
}

}  // namespace radflash::detail
