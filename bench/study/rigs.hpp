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
#include <radflash/math/parallel.hpp>
#include <radflash/math/random.hpp>

#include "volume_disc.hpp"

// Whether the default analysis is right on whole rigs, in which everything is drawn at once. The
// ranges are wider than its priors, and much that is drawn has no row.
namespace bench {

struct RigKind {
  std::string_view label;
  std::size_t temperatures = 5;
  std::size_t repeats = 3;
  bool is_bare = false;
  bool is_film = false;
  bool tells_diameter = true;
  bool tells_coat = false;
};

inline constexpr std::array all_rig_kinds{
    RigKind{"five temperatures, three shots at each"},
    RigKind{.label = "bare samples", .is_bare = true},
    RigKind{.label = "films of 20 to 200 um", .is_bare = true, .is_film = true},
    RigKind{"one temperature", 1},
    RigKind{"one shot", 1, 1},
    RigKind{.label = "no diameter", .tells_diameter = false},
    RigKind{.label = "the coat is given", .tells_coat = true}};

/// The shots of one rig, and the true diffusivity at each of its temperatures.
struct WholeRig {
  std::vector<radflash::LoadedShot> shots{};
  std::vector<VolumeDisc> discs{};
};

/// At 1000 K. Two in five coated samples are translucent.
inline VolumeDisc draw_disc(const RigKind& kind, radflash::detail::Random& random) {
  const auto chance = [&](double odds) { return random.uniform() < odds; };
  const bool is_translucent = chance(0.4) && !kind.is_bare;
  VolumeDisc disc{.diameter = random.uniform(8e-3, 14e-3), .furnace = 1000};
  disc.diffusivity = is_translucent ? random.log_uniform(5e-7, 4e-6)
                                    : random.log_uniform(5e-7, kind.is_film ? 3e-6 : 7e-5);
  disc.thickness = kind.is_film
                       ? random.log_uniform(2e-5, 2e-4)
                       : random.log_uniform(0.9e-3, 2e-3) * std::pow(disc.diffusivity / 2e-6, 0.17);
  disc.capacity = random.log_uniform(1.5e6, 5.5e6);
  disc.diffusivity_exponent = random.uniform(-1.1, 0.3);
  disc.capacity_exponent = random.uniform(0, 0.35);
  const Coat usual{random.log_uniform(1.5e-6, 1.2e-5), random.log_uniform(3e-7, 2e-5),
                   random.log_uniform(1.5, 6), random.uniform(1e6, 2.2e6)};
  for (Coat& coat : disc.coats) {
    coat = kind.is_bare ? Coat{} : usual;
    coat.thickness *= random.uniform(0.75, 1.25);
    coat.contact *= random.log_uniform(0.6, 1.6);
  }
  disc.emissivity = kind.is_bare ? random.uniform(0.1, 0.9) : random.uniform(0.6, 0.97);
  disc.convection = random.log_uniform(1, 50);
  disc.holder = chance(0.5) ? random.log_uniform(5, 600) : 0;
  disc.index = is_translucent ? random.uniform(1.4, 2.3) : 0;
  disc.absorption = random.log_uniform(3, 3000);
  disc.band_edge = random.uniform(3e-6, 8e-6);
  disc.inner_emissivity = random.uniform(0.3, 0.95);
  disc.rise = random.log_uniform(0.6, 7);
  disc.spot = chance(0.45) ? std::round(random.uniform(5.5, 9.5)) / 10 : 1;
  disc.beam = chance(0.3) ? random.uniform(-0.6, 1) : 0;
  disc.seen = std::round(random.uniform(2.5, 9.5)) / 10;
  disc.wavelength = chance(0.75) ? random.log_uniform(2.5e-6, 1e-5) : 0;
  return disc;
}

/// What the electronics add, as shares of the rise, or in s.
struct Electronics {
  radflash::detail::Random* random;
  double noise = random->log_uniform(0.002, 0.015);
  double wander = random->uniform(0, 0.4) * noise;
  double hum = random->uniform() < 0.3 ? random->log_uniform(0.001, 0.01) : 0;
  double frequency = random->uniform(40, 130);  ///< Hz
  double lag = random->log_uniform(5e-6, 8e-4);
  double delay = 6e-5 * random->normal();
  double jitter = random->uniform(0, 3e-5);
  double length = random->uniform(7, 14);
  std::size_t samples = static_cast<std::size_t>(random->log_uniform(600, 3000));

  /// Where the campaign's `shortest` half-rise time is under 25 ms, the rig is quicker in
  /// proportion.
  [[nodiscard]] radflash::Shot record(const Trace& trace, double rise_time, double shortest) const {
    const double scale = std::min(1.0, shortest / 0.025);
    const Trace slow = smoothed(smoothed(trace, 0.7 * lag * scale), 0.3 * lag * scale);
    const double late = (delay + jitter * random->normal()) * scale;
    const double gain = 3 + 0.05 * random->normal();
    const double phase = random->uniform(0, 2 * std::numbers::pi);
    const double memory = 1 - 20 / static_cast<double>(samples);
    radflash::Shot shot{
        radflash::evenly_spaced(-length * rise_time / 8, length * rise_time, samples)};
    shot.signal = shot.time;
    double drift = random->normal();
    for (double& value : shot.signal) {
      drift = memory * drift + std::sqrt(1 - memory * memory) * random->normal();
      value = 0.2 + gain * (slow.at(value - late) + noise * random->normal() + wander * drift +
                            hum * std::sin(2 * std::numbers::pi * frequency * value + phase));
    }
    return shot;
  }
};

inline WholeRig draw_rig(const RigKind& kind, std::uint64_t seed) {
  radflash::detail::Random random(seed);
  const VolumeDisc usual = draw_disc(kind, random);
  const double coolest = random.uniform(300, kind.temperatures > 1 ? 800 : 1500);
  const double span = kind.is_film ? 200 : random.uniform(400, 1100);
  const double emissivity_trend = random.uniform(-0.2, 0.2);
  const auto rise_time = [](const VolumeDisc& disc) {
    return 0.139 * disc.thickness * disc.thickness / disc.diffusivity;
  };
  WholeRig rig;
  double shortest = radflash::detail::infinity;
  for (std::size_t k = 0; k < kind.temperatures; ++k) {
    VolumeDisc& disc = rig.discs.emplace_back(usual);
    disc.furnace = coolest + span * static_cast<double>(k) / static_cast<double>(kind.temperatures);
    const double ratio = disc.furnace / usual.furnace;
    disc.diffusivity *= std::pow(ratio, disc.diffusivity_exponent);
    disc.capacity *= std::pow(ratio, disc.capacity_exponent);
    disc.rise *= usual.capacity / disc.capacity;
    disc.emissivity = std::min(1.0, usual.emissivity * std::pow(ratio, emissivity_trend));
    shortest = std::min(shortest, rise_time(disc));
  }
  const double stated = std::min(2e-3, shortest * random.log_uniform(0.005, 0.1));
  const double width = stated * random.uniform(0.85, 1.1);
  const double tail = width * random.uniform(0, 0.1);
  const Electronics electronics{&random};
  for (VolumeDisc& disc : rig.discs) {
    disc.pulse = width;
    disc.tail = tail;
    const Trace trace =
        signal_of(disc, shortest / 4000, 1.01 * electronics.length * rise_time(disc));
    for (std::size_t repeat = 0; repeat < kind.repeats; ++repeat) {
      radflash::Shot shot = electronics.record(trace, rise_time(disc), shortest);
      shot.thickness = disc.thickness;
      if (kind.tells_diameter) shot.diameter = disc.diameter;
      shot.pulse = radflash::Pulse::rectangular(stated);
      shot.temperature = disc.furnace;
      rig.shots.push_back({.shot = std::move(shot), .thickness_was_hot = true});
    }
  }
  return rig;
}

/// One mean of a rig. One that is missing counts against it.
struct RigMean {
  double error = 1;  ///< as a share of the truth
  double half_interval = 1;
  bool covered = false;
  bool sound = false;
};

inline std::vector<RigMean> judge_rig(const RigKind& kind, std::uint64_t seed) {
  using namespace radflash;
  const WholeRig rig = draw_rig(kind, seed);
  AnalysisOptions options{.fit = {.threads = 1, .automatic = true}};
  const std::array<Coat, 2>& coats = rig.discs.front().coats;
  if (kind.tells_coat) options.fit.material.coat = (coats[0].thickness + coats[1].thickness) / 2;
  const Campaign campaign =
      analyse(shots_in_memory(rig.shots), slab_sample(), {}, options).campaigns.at(0);
  std::vector<RigMean> means(rig.discs.size());
  for (std::size_t k = 0; k < means.size(); ++k) {
    const double truth = rig.discs[k].diffusivity;
    for (const CampaignPoint& point : campaign.points) {
      const double lower = point.interval.lower.value_or(0) / truth;
      const double upper = point.interval.upper.value_or(1) / truth;
      if (std::abs(point.temperature - rig.discs[k].furnace) < 1)
        means[k] = {point.diffusivity / truth - 1, (upper - lower) / 2, lower <= 1 && 1 <= upper,
                    point.verdict() == "sound"};
    }
  }
  return means;
}

/// Shares of the means, and medians over them.
struct RigScore {
  double covered = 0;
  double sound = 0;
  double sound_and_wrong = 0;  ///< off by more than both its interval and 1.5 %
  double error = 0;
  double half_interval = 0;
};

inline RigScore score(const RigKind& kind, std::size_t rigs, std::uint64_t first_seed) {
  using namespace radflash::detail;
  require_count("rigs", rigs, 1, 1000);
  std::vector<std::vector<RigMean>> found(rigs);
  parallel_for(rigs, 0,
               [&] { return [&](std::size_t i) { found[i] = judge_rig(kind, first_seed + i); }; });
  const double share = 1 / static_cast<double>(rigs * kind.temperatures);
  RigScore total;
  std::vector<double> errors;
  std::vector<double> halves;
  for (const std::vector<RigMean>& means : found) {
    for (const RigMean& mean : means) {
      total.covered += mean.covered ? share : 0;
      total.sound += mean.sound ? share : 0;
      total.sound_and_wrong +=
          mean.sound && !mean.covered && std::abs(mean.error) > 0.015 ? share : 0;
      errors.push_back(std::abs(mean.error));
      halves.push_back(mean.half_interval);
    }
  }
  total.error = median(errors);
  total.half_interval = median(halves);
  return total;
}

}  // namespace bench
