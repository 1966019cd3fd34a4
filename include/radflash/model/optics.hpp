#pragma once

#include <concepts>

#include <radflash/status.hpp>

namespace radflash {

/// A grey medium between two diffuse grey walls.
struct Optics {
  double optical_thickness = 1;  ///< tau0: thickness times extinction
  double albedo = 0;             ///< scattering over extinction
  double anisotropy = 0;         ///< g of the phase function
  double emissivity = 1;         ///< of both walls
};

namespace detail {

inline constexpr Range optical_thickness_range{.lower = 1e-12, .upper = 1e7};
inline constexpr Range anisotropy_range{
    .lower = -1, .upper = 1, .open_lower = true, .open_upper = true};

inline bool check(const Optics& optics, Checks& checks) {
  return checks.require("optical thickness", optics.optical_thickness, optical_thickness_range) &&
         checks.require("albedo", optics.albedo, unit_interval) &&
         checks.require("anisotropy", optics.anisotropy, anisotropy_range) &&
         checks.require("emissivity", optics.emissivity, unit_interval);
}

inline void validate(const Optics& optics) {
  or_throw([&](Checks& checks) { check(optics, checks); });
}

template <std::floating_point Real>
constexpr Real emissive_power_in(Real theta, Real heating) {
  const Real rise = heating * theta;
  return theta * (1 + rise * (Real{1.5} + rise * (1 + rise / 4)));
}

}  // namespace detail

/// Emissive power above the ambient, ((1 + r theta)^4 - 1) / (4 r) with r = dTm / T0.
/// As a polynomial nothing cancels, and r = 0 is the linear model.
constexpr double emissive_power(double theta, double heating) {
  return detail::emissive_power_in(theta, heating);
}

}  // namespace radflash
