#pragma once

#include <span>

#include <radflash/heat/detail/gradient_engine.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Spectral's curve, with its derivatives in every group and in the time scale. They come from the
/// differentiated equations, so they hold on the limits of a group too, from the side that exists.
///
/// A solver is one thread's workspace. It allocates only for a problem that needs more room than
/// any before. Method and measured accuracy: docs/reference/derivatives.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein>
class SpectralGradient {
 public:
  /// Times are in Fo, in any order. Throws as Spectral does, and InvalidArgument if the derivative
  /// in the heating is asked of an instantaneous pulse, where it is infinite.
  [[nodiscard]] CurveGradient solve(const Problem& problem, std::span<const double> times,
                                    const GradientOptions& options = {}) {
    CurveGradient result;
    solve(problem, times, result, options);
    return result;
  }

  /// The same, into a result of the caller's.
  void solve(const Problem& problem, std::span<const double> times, CurveGradient& result,
             const GradientOptions& options = {}) {
    engine_.solve(problem, times, result, options);
  }

 private:
  detail::GradientEngine<Phase> engine_{&detail::ladder_of<Preset>};
};

}  // namespace radflash::inline RADFLASH_ISA
