#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/mean.hpp>

// Where repeats are not of one population: a step, two groups, or strays.
namespace radflash::detail::inline RADFLASH_ISA {

/// Good repeats may differ by this share, beyond their noise.
inline constexpr double usual_scatter = 0.003;
inline constexpr double stray_deviations = 3.5;

/// Whether the value steps between a shot and the one before it, as at a change of phase. The shots
/// are by rising temperature. Each of the two must go with its own side.
inline bool is_step(std::span<const Fired> shots, std::size_t at) {
  constexpr double least_step = 0.04;
  if (at < 2 || at + 2 > shots.size() || shots[at].temperature == shots[at - 1].temperature ||
      shots[at + 1].temperature > shots[at - 2].temperature + 2 * repeat_window)
    return false;
  const auto change = [&](std::size_t i) {
    return std::abs(std::log(shots[i].value / shots[i - 1].value));
  };
  return change(at) > least_step + 6 * shots[at].noise &&
         change(at) > 4 * std::max(change(at - 1), change(at + 1));
}

/// The repeats in two groups, the lower first, if each has a third of them and they lie far apart.
inline std::optional<std::array<Repeats, 2>> two_groups(const Repeats& group) {
  constexpr double least_deviations = 5;
  const std::size_t count = group.shots.size();
  const std::size_t fewest = std::max<std::size_t>(2, (count + 2) / 3);
  if (count < 2 * fewest || group.spans_doses()) return std::nullopt;
  std::vector<Fired> sorted = group.shots;
  std::ranges::sort(sorted, {}, &Fired::value);
  const auto gap = [&](std::size_t at) {
    return std::log(sorted[at].value / sorted[at - 1].value);
  };
  std::size_t cut = fewest;
  for (std::size_t at = fewest; at + fewest <= count; ++at) cut = gap(at) > gap(cut) ? at : cut;
  const auto middle = sorted.begin() + static_cast<std::ptrdiff_t>(cut);
  const std::array halves{Repeats{{sorted.begin(), middle}, group.slope},
                          Repeats{{middle, sorted.end()}, group.slope}};
  const double within = std::sqrt(std::pow(group.mean_of(&Fired::noise), 2) +
                                  excess_of(halves).variance + usual_scatter * usual_scatter);
  const double warmer =
      halves[1].mean_of(&Fired::temperature) - halves[0].mean_of(&Fired::temperature);
  const double apart =
      std::log(halves[1].mean_of(&Fired::value) / halves[0].mean_of(&Fired::value)) -
      group.slope.value * warmer;
  return apart > least_deviations * std::hypot(within, group.slope.deviation * warmer)
             ? std::optional(halves)
             : std::nullopt;
}

struct Stray {
  Fired shot;
  double miss;  ///< the share by which it lies above the others
};

/// Takes out, worst first, the repeats that lie far from the others, for as long as those are the
/// majority. `usual` is the excess that the campaign's repeats have.
inline std::vector<Stray> take_strays(Repeats& group, double usual) {
  const std::size_t fewest =
      std::max<std::size_t>(group.extrapolates ? 3 : 2, group.shots.size() / 2 + 1);
  const auto worst_of = [](const Repeats& some, double excess) {
    const Regression line(some, excess);
    std::size_t worst = 0;
    for (std::size_t i = 0; i < some.shots.size(); ++i)
      worst =
          std::abs(line.miss_of_others(i)[1]) > std::abs(line.miss_of_others(worst)[1]) ? i : worst;
    return std::pair(worst, line.miss_of_others(worst));
  };
  const double floor = usual + usual_scatter * usual_scatter;
  const Repeats all = group;
  // Strays hide each other, so the scatter of many repeats is taken from their median miss.
  const Regression first(group, floor);
  std::vector<double> misses(group.shots.size());
  for (std::size_t i = 0; i < misses.size(); ++i) misses[i] = first.miss(i);
  const double centre = middle(misses);
  for (double& miss : misses) miss -= centre;
  const double own = group.shots.size() > 4 ? std::pow(robust_deviation(misses), 2) -
                                                  std::pow(group.mean_of(&Fired::noise), 2)
                                            : 0;
  std::vector<Stray> strays;
  while (group.shots.size() > fewest) {
    const auto [worst, miss] = worst_of(group, std::max(floor, own));
    Repeats rest = group;
    rest.shots.erase(rest.shots.begin() + static_cast<std::ptrdiff_t>(worst));
    // Of a few, the others must agree better among themselves than they do with it.
    const double theirs = all.shots.size() > 4 ? 0 : excess_of({&rest, 1}).variance;
    if (std::abs(miss[1]) < stray_deviations || miss[0] * miss[0] < 16 * theirs) break;
    strays.push_back({group.shots[worst], miss[0]});
    group = std::move(rest);
  }
  if (strays.empty() || !is_loose(group, std::max(floor, own), stray_deviations)) return strays;
  group = all;  // The rest disagree too, so none can be singled out.
  return {};
}

}  // namespace radflash::detail::inline RADFLASH_ISA
