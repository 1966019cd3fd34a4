#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/estimate/rule.hpp>
#include <radflash/model/property.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/model/shot.hpp>
#include <radflash/model/spectrum.hpp>
#include <radflash/sample/parameter.hpp>

namespace radflash {

/// What radiation does in a sample.
enum class Medium : std::uint8_t { opaque, clear, absorbing };

/// Known properties. With density and specific heat, a fit gives the conductivity; the refractive
/// index then ties Np to the diffusivity, and the emissivity ties Bi to it.
struct Material {
  std::optional<Property> density{};        ///< kg / m^3
  std::optional<Property> specific_heat{};  ///< J / (kg K)
  std::optional<double> refractive_index{};
  std::optional<double> emissivity{};
  std::optional<double> absorbed_energy{};  ///< J; sets the heating, given the shot's diameter
  /// These three are for the default analysis, which otherwise weighs each possibility.
  std::optional<Medium> medium{};
  std::optional<double> coat{};  ///< m: the graphite on each face; 0 if there is none
  Spectrum spectrum{};           ///< the parameter `spectrum` is a factor on it
};

/// The bounds of the groups in a fit.
enum class Limits : std::uint8_t {
  wide,   ///< the solver's working range
  paper,  ///< also Bi <= 4 sigma T^3 l / lambda and n >= 1; needs density and specific heat
};

namespace detail {

/// What known properties say of the groups.
struct KnownMaterial {
  std::optional<double> heat_capacity{};  ///< J / (m^3 K)
  ParameterRules rules{};
};

/// Bi and Np follow the diffusivity a through the Biot number of a black face, 4 sigma T^3 l /
/// (rho c a). Throws InvalidArgument if a property lacks another that it needs.
inline KnownMaterial known_material(const Shot& shot, const Material& material, Limits limits) {
  const bool paper_limits = limits == Limits::paper;
  KnownMaterial known;
  if (material.emissivity) {
    known.rules["emissivity"].fixed = require("emissivity", *material.emissivity, unit_interval);
  }
  const bool ties = material.refractive_index || material.absorbed_energy || paper_limits;
  if (!material.density || !material.specific_heat) {
    if (ties || material.density || material.specific_heat) {
      throw InvalidArgument(
          advise("density and specific heat are both needed; ", remedy::give_heat_capacity));
    }
    return known;
  }
  const Sample sample{.thickness = shot.thickness.value_or(0),
                      .diameter = shot.diameter.value_or(0),
                      .temperature = shot.temperature.value_or(0),
                      .diffusivity = 1,
                      .density = material.density->at(shot.temperature),
                      .specific_heat = material.specific_heat->at(shot.temperature)};
  known.heat_capacity = volumetric_heat(sample);
  if (!ties && !material.emissivity) return known;
  if (!shot.temperature) {
    throw InvalidArgument(advise("known optical properties are of no use without a temperature; ",
                                 remedy::give_temperature));
  }
  const double black = black_biot(sample);
  const auto biot = [black](double emissivity) {
    return Tie{{"diffusivity"},
               [=](std::span<const double> a) { return emissivity * black / a[0]; }};
  };
  const auto planck = [black](double index) {
    return Tie{{"diffusivity"},
               [=](std::span<const double> a) { return a[0] / (index * index * black); }};
  };
  if (material.emissivity) known.rules["biot"].tie = biot(*material.emissivity);
  if (material.refractive_index) {
    known.rules["planck"].tie = planck(
        require("refractive index", *material.refractive_index, {.lower = 0.1, .upper = 10}));
  }
  if (material.absorbed_energy) {
    known.rules["heating"].fixed =
        adiabatic_rise(sample, *material.absorbed_energy) / sample.temperature;
  }
  if (paper_limits) {
    known.rules["biot"].ceiling = biot(1);
    known.rules["planck"].ceiling = planck(1);
  }
  return known;
}

/// Adds the material's rules to the user's, whose own win. Whatever gives way gets a note.
inline void add_known(const KnownMaterial& known, ParameterRules& rules,
                      std::vector<Message>& notes) {
  for (const auto& [name, implied] : known.rules) {
    ParameterRule& rule = rules[name];
    if (!rule.ceiling) rule.ceiling = implied.ceiling;
    if (!implied.is_set()) continue;
    if (rule.fixed || rule.tie || rule.bounds || rule.prior || rule.free) {
      notes.emplace_back(
          join(name,
               " follows the constraint that was given for it, and not the material's properties"));
    } else {
      rule.fixed = implied.fixed;
      rule.tie = implied.tie;
    }
  }
}

}  // namespace detail
}  // namespace radflash
