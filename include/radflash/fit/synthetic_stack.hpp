#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include <radflash/fit/synthetic.hpp>
#include <radflash/heat/stack_solver.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// A stack as a model without parameters. It borrows the solver.
template <AccuracyPreset Preset, PhaseFunction Phase>
struct KnownStack : NoSample {
  StackSolver<Preset, Phase>* solver;
  Stack stack;

  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    Array<> theta = solver->solve(stack, query.times);
    if (query.see_through > 0)
      theta += query.see_through * solver->solve_at(stack, {}, query.times);
    std::ranges::copy(theta, signal.begin());
  }
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// The record that a stack would give at `times`, in seconds. A lag of the instrument takes the
/// place of the stack's own. The rest is as for `simulate_model_shot`.
template <AccuracyPreset Preset, PhaseFunction Phase>
[[nodiscard]] Shot simulate_stack_shot(StackSolver<Preset, Phase>& solver, Stack stack,
                                       std::span<const double> times, const Detector& detector = {},
                                       Instrument instrument = {}, Rig rig = {}) {
  validate(stack);
  rig.known.insert({{"lag", instrument.lag},
                    {"see_through", detector.see_through},
                    {"stray_light", instrument.stray_light}});
  double& lag = rig.known["lag"];
  if (detail::require("lag", lag, detail::non_negative) > 0)
    stack.detector.lag = std::exchange(lag, 0);
  // The solver's lag is exact, but it does not see these two.
  if (rig.known["see_through"] != 0 || rig.known["stray_light"] != 0) {
    lag = std::exchange(stack.detector.lag, 0);
  }
  Shot shot = simulate_model_shot(detail::KnownStack<Preset, Phase>{{}, &solver, stack},
                                  stack.laser.pulse, times, detector, instrument, rig);
  shot.thickness = stack.thickness();
  return shot;
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
