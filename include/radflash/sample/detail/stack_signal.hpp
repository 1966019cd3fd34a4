#pragma once

#include <algorithm>
#include <array>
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
inline constexpr std::size_t remembered_layers<StackSearchPreset> = 4;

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
      if (query.see_through == 0) return;
      solver.solve_at(stack, {}, query.times, values_);
      for (std::size_t i = 0; i < signal.size(); ++i) signal[i] += query.see_through * values_(i);
    });
  }

 private:
  SolverPair<StackSolver<StackSearchPreset>, StackSolver<>> solvers_;
  Array<> values_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
