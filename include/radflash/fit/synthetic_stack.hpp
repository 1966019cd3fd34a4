#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/synthetic.hpp>
#include <radflash/heat/stack_solver.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// A stack as a model without parameters. It borrows the solver.
template <AccuracyPreset Preset, PhaseFunction Phase>
struct KnownStack {
  StackSolver<Preset, Phase>* solver;
  Stack stack;
  Detector detector;

  [[nodiscard]] static std::vector<ParameterDescription> parameters() { return {}; }
  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    Array<> theta = solver->solve(stack, query.times);
    if (detector.see_through > 0) {
      theta += detector.see_through * solver->solve_at(stack, {}, query.times);
    }
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] = detector.amplitude * theta(i);
  }
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// The record that a stack would give at `times`, in seconds. A lag of the instrument takes the
/// place of the stack's own.
template <AccuracyPreset Preset, PhaseFunction Phase>
[[nodiscard]] Shot simulate_stack_shot(StackSolver<Preset, Phase>& solver, Stack stack,
                                       std::span<const double> times, const Detector& detector = {},
                                       Instrument instrument = {}) {
  validate(stack);
  detail::validate(detector, instrument);
  if (instrument.lag > 0) stack.detector.lag = std::exchange(instrument.lag, 0);
  // The solver's lag is exact, but it does not see these two.
  if (detector.see_through > 0 || instrument.stray_light != 0) {
    instrument.lag = std::exchange(stack.detector.lag, 0);
  }
  const Experiment experiment{
      .thickness = stack.thickness(), .pulse = stack.laser.pulse, .detector = detector};
  return detail::record_shot(detail::KnownStack<Preset, Phase>{&solver, stack, detector},
                             experiment, instrument, times);
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
