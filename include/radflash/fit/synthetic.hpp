#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/shot.hpp>
#include <radflash/fit/terms.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/math/random.hpp>
#include <radflash/model/sample.hpp>

namespace radflash {

/// signal = amplitude (theta_rear + see_through theta_front) + offset + drift t + noise.
struct Detector {
  double amplitude = 1;
  double see_through = 0;
  double offset = 0;
  double drift = 0;        ///< per second
  double noise = 0;        ///< standard deviation, in the unit of the signal
  double correlation = 0;  ///< of the noise, from one sample to the next
  std::uint64_t seed = 1;
};

/// A shot to be simulated.
struct Experiment {
  Model model = Model::coupled;
  Groups groups{};
  double thickness = 0;    ///< m
  double diffusivity = 0;  ///< m^2 / s
  Pulse pulse{};           ///< in seconds
  Detector detector{};
};

/// Further flaws of an instrument, as the terms of fit/terms.hpp define them.
struct Instrument {
  double delay = 0;        ///< s, of either sign; the shot's own pulse does not tell of it
  double lag = 0;          ///< s
  double stray_light = 0;  ///< in the unit of the signal
  double hum = 0;          ///< the signal gains hum sin(2 pi mains t + hum_phase)
  double hum_phase = 0;    ///< rad
  double mains = 50;       ///< Hz
};

namespace detail {

/// An experiment's sample as a model without parameters. It borrows the solver.
template <HeatSolver Solver>
struct KnownSample {
  Solver* solver;
  const Experiment* experiment;

  [[nodiscard]] static std::vector<ParameterDescription> parameters() { return {}; }
  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    const double rate =
        fourier_rate({.thickness = experiment->thickness, .diffusivity = experiment->diffusivity});
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] = rate * query.times[i];
    const auto curve = solver->solve(
        make_problem(experiment->model, experiment->groups, query.pulse.scaled(rate)), signal);
    const Detector& detector = experiment->detector;
    for (std::size_t i = 0; i < signal.size(); ++i) {
      signal[i] = detector.amplitude * (curve.rear(i) + detector.see_through * curve.front(i));
    }
  }
};

inline void validate(const Detector& detector, const Instrument& instrument) {
  require("amplitude", detector.amplitude, finite);
  require("see-through", detector.see_through, unit_interval);
  require("offset", detector.offset, finite);
  require("drift", detector.drift, finite);
  require("noise", detector.noise, non_negative);
  require("noise correlation", detector.correlation,
          {.lower = -1, .upper = 1, .open_lower = true, .open_upper = true});
  require("delay", instrument.delay, finite);
  require("lag", instrument.lag, non_negative);
  require("stray light", instrument.stray_light, finite);
  require("hum", instrument.hum, finite);
  require("hum phase", instrument.hum_phase, finite);
}

/// The signal without its noise, at times in any order.
inline std::vector<double> instrument_signal(AnyModel sample, const Experiment& experiment,
                                             const Instrument& instrument,
                                             std::span<const double> times) {
  for (const double time : times) require("output time", time, finite);
  TimeOrder order;
  const std::span<const double> sorted = order.sort(times);
  const double duration = std::max(sorted.empty() ? 0 : sorted.back() - instrument.delay, 1e-100);
  AnyModel model = wrap(std::move(sample), terms::StrayLight{});
  if (instrument.lag > 0) model = wrap(std::move(model), terms::Lag(duration));
  model = wrap(std::move(model), terms::LaserPulse(experiment.pulse, duration),
               terms::Delay({}, 0, duration), terms::Offset{}, terms::Drift{},
               terms::Hum{instrument.mains});
  std::vector<double> found =
      signal_of(std::move(model),
                {{"stray_light", instrument.stray_light},
                 {"lag", instrument.lag},
                 {"delay", instrument.delay},
                 {"offset", experiment.detector.offset},
                 {"drift", experiment.detector.drift},
                 {"hum_sine", instrument.hum * std::cos(instrument.hum_phase)},
                 {"hum_cosine", instrument.hum * std::sin(instrument.hum_phase)}},
                sorted);
  order.restore(found.data());
  return found;
}

/// The same as a shot, with its noise.
inline Shot record_shot(AnyModel sample, const Experiment& experiment, const Instrument& instrument,
                        std::span<const double> times) {
  const Detector& detector = experiment.detector;
  Shot shot{.time = to_array(times),
            .signal = to_array(instrument_signal(std::move(sample), experiment, instrument, times)),
            .thickness = experiment.thickness,
            .pulse = experiment.pulse};
  Random random(detector.seed);
  const double fresh = std::sqrt(1 - detector.correlation * detector.correlation);
  double noise = random.normal();
  for (double& value : shot.signal) {
    noise = detector.correlation * noise + fresh * random.normal();
    value = require("signal", value + detector.noise * noise, finite);
  }
  return shot;
}

}  // namespace detail

/// The record that an experiment would give at `times`, in seconds, on an instrument with flaws.
/// Throws as the solver does, and InvalidArgument for a flaw that is out of range.
template <HeatSolver Solver>
[[nodiscard]] Shot simulate_flawed_shot(Solver& solver, const Experiment& experiment,
                                        const Instrument& instrument,
                                        std::span<const double> times) {
  detail::validate(experiment.detector, instrument);
  detail::validate(experiment.groups);
  return detail::record_shot(detail::KnownSample<Solver>{&solver, &experiment}, experiment,
                             instrument, times);
}

/// The same on a perfect instrument, apart from its Detector.
template <HeatSolver Solver>
[[nodiscard]] Shot simulate_shot(Solver& solver, const Experiment& experiment,
                                 std::span<const double> times) {
  return simulate_flawed_shot(solver, experiment, {}, times);
}

}  // namespace radflash
