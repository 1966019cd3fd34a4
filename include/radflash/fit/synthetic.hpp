#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <radflash/instrument/recording.hpp>
#include <radflash/model/sample.hpp>

namespace radflash {

/// A shot to be simulated.
struct Experiment {
  Model model = Model::coupled;
  Groups groups{};
  double thickness = 0;    ///< m
  double diffusivity = 0;  ///< m^2 / s
  Pulse pulse{};           ///< in seconds
  Detector detector{};
};

namespace detail {

/// An experiment's sample as a model without parameters. It borrows the solver.
template <HeatSolver Solver>
struct KnownSample : NoSample {
  Solver* solver;
  const Experiment* experiment;

  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    const double rate =
        fourier_rate({.thickness = experiment->thickness, .diffusivity = experiment->diffusivity});
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] = rate * query.times[i];
    const auto curve = solver->solve(
        make_problem(experiment->model, experiment->groups, query.pulse.scaled(rate)), signal);
    for (std::size_t i = 0; i < signal.size(); ++i) {
      signal[i] = curve.rear(i) + query.see_through * curve.front(i);
    }
  }
};

}  // namespace detail

inline namespace RADFLASH_ISA {

/// The record that an experiment would give at `times`, in seconds, on an instrument with flaws.
/// The rest is as for `simulate_model_shot`.
template <HeatSolver Solver>
[[nodiscard]] Shot simulate_flawed_shot(Solver& solver, const Experiment& experiment,
                                        const Instrument& instrument, std::span<const double> times,
                                        const Rig& rig = {}) {
  detail::validate(experiment.groups);
  Shot shot = simulate_model_shot(detail::KnownSample<Solver>{{}, &solver, &experiment},
                                  experiment.pulse, times, experiment.detector, instrument, rig);
  shot.thickness = experiment.thickness;
  return shot;
}

/// The same on a perfect instrument, apart from its Detector.
template <HeatSolver Solver>
[[nodiscard]] Shot simulate_shot(Solver& solver, const Experiment& experiment,
                                 std::span<const double> times) {
  return simulate_flawed_shot(solver, experiment, {}, times);
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
