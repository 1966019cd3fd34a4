#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/verdict.hpp>
#include <radflash/math/parallel.hpp>
#include <radflash/math/random.hpp>

#include "bench_rig.hpp"

// Whether "sound" means right: shots from bench_rig.hpp, with effects that the choice knows, and
// with others.
namespace bench {

/// One shot as it is made. Times are in Fo, and the rise without losses is 1.
struct Making {
  static constexpr double half_rise = 0.1388;

  radflash::detail::Random random;
  OpaqueDisc disc{.biot = random.log_uniform(0.01, 0.5)};
  double last = half_rise * random.uniform(8, 15);
  double step = half_rise / 400;
  std::size_t pulse_steps = static_cast<std::size_t>(random.uniform(3, 16));
  double either = random.uniform() < 0.5 ? 1 : -1;
  Trace trace{};

  void fire() { trace = rear_face(disc, step, pulse_steps, 1.1 * last); }

  /// Replaces each value by `change(time, value)`.
  template <std::invocable<double, double> Change>
  void map(const Change& change) {
    if (trace.values.empty()) fire();
    for (std::size_t i = 0; i < trace.values.size(); ++i)
      trace.values[i] = change(trace.time(i), trace.values[i]);
  }

  /// Adds this share of the signal through a lag, in place of as much of the signal itself.
  void lag(double constant, double share = 1) {
    if (trace.values.empty()) fire();
    const Trace slow = smoothed(trace, constant);
    map([&](double time, double value) { return std::lerp(value, slow.at(time), share); });
  }

  double half_rises(double least, double most) {
    return half_rise * random.log_uniform(least, most);
  }
};

struct Effect {
  std::string_view label;
  std::string_view term;  ///< that describes it; empty if the library has none
  void (*make)(Making&);

  [[nodiscard]] constexpr bool is_unknown() const { return term.empty() && label != "none"; }
};

inline constexpr std::array all_effects{
    Effect{"none", "", [](Making& shot) { shot.fire(); }},
    Effect{"a high-pass of 4 to 40 half-rise times", "high_pass",
           [](Making& shot) {
             shot.fire();
             const Trace slow = smoothed(shot.trace, shot.half_rises(4, 40));
             shot.map([&](double time, double value) { return value - slow.at(time); });
           }},
    Effect{
        "Planck's law at 4.5 um, for 2 to 12 K at 300 K", "detector_curve",
        [](Making& shot) {
          const double rise = shot.random.uniform(2, 12);
          const auto planck = [](double kelvin) { return 1 / std::expm1(14388 / (4.5 * kelvin)); };
          shot.map([&](double, double value) {
            return (planck(300 + rise * value) - planck(300)) / (planck(300 + rise) - planck(300));
          });
        }},
    Effect{"saturation at 1.3 to 4 times the rise", "saturation",
           [](Making& shot) {
             const double limit = shot.random.log_uniform(1.3, 4);
             shot.map([&](double, double value) {
               return limit * (1 - 2 / (1 + std::exp(2 * value / limit)));
             });
           }},
    Effect{"pickup of 2 to 30 %, for 0.05 to 1 half-rise time", "pickup",
           [](Making& shot) {
             const double kick = shot.either * shot.random.log_uniform(0.02, 0.3);
             const double decay = shot.half_rises(0.05, 1);
             shot.map(
                 [&](double time, double value) { return value + kick * std::exp(-time / decay); });
           }},
    Effect{"light that enters 5 to 35 % of the thickness", "depth",
           [](Making& shot) {
             shot.disc.depth = shot.random.uniform(0.05, 0.35);
             shot.fire();
           }},
    Effect{"a rim, 3 to 8 thicknesses across, with Bi of 0.1 to 0.8", "detector_spot",
           [](Making& shot) {
             shot.disc = {shot.random.log_uniform(0.1, 0.8), 0, shot.random.uniform(1.5, 4),
                          shot.random.uniform(0.3, 1)};
             shot.fire();
           }},
    Effect{"a lag of 3 to 30 %", "lag", [](Making& shot) { shot.lag(shot.half_rises(0.03, 0.3)); }},
    Effect{"a pulse 3 to 20 % late", "delay",
           [](Making& shot) {
             shot.fire();
             const double late = shot.half_rises(0.03, 0.2);
             shot.map(
                 [&, prompt = shot.trace](double time, double) { return prompt.at(time - late); });
           }},
    Effect{"a drift of 2 to 10 % from the pulse on", "",
           [](Making& shot) {
             const double slope = shot.either * shot.random.log_uniform(0.02, 0.1) / shot.last;
             shot.map([&](double time, double value) { return value + slope * time; });
           }},
    Effect{"a gain that waves by 1 to 4 %", "",
           [](Making& shot) {
             const double size = shot.random.uniform(0.01, 0.04);
             for (int k = 0; k < 3; ++k) {
               const double rate = std::numbers::pi * shot.random.uniform(1, 8) / shot.last;
               const double phase = shot.random.uniform(0, 2 * std::numbers::pi);
               shot.map([&](double time, double value) {
                 return value * (1 + size * std::sin(rate * time + phase) / std::numbers::sqrt3);
               });
             }
           }},
    Effect{"a bump of 1 to 5 %, 0.3 to 2 half-rise times wide", "",
           [](Making& shot) {
             const double size = shot.either * shot.random.uniform(0.01, 0.05);
             const double centre = shot.half_rises(0.5, 6);
             const double width = std::min(shot.half_rises(0.3, 2), centre / 1.5);
             shot.map([&](double time, double value) {
               return value + size * std::exp(-std::pow((time - centre) / width, 2));
             });
           }},
    Effect{"a slow tail in 3 to 15 % of the detector's answer", "",
           [](Making& shot) {
             const double share = shot.random.uniform(0.03, 0.15);
             shot.lag(shot.half_rises(0.5, 4), share);
           }},
    Effect{"an amplifier that rings by 2 to 8 %", "",
           [](Making& shot) {
             const double size = shot.either * shot.random.uniform(0.02, 0.08);
             const double period = shot.half_rises(0.7, 5);
             shot.map([&](double time, double value) {
               return value + size * std::sin(2 * std::numbers::pi * time / period) *
                                  std::exp(-time / period);
             });
           }},
    Effect{"a baseline that settles by 2 to 6 %", "",
           [](Making& shot) {
             const double size = shot.either * shot.random.uniform(0.02, 0.06);
             const double time_constant = shot.half_rises(0.3, 3);
             shot.map([&](double time, double value) {
               return value - size * std::expm1(-time / time_constant);
             });
           }},
    Effect{"a response to the power 0.9 to 1.1", "", [](Making& shot) {
             const double power = 1 + shot.either * shot.random.uniform(0.03, 0.1);
             shot.map([&](double, double value) { return std::pow(std::max(value, 0.0), power); });
           }}};

inline const Effect& effect_of(std::string_view term) {
  return *std::ranges::find(all_effects, term, &Effect::term);
}

/// A shot with its true diffusivity.
struct MadeShot {
  radflash::Shot shot;
  double truth = 0;
};

/// 1,000 to 2,500 samples, a tenth of them before the pulse. `noise` is a share of the peak.
inline MadeShot shot_with(const Effect& effect, double noise, std::uint64_t seed) {
  Making making{radflash::detail::Random(seed)};
  effect.make(making);
  radflash::detail::Random& random = making.random;
  const double thickness = random.log_uniform(1e-3, 4e-3);
  const double truth = random.log_uniform(1e-6, 5e-5);
  const double second = thickness * thickness / truth;  // For each unit of Fo.
  const auto count = static_cast<std::size_t>(random.uniform(1000, 2500));
  const double gain = (seed % 2 == 0 ? 1 : -1) / std::ranges::max(making.trace.values);
  radflash::Shot shot{radflash::evenly_spaced(-making.last / 9, making.last, count)};
  shot.signal = shot.time;
  for (double& value : shot.signal)
    value = 0.3 + gain * making.trace.at(value) + noise * random.normal();
  for (double& time : shot.time) time *= second;
  shot.thickness = thickness;
  shot.pulse = radflash::Pulse::rectangular(making.trace.time(making.pulse_steps) * second);
  if (making.disc.radius > 0) shot.diameter = 2 * making.disc.radius * thickness;
  return {shot, truth};
}

/// What the default fit made of one shot.
struct Judgement {
  double error = 1;  ///< as a share of the truth
  double reach = 1;  ///< of the interval's further end
  bool covered = false;
  bool sound = false;
  bool has_trace = true;  ///< the plain model misses the record by 25 in chi-square, noise aside

  [[nodiscard]] bool is_silently_wrong() const {
    return sound && !covered && std::abs(error) > 0.015;
  }
};

/// With `hidden`, the choice is kept from the effect's own term.
inline Judgement judge(const Effect& effect, bool hidden, double noise, std::uint64_t seed) try {
  using namespace radflash;
  MadeShot made = shot_with(effect, noise, seed);
  Rig rig;
  if (hidden) rig.absent.emplace_back(effect.term);
  const ShotOutcome outcome =
      analyse(shots_in_memory({&made.shot, 1}), slab_sample(), rig,
              {.fit = {.material = {.coat = 0}, .threads = 1, .automatic = true}})
          .shots.front();
  if (!outcome.result) return {};
  const double value = outcome.result->diffusivity();
  const Interval interval = outcome.result->interval.value_or(Interval{});
  const double lower = interval.lower.value_or(0);
  const double upper = interval.upper.value_or(1);
  const FitResult plain = fit(shot_with(effect, 0, seed).shot,
                              {.model = Model::classical, .interval = false, .threads = 1});
  return {value / made.truth - 1, std::max(upper / value - 1, 1 - lower / value),
          lower <= made.truth && made.truth <= upper,
          verdict_of(outcome).standing == Standing::sound,
          std::pow(plain.rms / noise, 2) * static_cast<double>(plain.time.size()) > 25};
} catch (const radflash::Error&) {
  return {};
}

/// Counts of shots, and a median.
struct Score {
  std::size_t shots = 0;
  std::size_t close = 0;  ///< within 2 %
  std::size_t covered = 0;
  std::size_t sound = 0;
  std::size_t traced = 0;
  std::size_t silently_wrong = 0;  ///< among those with a trace
  std::size_t untraced_wrong = 0;  ///< and among the others
  double reach = 0;

  /// Adds the counts.
  Score& operator+=(const Score& other) {
    for (const auto count : {&Score::shots, &Score::close, &Score::covered, &Score::sound,
                             &Score::traced, &Score::silently_wrong, &Score::untraced_wrong}) {
      this->*count += other.*count;
    }
    return *this;
  }
};

inline Score score(const Effect& effect, bool hidden, double noise, std::size_t shots) {
  radflash::detail::require_count("shots", shots, 1, 10000);
  const auto first_seed =
      10000 * static_cast<std::uint64_t>(&effect - all_effects.data() + 1) + 2000;
  std::vector<Judgement> each(shots);
  radflash::detail::parallel_for(shots, 0, [&] {
    return [&](std::size_t i) { each[i] = judge(effect, hidden, noise, first_seed + i); };
  });
  Score total{shots};
  std::vector<double> reaches;
  for (const Judgement& one : each) {
    total.close += std::abs(one.error) < 0.02 ? 1U : 0U;
    total.covered += one.covered ? 1U : 0U;
    total.sound += one.sound ? 1U : 0U;
    total.traced += one.has_trace ? 1U : 0U;
    (one.has_trace ? total.silently_wrong : total.untraced_wrong) +=
        one.is_silently_wrong() ? 1U : 0U;
    reaches.push_back(one.reach);
  }
  total.reach = radflash::detail::median(reaches);
  return total;
}

}  // namespace bench
