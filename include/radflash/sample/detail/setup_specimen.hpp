#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/model/setup.hpp>
#include <radflash/sample/detail/radiative_share.hpp>
#include <radflash/sample/own.hpp>
#include <radflash/sample/spectrum_notes.hpp>
#include <radflash/sample/stack_model.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The values of a setup that instrument terms carry, and their names there.
inline Aliases setup_aliases() {
  return {{std::string(pulse_name), "pulse_width"}, {"detector.lag", "lag"}};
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
    throw InvalidStack(name, advise(" cannot act without a diameter; ", remedy::give_diameter));
  }
  if (rule.frees() && needs_temperature && stack.temperature == 0) {
    throw InvalidStack(name,
                       advise(" cannot act without a temperature; ", remedy::give_temperature));
  }
  if (rule.frees() && stack.laser.energy > 0 &&
      (entry.path.table == "rim" || name == "laser.spot" || name == "laser.hole")) {
    throw InvalidStack(name, " cannot go with an energy; remove one of them");
  }
}

/// The setup of one shot. A rule on the temperature comes first, since the tables are read at it,
/// and a rule on any other value takes it out of its table.
inline Setup settled_by_rules(Setup setup, const Shot& shot, ParameterRules& rules) {
  const ParameterRule warmth = rule_of(rules, "temperature");
  std::optional<double> temperature = warmth.fixed ? warmth.fixed : warmth.start;
  if (!temperature) temperature = shot.temperature;
  std::erase_if(setup.tables, [&](const auto& table) { return rule_of(rules, table.first).fixed; });
  setup = settled(std::move(setup), {temperature, shot.diameter, shot.pulse});
  for (const auto& [name, table] : setup.tables) {
    if (!warmth.frees() || rule_of(rules, name).is_set()) continue;
    rules[name].tie = {{"temperature"}, [rows = table](std::span<const double> kelvin) {
                         return rows.at(std::clamp(kelvin[0], rows.points().front().temperature,
                                                   rows.points().back().temperature));
                       }};
  }
  return setup;
}

/// Adds the ties and the lag of a setup to the rules. One of the user's takes a value out of its
/// tie, with a note.
inline std::vector<std::string> add_setup_rules(Setup& setup, ParameterRules& rules) {
  std::vector<std::string> notes;
  const NamedStack named(setup.stack);
  const auto term_name = [](const std::string& name) { return renamed(setup_aliases(), name); };
  for (const auto& [name, entry] : named.entries) {
    const ParameterRule& rule = rule_of(rules, term_name(name));
    if (!rule.is_set()) continue;
    if (term_name(name) == name) take_rule(setup.stack, name, entry, rule);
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
    return entry.second.tie && contains(entry.second.tie->sources, "lag");
  });
  if (const double lag = setup.stack.detector.lag; lag > 0 || lag_is_source) {
    ParameterRule& rule = rules["lag"];
    if (!rule.is_set()) rule.fixed = lag;
    if (rule.frees() && !rule.bounds) rule.start = rule.start.value_or(lag);
  }
  return notes;
}

/// Light enters a bare face, and leaves it, from a depth. That is fitted unless something says what
/// it is. Returns the names that it freed.
inline std::vector<std::string> free_depths(const Setup& setup, ParameterRules& rules,
                                            std::vector<std::string>& notes) {
  const Stack& stack = setup.stack;
  std::vector<std::string> names;
  const auto free = [&](const char* name, bool is_unknown, std::string_view remedy) {
    if (!is_unknown || rule_of(rules, name).is_set()) return;
    rules[names.emplace_back(name)].free = true;
    notes.push_back(
        join(name, " was fitted, since that face is bare; to narrow the interval, give ", remedy));
  };
  free("laser.depth",
       stack.layers.front().is_semi_transparent() && !setup.has_laser_depth &&
           stack.laser.depth == 0 && stack.laser.wavelength == 0,
       "laser.wavelength");
  free("detector.depth",
       stack.layers.back().is_semi_transparent() && !setup.has_detector_depth &&
           stack.detector.depth == 0 && !stack.detector.has_band(),
       "detector.from and detector.to");
  return names;
}

/// Scattered light is not absorbed as an exponential. In simulated coatings, taking it as one
/// biases the diffusivity by up to 4.5 % of the depths' share of the thickness.
inline double depth_deviation(const std::vector<std::string>& names, double thickness,
                              const NamedValues& values) {
  double depths = 0;
  for (const std::string& name : names) depths += value_of(values, name);
  return 0.025 * std::min(1.0, depths / thickness);
}

/// What a spectrum's rows do not reach may be anything from opaque to like the nearest row.
inline void allow_for_spectra(const Stack& stack, Specimen& specimen) {
  constexpr double least_share = 0.003;
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    const Spectrum& spectrum = stack.layers[i].spectrum;
    if (spectrum.empty()) continue;
    for (std::string& note : spectrum_notes(spectrum, stack.temperature, layer_name(stack, i)))
      specimen.notes.emplace_back(std::move(note));
    const auto [below, beyond] = uncovered_by(spectrum, stack.temperature);
    for (const auto& [key, share] :
         {std::pair("spectrum_below", below), {"spectrum_beyond", beyond}}) {
      const std::string name = value_name(stack, {.layer = i}, key);
      if (share > least_share && !rule_of(specimen.rules, name).frees())
        specimen.assumed.push_back({name, "measure the spectrum over more of the black body", 0.5});
    }
  }
}

/// The first free diffusivity, or else that of the layer which heat takes longest to cross.
inline std::string usual_principal(const Stack& stack, const ParameterRules& rules) {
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

/// Says which diffusivity is the result's, and warns if nothing of the setup is fitted.
inline void note_principal(const NamedStack& named, Specimen& specimen) {
  const auto is_fitted = [&](const std::string& name) {
    return varies(renamed(setup_aliases(), name), {}, specimen.rules);
  };
  const std::string opening = join("the diffusivity is ", specimen.principal);
  if (is_fitted(specimen.principal)) {
    specimen.notes.push_back(
        opening +
        "; its interval takes the setup's held values as exact, unless they have a deviation");
    return;
  }
  const bool any =
      std::ranges::any_of(named.entries, [&](const auto& entry) { return is_fitted(entry.first); });
  (any ? specimen.notes : specimen.assumptions)
      .push_back(
          advise(opening, ", which was held and not fitted; to measure it, ", remedy::free_value));
}

/// Over the whole stack, lit at its front face and seen at its rear one.
inline double share_in_stack(const StackModel& solvers, Stack stack, const NamedValues& values) {
  const NamedStack named(stack);
  for (const auto& [name, entry] : named.entries)
    *entry.value = value_of(values, name, *entry.value);
  expand(stack);
  stack = {.layers = stack.layers, .temperature = stack.temperature};
  double resistance = 0;
  for (const Layer& layer : stack.layers) resistance += layer.resistance() + layer.contact;
  const double duration = steady_fo * resistance * stack.heat_capacity();
  return radiative_share(solvers.another(stack, duration), {},
                         {{"temperature", 0.02 * stack.temperature}}, duration);
}

[[gnu::noinline]] inline Specimen setup_specimen(const Setup& given, const StackModel& solvers,
                                                 const Shot& shot, SampleQuery query) {
  Setup setup = settled_by_rules(given, shot, query.rules);
  std::vector<std::string> notes = add_setup_rules(setup, query.rules);
  const Stack& stack = setup.stack;
  validate(stack);
  const std::vector<std::string> depths = free_depths(setup, query.rules, notes);
  note_unused(shot, stack, notes);
  Stack hot = stack;
  expand(hot);
  Shot known{shot.time, shot.signal, hot.thickness(), stack.laser.pulse, shot.temperature};
  if (stack.temperature > 0) known.temperature = stack.temperature;
  if (query.principal.empty()) query.principal = usual_principal(stack, query.rules);
  const NamedStack named(setup.stack);
  const NamedStack::Entry& entry = named.at(query.principal);
  Specimen specimen =
      single_specimen(known, query, [solvers, stack, principal = query.principal](double duration) {
        return AnyModel(solvers.another(stack, duration, principal));
      });
  specimen.notes.insert(specimen.notes.end(), notes.begin(), notes.end());
  note_principal(named, specimen);
  allow_for_spectra(stack, specimen);
  if (std::ranges::any_of(stack.layers, &Layer::is_semi_transparent))
    specimen.radiative_share = std::bind_front(share_in_stack, solvers, stack);
  specimen.misfit_advice =
      advise(". A held value of the setup may be the cause instead; if so, ", remedy::free_value);
  const Layer& layer = stack.layers[entry.path.layer.value_or(0)];
  if (!depths.empty())
    specimen.assumed.push_back({"light in depth",
                                "give the laser's wavelength and the detector's band", 0,
                                std::bind_front(depth_deviation, depths, layer.thickness)});
  specimen.layer = value_name(stack, entry.path, "");
  if (stack.laser.energy > 0 && layer.heat_capacity() > 0.9 * stack.heat_capacity()) {
    specimen.rise = heating_of(stack) * stack.temperature;
  }
  if (layer.density * layer.specific_heat > 0) {  // An ideal coating need have neither.
    specimen.heat_capacity = [prefix = specimen.layer](const NamedValues& at) {
      return at.at(prefix + "density") * at.at(prefix + "specific_heat") /
             std::pow(growth(value_of(at, prefix + "expansion"), value_of(at, "temperature")), 3);
    };
  }
  return specimen;
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY AnySample stack_sample(const Setup& setup) {
  AnySample sample{.pose = std::bind_front(detail::setup_specimen, setup, StackModel()),
                   .aliases = detail::setup_aliases()};
  visit_values(setup.stack, [&](const StackPath& path, const StackField& field, double) {
    sample.parameters.push_back(
        {value_name(setup.stack, path, field.key), std::string(field.unit)});
  });
  sample.parameters.push_back({std::string(detail::pulse_name), "s"});
  return sample;
}

}  // namespace radflash::inline RADFLASH_ENTRIES
