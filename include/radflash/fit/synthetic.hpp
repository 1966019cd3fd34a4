#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include <radflash/fit/shot.hpp>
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

/// The record that an experiment would give at `times`, in seconds.
template <HeatSolver Solver>
[[nodiscard]] Shot simulate_shot(Solver& solver, const Experiment& experiment,
                                 std::span<const double> times) {
  const Detector& detector = experiment.detector;
  detail::require("amplitude", detector.amplitude, detail::finite);
  detail::require("see-through", detector.see_through, detail::unit_interval);
  detail::require("offset", detector.offset, detail::finite);
  detail::require("drift", detector.drift, detail::finite);
  detail::require("noise", detector.noise, detail::non_negative);
  detail::require("noise correlation", detector.correlation, detail::anisotropy_range);
  const double rate =
      fourier_rate({.thickness = experiment.thickness, .diffusivity = experiment.diffusivity});

  Shot shot{.time = detail::to_array(times),
            .thickness = experiment.thickness,
            .pulse = experiment.pulse};

  shot.signal = shot.time;
  for (double& time : shot.signal) time *= rate;
  const auto curve =
      solver.solve(make_problem(experiment.model, experiment.groups, experiment.pulse.scaled(rate)),
                   shot.signal);

  detail::Random random(detector.seed);
  const double fresh = std::sqrt(1 - detector.correlation * detector.correlation);
  double noise = random.normal();
  for (std::size_t i = 0; i < times.size(); ++i) {
    noise = detector.correlation * noise + fresh * random.normal();
    shot.signal(i) = detail::require(
        "signal",
        detector.amplitude * (curve.rear(i) + detector.see_through * curve.front(i)) +
            detector.offset + detector.drift * times[i] + detector.noise * noise,
        detail::finite);
  }
  return shot;
}

}  // namespace radflash
