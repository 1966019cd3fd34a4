#pragma once

#include <concepts>
#include <span>

#include <radflash/heat/detail/ladder_solver.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The default solver. Radiation is a matrix built once for each problem, and the linear part is
/// integrated exactly. It works in double whatever `Real` its results have.
/// Method and measured accuracy: docs/fast-solver.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein,
          std::floating_point Real = double>
class Spectral {
 public:
  using Scalar = Real;

  /// Throws InvalidArgument for bad input, and ConvergenceError if no rung reaches the tolerance.
  [[nodiscard]] Thermogram<Real> solve(const Problem& problem, std::span<const double> times) {
    Thermogram<Real> curve;
    solve(problem, times, curve);
    return curve;
  }

  void solve(const Problem& problem, std::span<const double> times, Thermogram<Real>& curve) {
    const detail::Equation equation(problem);
    detail::solve_in_order(times, curve, [&](std::span<const double> sorted) {
      ladder_.solve(equation, sorted, detail::Difficulty(equation, sorted), curve,
                    [&](const detail::RungWork& work, detail::FaceWriter<Real>& writer) {
                      work.system.build(equation, work.basis, work.modes);
                      work.march.run(work.system, equation.pulse, work.resolution.step_tolerance,
                                     writer);
                    });
    });
  }

 private:
  detail::LadderSolver<Preset, Phase> ladder_;
};

}  // namespace radflash::inline RADFLASH_ISA
