#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/math/parallel.hpp>

namespace bench {

struct RecoveryDesign {
  bool optics_free = true;  ///< otherwise fixed at their true values
  double correlation = 0;
  std::uint64_t first_seed = 1;
  std::size_t shots = 200;
};

struct Recovery {
  std::size_t as_good = 0;  ///< rms within 1 % of that of the true parameters
  std::size_t covered = 0;  ///< the interval holds the true diffusivity
};

/// A coupled shot from the working range: 1,000 points, and noise of 0.2 to 3 % of the late peak.
inline Recovery recover_one(const RecoveryDesign& design, std::uint64_t seed) {
  using namespace radflash;
  detail::Random random(seed);
  Experiment truth{.groups = {.biot = random.log_uniform(0.01, 10),
                              .planck = random.log_uniform(0.1, seed % 2 == 0 ? 1e4 : 30),
                              .optics = {random.log_uniform(0.01, 1000), random.uniform(),
                                         random.uniform(-0.9, 0.95), random.uniform(0.05, 1)},
                              .heating = seed % 3 == 0 ? 0 : random.uniform(0, 0.05)},
                   .thickness = 1e-3,
                   .diffusivity = 1e-6,
                   .pulse = Pulse::rectangular(random.log_uniform(1e-4, 0.2))};
  const Array<> times = evenly_spaced(0, random.uniform(0.8, 2), 1000);
  Spectral<> solver;
  const Shot clean = simulate_shot(solver, truth, times);
  const double peak = std::ranges::max(std::span<const double>(clean.signal).subspan(20));
  truth.detector = {.noise = peak * random.log_uniform(0.002, 0.03),
                    .correlation = design.correlation,
                    .seed = ~seed};
  const Shot shot = simulate_shot(solver, truth, times);

  FitOptions options{.baseline = Baseline::none,
                     .search = design.optics_free ? Search::global : Search::local,
                     .threads = 1};
  options.constraints[Parameter::heating].fixed = truth.groups.heating;
  if (!design.optics_free) {
    options.constraints[Parameter::planck].fixed = truth.groups.planck;
    options.constraints[Parameter::optical_thickness].fixed = truth.groups.optics.optical_thickness;
    options.constraints[Parameter::albedo].fixed = truth.groups.optics.albedo;
    options.constraints[Parameter::anisotropy].fixed = truth.groups.optics.anisotropy;
    options.constraints[Parameter::emissivity].fixed = truth.groups.optics.emissivity;
  }
  std::vector<double> noise(times.size());
  std::ranges::transform(shot.signal, clean.signal, noise.begin(), std::minus{});
  try {
    const FitResult result = fit(shot, options);
    const Interval interval = result.interval.value_or(Interval{0, 0});
    return {.as_good = result.rms <= 1.01 * detail::root_mean_square(noise) ? 1U : 0U,
            .covered = interval.lower.value_or(0) <= truth.diffusivity &&
                               truth.diffusivity <= interval.upper.value_or(1)
                           ? 1U
                           : 0U};
  } catch (const Error&) {
    return {};  // A fit that fails counts against both.
  }
}

inline Recovery recover(const RecoveryDesign& design) {
  std::vector<Recovery> each(design.shots);
  radflash::detail::parallel_for(design.shots, 0, [&] {
    return [&](std::size_t i) { each[i] = recover_one(design, design.first_seed + i); };
  });
  Recovery total;
  for (const Recovery& one : each) {
    total = {total.as_good + one.as_good, total.covered + one.covered};
  }
  return total;
}

}  // namespace bench
