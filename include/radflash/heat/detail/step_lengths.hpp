#pragma once

#include <algorithm>
#include <cmath>

#include <radflash/finite.hpp>

// How long the time steps of the T^4 correction are. An `error` is a step's estimate over its
// tolerance, and unbounded if its iteration failed. The numbers were tuned for the fewest steps at
// which `radflash-study accuracy` holds, so run that after changing one.
namespace radflash::detail::step_lengths {

/// The first step of a pulse, one after a jump in power and one after a kink, as shares of the
/// pulse. The first can be long, since the correction starts from rest.
inline constexpr double at_start = 1.0 / 4;
inline constexpr double after_jump = 1.0 / 70;
inline constexpr double after_kink = 1.0 / 30;
/// Fo. An instantaneous pulse has no length to take a share of.
inline constexpr double after_instant = 1e-8;
/// A smaller jump or kink, over the mean power and the pulse's length, starts nothing anew.
inline constexpr double least_edge = 0.1;

/// A step stretches by this much to finish a piece. Otherwise it takes at most this share of what
/// is left, so that no sliver remains.
inline constexpr double most_stretch = 1.2;
inline constexpr double most_of_rest = 0.6;

/// A failed iteration says nothing of how much too long its step was.
inline constexpr double after_failure = 0.3;

/// The factor after a step that held. It aims above the tolerance, since the solution grows
/// smoother from one step to the next, but less so once a step has been `refused` within the piece.
inline double growth(double error, bool refused) {
  const double ambition = refused ? 1.2 : 1.5;
  constexpr double most = 6;
  return std::min(most, ambition / std::sqrt(std::sqrt(error + 1e-9)));
}

/// The factor after one that did not. Next to an edge the error falls more slowly with the step.
inline double cut(double error, bool at_edge) {
  constexpr double safety = 0.7;
  constexpr double least = 0.05;
  const double inverse_order = at_edge ? 0.7 : 0.3;
  if (is_unbounded(error)) return after_failure;
  return std::max(least, safety * std::pow(error, -inverse_order));
}

/// The stages of a step cannot see all that the power does between them. So pieces share a step
/// only while it stays within this share of its peak, and for this share of the pulse.
inline constexpr double widest_swing = 0.2;
inline constexpr double longest_group = 1.0 / 30;

/// Noise gives errors that vary from step to step, so a group of pieces grows slowly unless its
/// error was far below the tolerance.
inline constexpr double slow_growth = 1.08;
inline double group_growth(double error) {
  constexpr double far_below = 0.1;
  constexpr double safely_below = 0.4;
  constexpr double quick_growth = 1.5;
  return error < far_below ? quick_growth : error < safely_below ? slow_growth : 1;
}

/// The error of noise is taken to fall as the square of the step.
inline double group_cut(double error) {
  constexpr double safety = 0.6;
  constexpr double least = 0.1;
  if (is_unbounded(error)) return after_failure;
  return std::clamp(safety / std::sqrt(error), least, safety);
}

}  // namespace radflash::detail::step_lengths
