#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/estimate/description.hpp>
#include <radflash/fit/detail/feature.hpp>

namespace radflash::detail {

/// A feature that was not chosen, and what freeing it does to the logarithm of the diffusivity.
struct Doubt {
  Feature feature = Feature::delay;
  double shift = 0;
  double deviation = 0;  ///< of that shift
};

/// Another account of the shot. The chosen one has odds 1 and a shift of 0.
struct Rival {
  Feature feature = Feature::delay;
  double odds = 0;
  double shift = 0;           ///< in the logarithm of the diffusivity
  double extra_variance = 0;  ///< beyond that of the chosen fit
};

/// Each feature is supposed to be in one shot of three, before the shot is seen.
inline constexpr double prior_odds = 0.5;

/// Bayes' rule, with a normal prior on the feature's shift. A precise shot rules it out; a noisy
/// one cannot.
inline Rival rival_of(const Doubt& doubt) {
  constexpr double most_log_odds = 20;
  const double prior = std::pow(traits_of(doubt.feature).usual_shift, 2);
  const double variance = doubt.deviation * doubt.deviation + 1e-30;
  const double share = prior / (prior + variance);
  const double log_odds =
      std::min(share * doubt.shift * doubt.shift / (2 * variance), most_log_odds);
  return {doubt.feature, prior_odds * std::sqrt(1 - share) * std::exp(log_odds),
          share * doubt.shift, share * variance};
}

/// The doubts of many shots of one sample, as if each feature were common to them all.
inline std::vector<Doubt> pooled(std::span<const Doubt> doubts) {
  std::vector<Doubt> all;
  for (const FeatureTraits& traits : feature_table) {
    double weight = 0;
    double sum = 0;
    for (const Doubt& doubt : doubts) {
      if (doubt.feature != traits.feature || !(doubt.deviation > 0)) continue;
      weight += 1 / (doubt.deviation * doubt.deviation);
      sum += doubt.shift / (doubt.deviation * doubt.deviation);
    }
    if (weight > 0) all.push_back({traits.feature, sum / weight, 1 / std::sqrt(weight)});
  }
  return all;
}

/// The central 95 % of the mixture of the chosen fit and its rivals, as shifts.
inline Bounds mixture_interval(double deviation, std::span<const Rival> rivals) {
  const auto share_below = [&](double shift) {
    const auto normal = [&](double centre, double variance) {
      return std::erfc((centre - shift) / std::sqrt(2 * variance + 1e-300)) / 2;
    };
    double below = normal(0, deviation * deviation);
    double total = 1;
    for (const Rival& rival : rivals) {
      below += rival.odds * normal(rival.shift, deviation * deviation + rival.extra_variance);
      total += rival.odds;
    }
    return below / total;
  };
  const auto shift_at = [&](double share) {
    constexpr double widest = 16;  // Far beyond the bounds of any diffusivity.
    const auto excess = [&](double shift) { return share_below(shift) - share; };
    const auto is_close = [](double lower, double upper) { return upper - lower < 1e-12; };
    if (excess(-widest) >= 0 || excess(widest) <= 0) return share < 0.5 ? -widest : widest;
    return boost::math::tools::bisect(excess, -widest, widest, is_close).first;
  };
  return {shift_at(0.025), shift_at(0.975)};
}

}  // namespace radflash::detail
