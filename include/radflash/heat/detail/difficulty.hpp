#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>

#include <radflash/heat/presets.hpp>
#include <radflash/math/sorted_times.hpp>
#include <radflash/model/problem.hpp>

namespace radflash::detail {

/// Where the accuracy of each rung has been surveyed. Times are in Fo.
struct WorkingRange {
  static constexpr double longest_pulse = 0.2;
  static constexpr double latest_time = 10;
  static constexpr double highest_power = 1e4;
  static constexpr double largest_biot = 10;
  static constexpr double largest_heating = 0.05;
  static constexpr double largest_conductance = 30;  ///< radiative, in the linear limit
  static constexpr double least_planck = 0.1;
  static constexpr double least_emissivity = 0.05;
  static constexpr Range optical_thickness{.lower = 0.01, .upper = 1000};
  static constexpr Range anisotropy{.lower = -0.9, .upper = 0.95};
};

/// What decides the resolution that a problem needs.
struct Difficulty {
  static constexpr double highest_peak = 1e9;  ///< of the power, for T^4

  bool in_working_range = false;         ///< apart from its times
  bool usual_times = false;              ///< the pulse and the outputs end within the working range
  double peak = 0;                       ///< of the pulse's power
  double soonest_after_edge = infinity;  ///< Fo from a pulse edge to the next output
  /// The largest step in power, over the Fo from it to the next output.
  double steepness = 0;
  double hottest = 1;      ///< theta of a face
  double warmth = 1;       ///< T / T0 of a face at its hottest
  double conductance = 0;  ///< radiative, at a face at its hottest
  std::size_t least_nodes = 0;
  std::size_t least_ordinates = 0;
  bool differentiated = false;  ///< derivatives are wanted too
  bool inside = false;          ///< so are planes inside the slab, for which no rung is trusted

  /// The times are sorted.
  Difficulty(const Equation& equation, std::span<const double> times) {
    const Pulse& pulse = equation.pulse;
    scan_edges(pulse, times);
    // A half space under a constant power, at the end of the pulse, on top of the mean rise.
    hottest = 1 + 2 * std::sqrt(peak) * std::numbers::inv_sqrtpi;
    const double linear = equation.model == Model::coupled     ? 1 / equation.planck
                          : equation.model == Model::nonlinear ? equation.biot
                                                               : equation.biot * equation.eta;
    warmth = 1 + equation.heating * hottest;
    conductance = linear * warmth * warmth * warmth;
    const Optics& optics = equation.optics;
    constexpr double rounding = 1.0001;  // A limit that was converted from seconds is still inside.
    using Limit = WorkingRange;
    usual_times = pulse.end() - pulse.start() <= Limit::longest_pulse * rounding &&
                  (times.empty() || times.back() - pulse.start() <= Limit::latest_time * rounding);
    in_working_range =
        peak <= Limit::highest_power * rounding && equation.biot <= Limit::largest_biot &&
        equation.heating <= Limit::largest_heating && linear <= Limit::largest_conductance &&
        equation.planck >= Limit::least_planck && optics.emissivity >= Limit::least_emissivity &&
        Limit::optical_thickness.contains(optics.optical_thickness) &&
        Limit::anisotropy.contains(optics.anisotropy);
  }

  [[nodiscard]] bool is_usual() const { return in_working_range && usual_times; }

  [[nodiscard]] bool trusts(const Resolution& rung) const {
    return in_working_range && rung.nodes >= least_nodes &&
           soonest_after_edge >= rung.trusted_after && steepness <= rung.trusted_steepness &&
           conductance <= rung.trusted_conductance;
  }

  /// Derivatives are held to their own peaks, which can be far below that of the curve. These
  /// limits come from a survey, as the limits of trust do.
  void allow_for_derivatives(const Equation& equation) {
    differentiated = true;
    const Optics& optics = equation.optics;
    // A thick medium has thin layers at its walls, and a thin one shows a sharp phase function.
    const double thickness = optics.optical_thickness;
    const bool scatters_thickly = thickness > 250 && optics.albedo > 0.92 && conductance > 1;
    const bool layered = thickness > 120 && conductance > 0.1;
    least_nodes = scatters_thickly                                         ? 72
                  : conductance > (layered ? 30 : 300)                     ? 48
                  : layered                                                ? 40
                  : thickness > 20 || equation.biot > 2 || conductance > 6 ? 32
                                                                           : 24;
    const double sharpness = thickness < 5 ? std::abs(optics.anisotropy) : 0;
    least_ordinates = sharpness > 0.8 ? 40 : sharpness > 0.6 && thickness < 0.5 ? 24 : 0;
  }

 private:
  /// Fo. What follows an edge sooner than this is no harder to resolve.
  static constexpr double shortest_gap = 1e-5;
  /// Fo. A kink counts as the step that the power takes within this time.
  static constexpr double kink_time = 1e-3;

  void scan_edges(const Pulse& pulse, std::span<const double> times) {
    double power = 0;     // Just before the edge.
    double drift = 0;     // Its change over the end of the piece before.
    double gathered = 0;  // Many small steps before one output act as a large one.
    for (std::size_t i = 0; i <= pulse.segment_count(); ++i) {
      const bool is_end = i == pulse.segment_count();
      const PulseSegment piece = is_end ? PulseSegment{pulse.end(), 1} : pulse.segment(i);
      const double rate = 1 / std::max(piece.duration, 1e-200);
      if (!is_end) peak = std::max(peak, (std::abs(piece.energy) + std::abs(piece.tilt)) * rate);
      const double own_drift = 2 * piece.tilt * rate * std::min(1.0, kink_time * rate);
      const double step = std::abs((piece.energy - piece.tilt) * rate - power) +
                          std::abs(own_drift) + std::abs(drift);
      const double change = (piece.energy + piece.tilt) * rate - power;
      power += change;
      drift = own_drift;
      // An output that only rounding puts after an edge is on it.
      if (!times.empty() && times.front() <= piece.start + 1e-14) {
        times = times.subspan(count_until(times, piece.start + 1e-14));
        gathered = 0;
      }
      if (times.empty()) continue;
      const double gap = times.front() - piece.start;
      soonest_after_edge = std::min(soonest_after_edge, gap);
      const double nearness = 1 / std::max(gap, shortest_gap);
      if (piece.duration < kink_time) gathered += change * nearness;
      steepness = std::max({steepness, step * nearness, std::abs(gathered)});
    }
  }
};

}  // namespace radflash::detail
