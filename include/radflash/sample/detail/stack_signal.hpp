#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/sample/detail/solver_pool.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One unchecked rung: smooth in the parameters, and corrected by the exact solver afterwards.
struct StackSearchPreset {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{
      Resolution{.nodes = 20, .stretch = 1.5, .ordinates = 8, .step_tolerance = 2e-4}};
};

template <>
inline constexpr StackEffort stack_effort<StackSearchPreset>{
    .contour = 3e-6, .frequency = 1e-5, .radial = 1e-3, .remembered = 4};

/// Answers a query with a stack's signal, plus any see-through share of its front face. Copies
/// share their solvers.
class StackSignal {
 public:
  /// The stack takes the query's pulse.
  void evaluate(Stack& stack, const SignalQuery& query, std::span<double> signal) {
    stack.laser.pulse = query.pulse;
    solvers_.lend(query.draft, [&](auto& solver) {
      solver.solve(stack, query.times, values_);
      std::ranges::copy(values_, signal.begin());
      if (query.draft && std::ranges::all_of(signal, is_dark)) std::ranges::fill(signal, 0.0);
      if (query.see_through == 0) return;
      solver.solve_at(stack, {}, query.times, values_);
      for (std::size_t i = 0; i < signal.size(); ++i) signal[i] += query.see_through * values_(i);
    });
  }

 private:
  /// A curve that stays within the exact solver's tolerance of 0 may be all error, which a free
  /// amplitude would magnify and fit. So a search sees none.
  static bool is_dark(double theta) { return std::abs(theta) < Standard::tolerance; }

  SolverPair<StackSolver<StackSearchPreset>, StackSolver<>> solvers_;
  Array<> values_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
