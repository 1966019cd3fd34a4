#pragma once

#include <concepts>
#include <span>

#include <radflash/heat/detail/ladder_solver.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

template <AccuracyPreset Preset, PhaseFunction Phase, std::floating_point Real>
void solve_curve(LadderSolver<Preset, Phase>& ladder, const Problem& problem,
                 std::span<const double> times, Thermogram<Real>& curve) {
  const Equation equation(problem);
  solve_in_order(times, curve, [&](std::span<const double> sorted) {
    ladder.solve(equation, sorted, Difficulty(equation, sorted), curve,
                 [&](const RungWork& work, FaceWriter<Real>& writer) {
                   work.system.build(equation, work.basis, work.modes);
                   work.march.run(work.system, equation.pulse, work.resolution.step_tolerance,
                                  writer);
                 });
  });
}

// The compiled library has the default solver for units without CPU flags.
#if defined(RADFLASH_COMPILED) && !defined(__SSE4_1__)
extern template LadderSolver<Standard, HenyeyGreenstein>::LadderSolver();
extern template void solve_curve(LadderSolver<Standard, HenyeyGreenstein>&, const Problem&,
                                 std::span<const double>, Thermogram<>&);
#endif

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ISA {

/// The default solver. Radiation is a matrix built once for each problem, and the linear part is
/// integrated exactly. It works in double whatever `Real` its results have.
/// Method and measured accuracy: docs/reference/fast-solver.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein,
          std::floating_point Real = double>
class Spectral {
 public:
  using Scalar = Real;

  /// Times are in Fo, in any order; those before the pulse give 0. Throws InvalidArgument for bad
  /// input, and ConvergenceError if no rung reaches the tolerance.
  [[nodiscard]] Thermogram<Real> solve(const Problem& problem, std::span<const double> times) {
    Thermogram<Real> curve;
    solve(problem, times, curve);
    return curve;
  }

  /// The same, into a thermogram of the caller's. With sorted times and the right size, it
  /// allocates nothing.
  void solve(const Problem& problem, std::span<const double> times, Thermogram<Real>& curve) {
    detail::solve_curve(ladder_, problem, times, curve);
  }

 private:
  detail::LadderSolver<Preset, Phase> ladder_;
};

}  // namespace radflash::inline RADFLASH_ISA
