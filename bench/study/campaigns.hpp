#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "effects.hpp"

// Whether a campaign's means are right, on shots from bench_rig.hpp.
namespace bench {

/// One shot of a campaign as it is made.
struct Firing {
  Making making;                 ///< its random numbers are the rig's: the same in every shot
  radflash::detail::Random own;  ///< those of this shot alone
  std::size_t temperature = 0;   ///< its place among them
  std::size_t repeat = 0;
  double pace = 1;                 ///< its diffusivity over that in the middle of the campaign
  double error = 0;                ///< the share by which that is off the truth
  std::optional<double> energy{};  ///< J; the signal goes as this over 10
  std::optional<double> gain{};

  /// In Fo: a time of the rig, drawn in half-rise times of the middle of the campaign.
  double rig_time(double least, double most) { return pace * making.half_rises(least, most); }

  void delay(double late) {
    making.fire();
    making.map([&, prompt = making.trace](double time, double) { return prompt.at(time - late); });
  }

  /// A share of one of `all_effects`.
  void weaken(const Effect& effect, double share) {
    making.fire();
    const Trace clean = making.trace;
    effect.make(making);
    making.map([&](double time, double value) { return std::lerp(clean.at(time), value, share); });
  }

  /// 2 to 10 J, over which the diffusivity falls by 3 to 8 %.
  void step_energy() {
    energy = 2.0 * static_cast<double>(repeat % 5 + 1);
    error = -making.random.uniform(0.003, 0.008) * *energy;
  }
};

struct Scenario {
  std::string_view label;
  void (*make)(Firing&);
  std::size_t temperatures = 8;
  std::size_t repeats = 4;
  double noise = 0.02;
  bool tells_energy = true;
};

inline const Effect& unknown_effect(Firing& shot) {
  const auto* const first = std::ranges::find_if(all_effects, &Effect::is_unknown);
  return first[static_cast<std::size_t>(
      shot.making.random.uniform(0, static_cast<double>(all_effects.end() - first)))];
}

inline constexpr std::array all_scenarios{
    Scenario{"no flaw", [](Firing&) {}},
    Scenario{"a lag of 2 to 5 %", [](Firing& shot) { shot.making.lag(shot.rig_time(0.02, 0.05)); }},
    Scenario{"a lag of 0.3 to 2 %",
             [](Firing& shot) { shot.making.lag(shot.rig_time(0.003, 0.02)); }},
    Scenario{"a lag of 2 % at one gain, and 8 % at another",
             [](Firing& shot) {
               shot.gain = shot.repeat % 2 == 0 ? 1 : 10;
               shot.making.lag(shot.pace * Making::half_rise *
                               (shot.repeat % 2 == 0 ? 0.02 : 0.08));
             }},
    Scenario{
        "a trigger that is up to 10 % late, at random",
        [](Firing& shot) { shot.delay(shot.pace * Making::half_rise * shot.own.uniform(0, 0.1)); }},
    Scenario{"a high-pass of 20 to 100 half-rise times",
             [](Firing& shot) {
               shot.making.fire();
               const Trace slow = smoothed(shot.making.trace, shot.rig_time(20, 100));
               shot.making.map([&](double time, double value) { return value - slow.at(time); });
             }},
    Scenario{"Planck's law for 2 to 12 K at 300 K",
             [](Firing& shot) { effect_of("detector_curve").make(shot.making); }, 1, 32},
    Scenario{"saturation at 1.3 to 4 times the rise",
             [](Firing& shot) { effect_of("saturation").make(shot.making); }},
    Scenario{"a rim", [](Firing& shot) { effect_of("detector_spot").make(shot.making); }},
    Scenario{"that lag, and one shot in eight off by 5 to 20 %",
             [](Firing& shot) {
               shot.making.lag(shot.rig_time(0.02, 0.05));
               const double size = shot.own.uniform(0.05, 0.2);
               if (shot.repeat == 1 && shot.temperature % 2 == 0)
                 shot.error = shot.own.uniform() < 0.5 ? size : -size;
             }},
    Scenario{"one shot in eight with an unknown flaw of its own",
             [](Firing& shot) {
               shot.making.random = shot.own;
               if (shot.repeat == 1 && shot.temperature % 2 == 0)
                 shot.weaken(unknown_effect(shot), 2);
             }},
    Scenario{"repeats that differ by 1 %",
             [](Firing& shot) { shot.error = 0.01 * shot.own.normal(); }},
    Scenario{"a third of an unknown flaw in every shot",
             [](Firing& shot) { shot.weaken(unknown_effect(shot), 1.0 / 3); }},
    Scenario{"a whole unknown flaw in every shot",
             [](Firing& shot) { shot.weaken(unknown_effect(shot), 1); }},
    Scenario{"three shots, with a lag of 2 to 5 %",
             [](Firing& shot) { shot.making.lag(shot.rig_time(0.02, 0.05)); }, 1, 3, 0.01},
    Scenario{"an energy series", [](Firing& shot) { shot.step_energy(); }, 1, 10, 0.002},
    Scenario{"the same, known only by its amplitudes", [](Firing& shot) { shot.step_energy(); }, 1,
             10, 0.002, false},
    Scenario{"the same, through Planck's law for 1 K a joule",
             [](Firing& shot) {
               shot.step_energy();
               const auto planck = [](double kelvin) {
                 return 1 / std::expm1(14388 / (4.5 * kelvin));
               };
               const double rise = shot.energy.value_or(0);
               shot.making.map([&](double, double value) {
                 return (planck(300 + rise * value) - planck(300)) /
                        (rise * (planck(301) - planck(300)));
               });
             },
             1, 10, 0.002},
    Scenario{"energies that make no difference",
             [](Firing& shot) {
               shot.step_energy();
               shot.error = 0;
             },
             3, 5, 0.004}};

/// m^2 / s. It halves from 300 to 1000 K, and has none of the library's forms exactly.
inline double true_law(double kelvin) { return 1e-5 / (0.6 + 0.4 * std::pow(kelvin / 300, 1.04)); }

/// 1,000 to 2,500 samples in each shot. The noise is a share of the rise at 10 J.
inline std::vector<radflash::LoadedShot> campaign_of(const Scenario& scenario, std::uint64_t seed) {
  constexpr double thickness = 2e-3;
  std::vector<radflash::LoadedShot> shots;
  for (std::size_t k = 0; k < scenario.temperatures * scenario.repeats; ++k) {
    Firing firing{{radflash::detail::Random(seed)},
                  radflash::detail::Random(1000 * seed + k + 1),
                  k / scenario.repeats,
                  k % scenario.repeats};
    const double kelvin =
        300 + 700 * static_cast<double>(firing.temperature) /
                  static_cast<double>(std::max<std::size_t>(scenario.temperatures - 1, 1));
    firing.pace = scenario.temperatures > 1 ? true_law(kelvin) / true_law(600) : 1;
    Making& making = firing.making;
    const auto count = static_cast<std::size_t>(making.random.uniform(1000, 2500));
    // The pulse lasts as long at every temperature.
    making.step *= firing.pace;
    scenario.make(firing);
    if (making.trace.values.empty()) making.fire();
    const double second = thickness * thickness / (true_law(kelvin) * (1 + firing.error));
    radflash::Shot shot{radflash::evenly_spaced(-making.last / 9, making.last, count)};
    shot.signal = shot.time;
    for (double& value : shot.signal)
      value = 0.3 + firing.energy.value_or(10) / 10 * making.trace.at(value) +
              scenario.noise * firing.own.normal();
    for (double& time : shot.time) time *= second;
    shot.thickness = thickness;
    shot.pulse = radflash::Pulse::rectangular(making.trace.time(making.pulse_steps) * second);
    shot.temperature = kelvin;
    if (making.disc.radius > 0) shot.diameter = 2 * making.disc.radius * thickness;
    shots.push_back({.shot = std::move(shot),
                     .energy = scenario.tells_energy ? firing.energy : std::nullopt,
                     .gain = firing.gain,
                     .thickness_was_hot = true});
  }
  return shots;
}

/// Over seeded campaigns. Errors and reaches are shares of the truth.
struct CampaignScore {
  std::vector<double> errors{};       ///< of each mean
  std::vector<double> reaches{};      ///< half its interval
  std::vector<double> worst_means{};  ///< in each campaign
  std::vector<double> worst_laws{};   ///< the same for its law, at the means; 1 if it has none
  std::size_t covered = 0;
  std::size_t law_covered = 0;
  std::size_t left_out = 0;

  void add(const radflash::Campaign& campaign) {
    const auto holds = [](const radflash::Interval& interval, double truth) {
      return interval.lower.value_or(0) <= truth && truth <= interval.upper.value_or(1) ? 1U : 0U;
    };
    double& worst_mean = worst_means.emplace_back(0);
    double& worst_law = worst_laws.emplace_back(0);
    for (const radflash::CampaignPoint& point : campaign.points) {
      const double truth = true_law(point.temperature);
      worst_mean =
          std::max(worst_mean, errors.emplace_back(std::abs(point.diffusivity / truth - 1)));
      worst_law = std::max(worst_law, point.law ? std::abs(point.law->diffusivity / truth - 1) : 1);
      reaches.push_back((point.interval.upper.value_or(1) - point.interval.lower.value_or(0)) /
                        (2 * truth));
      covered += holds(point.interval, truth);
      law_covered += point.law ? holds(point.law->interval, truth) : 0;
    }
    left_out += campaign.left_out.size();
  }
};

inline CampaignScore score(const Scenario& scenario, std::size_t campaigns, bool each = false,
                           std::uint64_t first_seed = 1) {
  using namespace radflash;
  detail::require_count("campaigns", campaigns, 1, 1000);
  std::vector<Campaign> found(campaigns);
  detail::parallel_for(campaigns, 0, [&] {
    return [&](std::size_t i) {
      const std::vector<LoadedShot> shots = campaign_of(
          scenario,
          1000 * static_cast<std::uint64_t>(&scenario - all_scenarios.data()) + first_seed + i);
      found[i] =
          analyse(shots_in_memory(shots), slab_sample(), {},
                  {.fit = {.material = {.coat = 0}, .threads = 1, .automatic = true}, .each = each})
              .campaigns.at(0);
    };
  });
  CampaignScore total;
  for (const Campaign& campaign : found) total.add(campaign);
  return total;
}

}  // namespace bench
