#pragma once

#include <array>
#include <span>

#include <radflash/heat/thermogram.hpp>

namespace radflash {

/// A curve, and the derivatives of both its faces at the same times. Those in a group that the
/// model lacks are zero.
struct CurveGradient {
  Thermogram<> curve;
  /// In the logarithm of a factor on all the times and on the pulse. That is also the derivative
  /// in the logarithm of the diffusivity, at times in seconds.
  Thermogram<> log_time_scale;
  Thermogram<> biot;
  Thermogram<> eta;
  Thermogram<> planck;
  Thermogram<> optical_thickness;
  Thermogram<> albedo;
  Thermogram<> anisotropy;
  Thermogram<> emissivity;
  Thermogram<> heating;
};

/// Which derivatives SpectralGradient gives. The others are left empty.
struct GradientOptions {
  /// The derivative in the heating needs time steps even where the heating is 0, and shorter ones
  /// elsewhere. Leave it out if the heating is known.
  bool heating = true;
  bool time_scale = true;
  bool losses = true;  ///< Bi and eta
  bool optics = true;  ///< Np, tau0, the albedo, g and the emissivity
};

/// Turns a problem and output times, in Fo, into a curve with its derivatives, or throws.
template <class Solver>
concept GradientSolver = requires(
    Solver solver, const Problem& problem, std::span<const double> times, CurveGradient& result,
    const GradientOptions& options) { solver.solve(problem, times, result, options); };

namespace detail {

inline std::array<Thermogram<>*, 10> parts_of(CurveGradient& all) {
  return {&all.curve,  &all.log_time_scale, &all.biot,
          &all.eta,    &all.planck,         &all.optical_thickness,
          &all.albedo, &all.anisotropy,     &all.emissivity,
          &all.heating};
}

}  // namespace detail
}  // namespace radflash
