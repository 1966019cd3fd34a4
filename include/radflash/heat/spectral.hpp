#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include <radflash/heat/detail/ladder_solver.hpp>
#include <radflash/heat/detail/time_order.hpp>
#include <radflash/heat/thermogram.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The times of `room` are in any order.
template <PhaseFunction Phase, std::floating_point Real>
void solve_curve(LadderSolver<Phase>& ladder, TimeOrder& order, const Problem& problem,
                 CurveRoom<Real> room, Checks& checks) {
  const Equation equation(problem);
  if (!check(equation, checks)) return;
  room.times = order.sorted(room.times, checks);
  if (!checks.ok() || !ladder.solve(equation, room, checks)) return;
  order.restore(room.front);
  order.restore(room.rear);
}

// The compiled library has the default solver for units without CPU flags.
#if defined(RADFLASH_COMPILED) && !defined(__SSE4_1__)
extern template Ladder ladder_of<Standard>();
extern template LadderSolver<HenyeyGreenstein>::LadderSolver(Ladder (*)());
extern template void solve_curve(LadderSolver<HenyeyGreenstein>&, TimeOrder&, const Problem&,
                                 CurveRoom<double>, Checks&);
#endif

template <PhaseFunction Phase, std::floating_point Real>
void solve_or_throw(LadderSolver<Phase>& ladder, TimeOrder& order, const Problem& problem,
                    std::span<const double> times, Thermogram<Real>& curve) {
  make_room(curve.front, times.size());
  make_room(curve.rear, times.size());
  Checks checks;
  solve_curve<Phase, Real>(ladder, order, problem, {times, curve.front.data(), curve.rear.data()},
                           checks);
  checks.throw_if_failed();
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ISA {

/// The default solver. Radiation is a matrix built once for each problem, and the linear part is
/// integrated exactly. Its precision does not depend on the `Real` that its results have.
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
    detail::solve_or_throw(ladder_, order_, problem, times, curve);
  }

  /// The rear face, into a span of the size of `times`, which a failure leaves as it was. It throws
  /// nothing, and allocates only for more times than any before.
  Status try_solve(const Problem& problem, std::span<const double> times, std::span<Real> rear) {
    detail::Checks checks;
    if (!checks.require_size("rear", rear.size(), times.size())) return checks;
    faces_.resize(std::max(faces_.size(), 2 * times.size()));
    detail::solve_curve<Phase, Real>(ladder_, order_, problem,
                                     {times, faces_.data() + times.size(), faces_.data()}, checks);
    if (checks.ok()) std::copy_n(faces_.begin(), rear.size(), rear.begin());
    return checks;
  }

 private:
  detail::LadderSolver<Phase> ladder_{&detail::ladder_of<Preset>};
  detail::TimeOrder order_;
  std::vector<Real> faces_;
};

}  // namespace radflash::inline RADFLASH_ISA
