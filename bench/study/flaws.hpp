#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string_view>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/math/parallel.hpp>

namespace bench {

enum class Flaw : std::uint8_t {
  none,
  delay,
  late_pulse,
  lag,
  pulse_width,
  stray_light,
  drift,
  hum,
  small_offset,
  cut_start,
  outliers,
  correlated_noise,
  wander,
};

struct FlawName {
  Flaw flaw;
  std::string_view label;
  std::string_view cause;  ///< a warning that names the cause has this word
};

inline constexpr std::array all_flaws{
    FlawName{Flaw::none, "none", ""},
    FlawName{Flaw::delay, "a trigger offset of 2 to 20 % of the half-rise time", "delay"},
    FlawName{Flaw::late_pulse, "a pulse 1 to 300 half-rise times after zero", "delay"},
    FlawName{Flaw::lag, "a lag of 2 to 30 %", "lag"},
    FlawName{Flaw::pulse_width, "a pulse 2 to 6 times as long as stated", "pulse"},
    FlawName{Flaw::stray_light, "stray light of 0.1 to 30 times the rise", "stray"},
    FlawName{Flaw::drift, "a drift of 1 to 10 % of the rise", "drift"},
    FlawName{Flaw::hum, "hum of 0.5 to 5 %", "hum"},
    FlawName{Flaw::small_offset, "no pretrigger, and an offset of 3 deviations", "baseline"},
    FlawName{Flaw::cut_start, "a record that starts after the pulse", "baseline"},
    FlawName{Flaw::outliers, "1 % of samples off by 10 to 100 deviations", "outlier"},
    FlawName{Flaw::correlated_noise, "noise with a correlation of 0.5 to 0.9", "noise"},
    FlawName{Flaw::wander, "slow wander of a third of the noise", "wander"}};

using radflash::Medium;

inline constexpr double true_diffusivity = 1e-5;

inline radflash::Experiment flawless_experiment(Medium medium, radflash::detail::Random& random) {
  using namespace radflash;
  Experiment truth{.model = Model::classical,
                   .groups = {.biot = random.log_uniform(0.01, 1)},
                   .thickness = random.log_uniform(1.5e-3, 5e-3),
                   .diffusivity = true_diffusivity};
  const double exchange = random.log_uniform(0.02, 0.3);
  const Optics optics{random.log_uniform(0.1, 2), random.uniform(0, 0.8), 0, 0.85};
  if (medium == Medium::clear) {
    truth.model = Model::diathermic;
    truth.groups.eta = exchange / truth.groups.biot;
  } else if (medium == Medium::absorbing) {
    truth.model = Model::coupled;
    truth.groups.planck = 0.5 / exchange;
    truth.groups.optics = optics;
  }
  return truth;
}

/// What comes after the detector: faults of the record itself.
inline void spoil(Flaw flaw, double noise, radflash::detail::Random& random, radflash::Shot& shot) {
  const double memory = 1 - 10 / static_cast<double>(shot.signal.size());
  double wander = random.normal();
  for (double& value : shot.signal) {
    wander = memory * wander + std::sqrt(1 - memory * memory) * random.normal();
    if (flaw == Flaw::wander) value += noise * wander / 3;
    if (flaw == Flaw::outliers && random.uniform() < 0.01) {
      value += noise * random.log_uniform(10, 100);
    }
  }
}

/// 300 to 2,000 samples that last 6 to 15 half-rise times, with noise of 0.2 to 3 %. Odd seeds
/// fall.
inline radflash::Shot flawed_shot(Flaw flaw, Medium medium, std::uint64_t seed) {
  using namespace radflash;
  detail::Random random(seed);
  Experiment truth = flawless_experiment(medium, random);
  const double half_rise = 0.1388 * truth.thickness * truth.thickness / truth.diffusivity;
  const double duration = half_rise * random.uniform(6, 15);
  const Pulse stated = Pulse::rectangular(half_rise * random.log_uniform(0.01, 0.06));
  const double sign = seed % 2 == 0 ? 1 : -1;
  const double either = random.uniform() < 0.5 ? 1 : -1;
  const double noise = random.log_uniform(0.002, 0.03);
  const auto samples = static_cast<std::size_t>(random.log_uniform(300, 2000));
  double first = random.uniform() < 0.7 ? -duration / 10 : 0;
  truth.pulse = flaw == Flaw::pulse_width ? stated.scaled(random.uniform(2, 6)) : stated;
  truth.detector = {
      .amplitude = sign, .offset = random.uniform(-1, 1), .noise = noise, .seed = ~seed};
  Instrument instrument{.hum_phase = random.uniform(0, 2 * std::numbers::pi),
                        .mains = either > 0 ? 50.0 : 60.0};
  if (flaw == Flaw::delay) instrument.delay = either * half_rise * random.log_uniform(0.02, 0.2);
  if (flaw == Flaw::late_pulse) instrument.delay = half_rise * random.log_uniform(1, 300);
  if (flaw == Flaw::late_pulse) {
    first = std::max(0.0, instrument.delay - duration * random.uniform(0.1, 1));
  }
  if (flaw == Flaw::lag) instrument.lag = half_rise * random.log_uniform(0.02, 0.3);
  if (flaw == Flaw::stray_light) instrument.stray_light = sign * random.log_uniform(0.1, 30);
  if (flaw == Flaw::drift) truth.detector.drift = either * random.log_uniform(0.01, 0.1) / duration;
  if (flaw == Flaw::hum) instrument.hum = random.log_uniform(0.005, 0.05);
  if (flaw == Flaw::small_offset) truth.detector.offset = either * 3 * noise;
  if (flaw == Flaw::small_offset) first = 0;
  if (flaw == Flaw::cut_start) first = half_rise * random.uniform(0.07, 0.4);
  if (flaw == Flaw::correlated_noise) truth.detector.correlation = random.uniform(0.5, 0.9);
  Spectral<> solver;
  const double last = duration + (flaw == Flaw::late_pulse ? instrument.delay : 0);
  Shot shot = simulate_flawed_shot(solver, truth, instrument, evenly_spaced(first, last, samples));
  shot.pulse = stated;
  spoil(flaw, noise, random, shot);
  return shot;
}

/// What the default fit made of one shot. One that fails counts against it.
struct Trust {
  bool covered = false;
  bool named = false;  ///< a warning names the cause
  bool quiet = false;  ///< there is no warning
  double half_width = 1;
};

inline Trust trust_one(const FlawName& flaw, Medium medium, std::uint64_t seed) {
  using namespace radflash;
  try {
    const FitResult result = fit(flawed_shot(flaw.flaw, medium, seed),
                                 {.material = {.coat = 0}, .threads = 1, .automatic = true});
    const Interval interval = result.interval.value_or(Interval{0, 0});
    const double lower = interval.lower.value_or(0) / true_diffusivity;
    const double upper = interval.upper.value_or(1) / true_diffusivity;
    const auto names = [&](const Warning& warning) {
      return !flaw.cause.empty() && warning.message.find(flaw.cause) != std::string::npos;
    };
    return {lower <= 1 && 1 <= upper, std::ranges::any_of(result.warnings, names),
            result.warnings.empty(), (upper - lower) / 2};
  } catch (const Error&) {
    return {};
  }
}

/// Shares of the shots, and medians over them.
struct TrustSummary {
  double covered_or_named = 0;
  double quiet = 0;
  double half_width = 0;
};

inline TrustSummary trust(const FlawName& flaw, Medium medium, std::size_t shots) {
  radflash::detail::require_count("shots", shots, 1, 10000);
  const std::uint64_t first_seed =
      100000 * static_cast<std::uint64_t>(flaw.flaw) + 10000 * static_cast<std::uint64_t>(medium);
  std::vector<Trust> each(shots);
  radflash::detail::parallel_for(shots, 0, [&] {
    return [&](std::size_t i) { each[i] = trust_one(flaw, medium, first_seed + i); };
  });
  const auto share = [&](auto holds) {
    return static_cast<double>(std::ranges::count_if(each, holds)) / static_cast<double>(shots);
  };
  std::vector<double> half_widths(shots);
  std::ranges::transform(each, half_widths.begin(), &Trust::half_width);
  return {share([](const Trust& one) { return one.covered || one.named; }),
          share([](const Trust& one) { return one.quiet; }), radflash::detail::median(half_widths)};
}

}  // namespace bench
