#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/pose.hpp>
#include <radflash/model/expansion.hpp>

// What a shot's result rests on beside its record, and how each such thing is nudged.
namespace radflash::detail::inline RADFLASH_ISA {

/// All that was given of one shot.
struct Givens {
  LoadedShot loaded{};
  FitOptions options{};               ///< with the density at the shot's temperature
  std::optional<Property> density{};  ///< that, where a calibration is to give the specific heat
  double clock = 1;                   ///< true seconds in a recorded one
  double coat_deviation = 0;          ///< m
  std::optional<double> spectrum_deviation{};  ///< of its factor, in the default analysis
  bool has_pulse_deviation = false;
  bool has_expansion_deviation = false;

  /// The one that counts, if any.
  [[nodiscard]] std::optional<Property>& own_density() {
    return density ? density : options.material.density;
  }
};

inline void scale_property(std::optional<Property>& property, double factor) {
  if (property) property = property->scaled(factor);
}

/// A density that is one number is that at room temperature, and falls as the lengths grow.
inline bool thin_out(std::optional<Property>& density, double expansion) {
  if (!density || density->points().size() > 1) return false;
  scale_property(density, std::pow(expansion, -3));
  return true;
}

inline bool is_same_name(std::string_view one, std::string_view other) {
  return std::ranges::equal(one, other, [](char a, char b) {
    return a == b || (a == '-' && b == '_') || (a == '_' && b == '-');
  });
}

inline Givens givens_of(LoadedShot loaded, const FitOptions& options, bool calibrated,
                        std::span<const Deviation> deviations) {
  Givens givens{std::move(loaded), options};
  for (const auto& [name, size, relative] : deviations) {
    if (name == "coat")
      givens.coat_deviation = size * (relative ? options.material.coat.value_or(0) : 1);
    if (name == "spectrum") givens.spectrum_deviation = size;
    givens.has_pulse_deviation |= is_same_name(name, "pulse_width") || name == "laser.pulse";
    givens.has_expansion_deviation |= name == "expansion";
  }
  if (calibrated) givens.density.swap(givens.options.material.density);
  std::optional<Property>& density = givens.own_density();
  if (const auto factor = givens.loaded.expansion;
      factor && thin_out(density, *factor) && density) {
    givens.loaded.notes.emplace_back(
        "the density was taken as that at room temperature, and corrected for thermal expansion");
    givens.loaded.settings.push_back({"expanded_density_kg_m3", density->at(std::nullopt),
                                      "the density over the cube of that factor"});
  }
  return givens;
}

/// A kind of given value that is no parameter of the model.
struct GivenKind : GivenUnit {
  std::optional<double> (*value)(Givens&);  ///< empty if the shot has none
  void (*shift)(Givens&, double value, double change);
};

/// Of a shot's temperature over that of the room; it has one.
inline double warming(const Givens& givens) {
  return givens.loaded.shot.temperature.value_or(0) - Expansion::room_temperature;
}

inline std::optional<double> property_at(const std::optional<Property>& property,
                                         const Givens& givens) {
  return property ? std::optional(property->at(givens.loaded.shot.temperature)) : std::nullopt;
}

consteval GivenUnit given_unit(std::string_view name) {
  return *std::ranges::find(given_units, name, &GivenUnit::name);
}

inline constexpr std::array given_kinds{
    GivenKind{given_unit("thickness"), [](Givens& all) { return all.loaded.shot.thickness; },
              [](Givens& all, double value, double change) {
                all.loaded.shot.thickness = value + change;
              }},
    GivenKind{given_unit("expansion"),
              [](Givens& all) -> std::optional<double> {
                if (!all.loaded.shot.temperature) return std::nullopt;
                return warming(all) == 0 ? 0
                                         : (all.loaded.expansion.value_or(1) - 1) / warming(all);
              },
              [](Givens& all, double /*value*/, double change) {
                const double factor = 1 + change * warming(all) / all.loaded.expansion.value_or(1);
                Shot& shot = all.loaded.shot;
                if (shot.thickness && !all.loaded.thickness_was_hot) *shot.thickness *= factor;
                if (shot.diameter) *shot.diameter *= factor;
                thin_out(all.own_density(), factor);
              }},
    GivenKind{given_unit("temperature"), [](Givens& all) { return all.loaded.shot.temperature; },
              [](Givens& all, double value, double change) {
                all.loaded.shot.temperature = value + change;
              }},
    GivenKind{given_unit("time_base"), [](Givens& all) { return std::optional(all.clock); },
              [](Givens& all, double value, double change) { all.clock = value + change; }},
    GivenKind{given_unit("density"),
              [](Givens& all) { return property_at(all.own_density(), all); },
              [](Givens& all, double value, double change) {
                scale_property(all.own_density(), 1 + change / value);
              }},
    GivenKind{given_unit("specific_heat"),
              [](Givens& all) { return property_at(all.options.material.specific_heat, all); },
              [](Givens& all, double value, double change) {
                scale_property(all.options.material.specific_heat, 1 + change / value);
              }},
    GivenKind{
        given_unit("energy"), [](Givens& all) { return all.loaded.energy; },
        [](Givens& all, double value, double change) { all.loaded.energy = value + change; }}};

/// A Deviation, as it stands for one shot.
struct GivenValue {
  const GivenKind* kind = nullptr;  ///< null for a parameter
  std::string parameter{};
  std::string unit{};
  double value = 0;

  void shift(Givens& givens, double change) const {
    if (kind != nullptr) return kind->shift(givens, value, change);
    givens.options.rules[parameter] = {.fixed = value + change};
  }
};

/// The parameters of a shot that no fit moves, with their values.
inline std::vector<GivenValue> held_values(const ShotProblem& problem) {
  const Specimen& specimen = problem.specimen;
  std::vector<ParameterDescription> described = specimen.forms[specimen.plain].make(1).parameters();
  const auto own = std::ssize(described);
  std::ranges::copy(parameters_of(*problem.rig), std::back_inserter(described));
  std::vector<GivenValue> held;
  for (auto entry = described.begin(); entry != described.end(); ++entry) {
    const ParameterRule& rule = problem.rule(entry->name);
    const bool is_pulse = entry->name == "pulse_width";
    const bool is_absent_term = entry - described.begin() >= own && !rule.fixed && !is_pulse;
    if (is_absent_term || varies(entry->name, described, specimen.rules)) continue;
    held.push_back({nullptr, entry->name, entry->unit,
                    rule.fixed.value_or(is_pulse ? specimen.pulse.end() - specimen.pulse.start()
                                                 : entry->typical)});
  }
  return held;
}

/// What a deviation's name stands for. A layer's own values, and a held temperature, come before
/// those of the shot. Throws InvalidArgument if it is nothing that was given.
inline GivenValue find_given(std::string name, Givens givens, const ShotProblem& problem,
                             const Aliases& aliases) {
  const Specimen& specimen = problem.specimen;
  givens.loaded.shot.temperature = specimen.temperature;
  name = renamed(aliases, name);
  const std::vector<GivenValue> held = held_values(problem);
  for (const std::string& full : {specimen.layer + name, name}) {
    if (full == "temperature" && !problem.rule(full).fixed) continue;
    const auto found = std::ranges::find_if(
        held, [&](const GivenValue& one) { return is_same_name(one.parameter, full); });
    if (found != held.end()) return *found;
  }
  const auto* const kind = std::ranges::find_if(
      given_kinds, [&](const GivenKind& one) { return is_same_name(one.name, name); });
  const bool is_layers = !specimen.layer.empty() && (name == "thickness" || name == "expansion");
  if (kind != given_kinds.end() && !is_layers) {
    if (const std::optional<double> value = kind->value(givens))
      return {kind, "", std::string(kind->unit), *value};
  }
  throw InvalidArgument(join(name,
                             " has a deviation, but is nothing that was given and held here; a "
                             "value that is fitted takes a prior instead"));
}

/// What was given of a shot, and has none of these deviations.
inline std::vector<std::string> taken_as_exact(Givens givens, const ShotProblem& problem,
                                               std::span<const GivenValue> doubted) {
  const Specimen& specimen = problem.specimen;
  givens.loaded.shot.temperature = specimen.temperature;
  if (!specimen.layer.empty()) givens.loaded.shot.thickness.reset();
  if (!givens.density) givens.loaded.energy.reset();
  std::vector<std::string> exact;
  for (const GivenKind& kind : given_kinds) {
    const bool is_idle =
        kind.name == "expansion" && (!specimen.layer.empty() || !givens.loaded.expansion);
    if (!is_idle && kind.value(givens) && !contains(doubted, &kind, &GivenValue::kind))
      exact.emplace_back(kind.name);
  }
  for (const GivenValue& held : held_values(problem)) {
    const std::string_view name = held.parameter;
    // A value of 0, or a layer's optics where nothing radiates, says only that something is absent.
    const bool is_absent =
        held.value == 0 ||
        (held.value == 1 && (name.ends_with(".emissivity") || name.ends_with(".refractive_index")));
    const bool has_row = problem.options.automatic && name == "pulse_width" &&
                         contains(problem.candidates, name, &Candidate::parameter);
    if (is_absent || has_row || name == "temperature" || problem.rule(name).tie ||
        contains(doubted, name, &GivenValue::parameter))
      continue;
    exact.emplace_back(name);
  }
  return exact;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
