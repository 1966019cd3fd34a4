#pragma once

#include <cmath>
#include <numbers>

#include <radflash/model/problem.hpp>

namespace radflash {

inline constexpr double stefan_boltzmann = 5.670374419e-8;  ///< W / (m^2 K^4)
inline constexpr double zero_celsius = 273.15;              ///< K

/// A disc in a furnace, in SI units.
struct Sample {
  double thickness = 0;      ///< m
  double diameter = 0;       ///< m
  double temperature = 0;    ///< K, before the shot
  double diffusivity = 0;    ///< m^2 / s
  double density = 0;        ///< kg / m^3
  double specific_heat = 0;  ///< J / (kg K)
  double emissivity = 1;     ///< of the coatings, inward and outward
  double refractive_index = 1;
  double absorption = 0;  ///< 1 / m
  double scattering = 0;  ///< 1 / m
  double anisotropy = 0;  ///< g of the phase function
};

/// Fo in one second: a / l^2. This and the functions below throw InvalidArgument if a value that
/// they need is missing or out of range.
inline double fourier_rate(const Sample& sample) {
  detail::require("thickness", sample.thickness, detail::positive);
  detail::require("diffusivity", sample.diffusivity, detail::positive);
  return sample.diffusivity / (sample.thickness * sample.thickness);
}

namespace detail {

/// J / (m^3 K).
inline double volumetric_heat(const Sample& sample) {
  return require("density", sample.density, positive) *
         require("specific heat", sample.specific_heat, positive);
}

/// 4 sigma T^3 l / lambda: the Biot number of a black face.
inline double black_biot(const Sample& sample) {
  const double cube = std::pow(require("temperature", sample.temperature, positive), 3);
  return 4 * stefan_boltzmann * cube /
         (fourier_rate(sample) * sample.thickness * volumetric_heat(sample));
}

}  // namespace detail

/// W / (m K).
inline double conductivity(const Sample& sample) {
  return detail::require("diffusivity", sample.diffusivity, detail::positive) *
         detail::volumetric_heat(sample);
}

/// dTm in K, for an absorbed energy in J. The temperature rise is theta times this.
inline double adiabatic_rise(const Sample& sample, double energy) {
  const double radius = detail::require("diameter", sample.diameter, detail::positive) / 2;
  const double volume = std::numbers::pi * radius * radius *
                        detail::require("thickness", sample.thickness, detail::positive);
  return detail::require("energy", energy, detail::non_negative) /
         (volume * detail::volumetric_heat(sample));
}

/// The groups of a sample that absorbs `energy` joules. With no energy they are the linear
/// limit, which needs no diameter.
inline Groups to_groups(const Sample& sample, double energy = 0) {
  using detail::require;
  const double black = detail::black_biot(sample);
  const double emissivity = require("emissivity", sample.emissivity, detail::unit_interval);
  const double index = require("refractive index", sample.refractive_index, detail::positive);
  const double extinction = require("absorption", sample.absorption, detail::non_negative) +
                            require("scattering", sample.scattering, detail::non_negative);
  return {.biot = emissivity * black,
          .eta = index * index / (2 - emissivity),  // The thin limit of the coupled model.
          .planck = 1 / (index * index * black),
          .optics = {.optical_thickness = std::max(extinction * sample.thickness,
                                                   detail::optical_thickness_range.lower),
                     .albedo = extinction > 0 ? sample.scattering / extinction : 0,
                     .anisotropy = sample.anisotropy,
                     .emissivity = emissivity},
          .heating = require("energy", energy, detail::non_negative) == 0
                         ? 0
                         : adiabatic_rise(sample, energy) / sample.temperature};
}

/// The way back: `sample` with the optical properties that the groups imply.
inline Sample with_optics(Sample sample, const Groups& groups) {
  detail::validate(groups);
  sample.refractive_index = 1 / std::sqrt(groups.planck * detail::black_biot(sample));
  const double extinction = groups.optics.optical_thickness / sample.thickness;
  sample.scattering = extinction * groups.optics.albedo;
  sample.absorption = extinction - sample.scattering;
  sample.anisotropy = groups.optics.anisotropy;
  sample.emissivity = groups.optics.emissivity;
  return sample;
}

}  // namespace radflash
