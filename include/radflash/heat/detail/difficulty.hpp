#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>

#include <radflash/heat/presets.hpp>
#include <radflash/model/problem.hpp>

namespace radflash::detail {

/// What decides the resolution that a problem needs.
struct Difficulty {
  bool in_working_range = false;
  double peak = 0;                       ///< of the pulse's power
  double soonest_after_edge = infinity;  ///< Fo from a pulse edge to the next output
  double conductance = 0;                ///< radiative, at a face at its hottest

  /// The times are sorted.
  Difficulty(const Equation& equation, std::span<const double> times) {
    const Pulse& pulse = equation.pulse;

    for (std::size_t i = 0; i <= pulse.segment_count(); ++i) {
      double edge = pulse.end();
      if (i < pulse.segment_count()) {
        const PulseSegment segment = pulse.segment(i);
        edge = segment.start;
        const double most = std::abs(segment.energy) + std::abs(segment.tilt);
        peak = segment.duration > 0 ? std::max(peak, most / segment.duration) : infinity;
      }
      // An output that only rounding puts after an edge is on it.
      const auto next = std::ranges::upper_bound(times, edge + 1e-14);
      if (next != times.end()) soonest_after_edge = std::min(soonest_after_edge, *next - edge);
    }
    const double hottest = 1 + 2 * std::sqrt(peak) * std::numbers::inv_sqrtpi;
    const double linear = equation.model == Model::coupled     ? 1 / equation.planck
                          : equation.model == Model::nonlinear ? equation.biot
                                                               : equation.biot * equation.eta;
    const double absolute = 1 + equation.heating * hottest;
    conductance = linear * absolute * absolute * absolute;
    const Optics& optics = equation.optics;
    in_working_range = peak <= 1.0001e4 && equation.biot <= 10 && equation.heating <= 0.05 &&
                       linear <= 30 && equation.planck >= 0.1 && optics.emissivity >= 0.05 &&
                       optics.optical_thickness >= 0.01 && optics.optical_thickness <= 1000 &&
                       optics.anisotropy >= -0.9 && optics.anisotropy <= 0.95;
  }

  [[nodiscard]] bool trusts(const Resolution& rung) const {
    return in_working_range && soonest_after_edge >= rung.trusted_after &&
           conductance <= rung.trusted_conductance;
  }
};

}  // namespace radflash::detail
