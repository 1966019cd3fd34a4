#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <span>
#include <vector>

#include <radflash/fit/detail/mean.hpp>

// What the repeats of a campaign show: strays, their scatter, and a slope with the energy.
namespace radflash::detail {

/// Whether the doses differ enough for a line, even without any one shot.
inline bool spans_doses(std::span<const Repeat> repeats) {
  constexpr double least_ratio = 1.25;
  std::vector<double> doses;
  for (const Repeat& repeat : repeats) doses.push_back(repeat.dose);
  std::ranges::sort(doses);
  const std::size_t count = doses.size();
  return count >= 3 && doses.front() > 0 && doses[count - 2] > least_ratio * doses.front() &&
         doses.back() > least_ratio * doses[1];
}

/// Good repeats differ by about this share for causes that no shot shows, such as the furnace.
inline constexpr double usual_repeatability = 0.003;

/// Repeats further apart than this many deviations disagree.
inline constexpr double stray_deviations = 3.5;

/// Repeats that are this many deviations too loose have an excess of their own.
inline constexpr double own_excess_deviations = 2.33;

/// A shot that disagrees with the others, and the share by which it lies above them.
struct Stray {
  Repeat repeat;
  double miss = 0;
};

/// In deviations of a further repeat.
inline double distance_of(const Repeat& repeat, const Repeats& others, double excess) {
  const Line line = others.line(excess);
  return std::abs(line.miss(repeat)) /
         std::sqrt(repeat.variance(excess) + line.variance_at(repeat.dose));
}

inline constexpr double least_excess = usual_repeatability * usual_repeatability;

/// Takes out those that the noise alone cannot explain, but fewer than half. The worst go one by
/// one, since two can hide each other.
inline std::vector<Repeat> take_suspects(Repeats& group) {
  Repeats rest = group;
  std::vector<Repeat> taken;
  std::size_t suspects = 0;
  while (rest.should_agree() && taken.size() + 2 < rest.shots.size() && rest.line(0).freedom > 1) {
    // The others' line is the one that fits best without it.
    const Line all = rest.line(least_excess);
    const auto worst = std::ranges::max_element(rest.shots, {}, [&](const Repeat& repeat) {
      return std::pow(all.miss(repeat), 2) /
             std::max(repeat.variance(least_excess) - all.variance_at(repeat.dose), 1e-20);
    });
    taken.push_back(*worst);
    rest.shots.erase(worst);
    if (distance_of(taken.back(), rest, least_excess) < stray_deviations) continue;
    suspects = taken.size();
    group = rest;
  }
  taken.resize(suspects);
  return taken;
}

/// The excess that a shot may have without disagreeing. Where repeats do scatter beyond their
/// noise, a few of them tell little of how far.
inline double tolerated_excess(std::span<const Repeats> groups) {
  const Excess excess = excess_of(groups);
  double chi_square = 0;
  for (const Repeats& group : groups) chi_square += group.line(least_excess).chi_square;
  const bool scatters = is_loose(chi_square, excess.freedom, 1);
  return std::max(least_excess,
                  excess.variance * (scatters ? std::pow(1 + 3 / excess.freedom, 2) : 1));
}

/// Takes out the strays of each group. Suspects come back for as long as the scatter of the others,
/// at their temperature or over the campaign, explains them.
inline std::vector<std::vector<Stray>> take_strays(std::span<Repeats> groups) {
  std::vector<std::vector<Repeat>> suspects;
  for (Repeats& group : groups) suspects.push_back(take_suspects(group));
  for (bool returned = true; returned;) {
    returned = false;
    std::vector<Repeats> telling;  // Two that disagree may hold a stray too.
    std::ranges::copy_if(groups, std::back_inserter(telling), [](const Repeats& group) {
      return group.should_agree() &&
             (group.shots.size() > 2 || !group.line(least_excess).is_loose(stray_deviations));
    });
    const double usual = tolerated_excess(telling);
    for (std::size_t k = 0; k < groups.size(); ++k) {
      if (suspects[k].empty()) continue;
      const bool has_own = groups[k].line(usual).is_loose(own_excess_deviations);
      const double excess = has_own ? tolerated_excess(groups.subspan(k, 1)) : usual;
      if (distance_of(suspects[k].back(), groups[k], excess) >= stray_deviations) continue;
      groups[k].shots.push_back(suspects[k].back());
      suspects[k].pop_back();
      returned = true;
    }
  }
  std::vector<std::vector<Stray>> strays(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k) {
    std::ranges::sort(groups[k].shots, {}, &Repeat::shot);
    for (const Repeat& repeat : suspects[k])
      strays[k].push_back({repeat, groups[k].line(least_excess).miss(repeat)});
  }
  return strays;
}

/// What the other temperatures tolerate, for each. It is the median of their own, so that two bad
/// ones do not excuse each other.
inline std::vector<double> excess_elsewhere(std::span<const Repeats> groups) {
  std::vector<Excess> own;
  for (const Repeats& group : groups) own.push_back(excess_of({&group, 1}));
  std::vector<double> all;
  for (const Excess& one : own) {
    std::vector<double> others;
    double freedom = 0;
    for (const Excess& other : own) {
      if (&other == &one || other.freedom == 0) continue;
      others.push_back(other.variance);
      freedom += other.freedom;
    }
    // The median of so few squares is about half their mean.
    all.push_back(std::max(least_excess, 2 * median(others) * (1 + 3 / std::max(freedom, 1.0))));
  }
  return all;
}

/// One estimate of the excess serves all temperatures, since each has few shots. One whose repeats
/// plainly scatter more has its own.
inline std::vector<Excess> excesses_of(std::span<const Repeats> groups) {
  const std::vector<double> usual = excess_elsewhere(groups);
  std::vector<Repeats> alike;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    if (!groups[k].line(usual[k]).is_loose(own_excess_deviations)) alike.push_back(groups[k]);
  }
  const Excess pooled = likely_excess(alike);
  std::vector<Excess> all;
  for (const Repeats& group : groups) {
    all.push_back(group.line(pooled.variance).is_loose(own_excess_deviations)
                      ? likely_excess({&group, 1})
                      : pooled);
  }
  return all;
}

/// A line's slope in deviations, with the sign of its correction; 0 for a level.
inline double slope_evidence(const Repeats& group, const Excess& excess) {
  const Line line = group.line(excess.variance);
  return group.sloped ? line.correction() / std::sqrt(line.correction_variance()) : 0;
}

/// Which groups really depend on the dose: those that show it plainly, and, where the campaign as a
/// whole does, those that lean the same way.
inline std::vector<bool> depends_on_dose(std::span<const Repeats> groups,
                                         std::span<const Excess> excesses) {
  constexpr double alone = 3;
  constexpr double together = 3.5;
  std::vector<double> evidence;
  double sum = 0;
  for (std::size_t k = 0; k < groups.size(); ++k)
    sum += evidence.emplace_back(slope_evidence(groups[k], excesses[k]));
  const auto lines = static_cast<double>(std::ranges::count_if(groups, &Repeats::sloped));
  const bool is_general = sum * sum > together * together * lines;
  std::vector<bool> depends(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k) {
    depends[k] =
        std::abs(evidence[k]) > alone || (is_general && evidence[k] * std::copysign(1.0, sum) > 1);
  }
  return depends;
}

/// The line's value at no dose. No dependence is exactly straight, so a part of the correction is a
/// further uncertainty.
inline Mean at_zero_dose(const Repeats& group, const Excess& excess) {
  constexpr double form_error = 0.05;
  const Line line = group.line(excess.variance);
  std::vector<double> weights;
  weights.reserve(group.shots.size());
  for (const Repeat& repeat : group.shots) weights.push_back(line.share_of(repeat, 0));
  Mean mean = weighted_mean(group.shots, weights, excess);
  add_cause(mean.common, normal_reach(form_error * std::abs(line.correction()), "extrapolation"));
  return mean;
}

/// What a slope that the repeats neither show nor rule out does to their mean. It is supposed to be
/// there in one series of two, and then to move the mean by about 2 %.
inline Reach hidden_slope(const Line& line) {
  constexpr double prior = 0.02 * 0.02;
  const double variance = line.correction_variance();
  const double share = prior / (prior + variance);
  const double shift = share * line.correction();
  const double odds =
      std::sqrt(1 - share) * std::exp(std::min(shift * line.correction() / (2 * variance), 20.0));
  const double chance = odds / (1 + odds);
  const double spread = normal_quantile_95 * std::sqrt(chance * share * variance);
  return {"extrapolation", std::max(0.0, spread - std::sqrt(chance) * shift),
          std::max(0.0, spread + std::sqrt(chance) * shift)};
}

}  // namespace radflash::detail
