#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include <radflash/fit/detail/scatter.hpp>

// The mean of repeats, with the part of its uncertainty that falls with their number kept apart.
namespace radflash::detail {

/// A weighted sum of repeats.
struct Mean {
  double value = 0;
  double noise = 0;    ///< its relative variance from theirs,
  double scatter = 0;  ///< and from their excess
  std::vector<Reach> common{};

  [[nodiscard]] Interval interval() const {
    const double random = normal_quantile_95 * std::sqrt(noise + scatter);
    Reach whole{"", random, random};
    for (const Reach& cause : common) whole.add(cause);
    return whole.around(value);
  }
};

/// The weights sum to 1. What the repeats share is summed alike, but never cancels.
inline Mean weighted_mean(std::span<const Repeat> repeats, std::span<const double> weights,
                          const Excess& excess) {
  Mean mean;
  for (std::size_t k = 0; k < repeats.size(); ++k) {
    mean.value += weights[k] * repeats[k].value;
    mean.noise += std::pow(weights[k] * repeats[k].noise, 2);
    for (const Reach& cause : repeats[k].common) add_cause(mean.common, cause);
  }
  for (Reach& cause : mean.common) {
    for (const auto side : {&Reach::down, &Reach::up}) {
      double sum = 0;
      double least = infinity;
      bool open = false;
      for (std::size_t k = 0; k < repeats.size(); ++k) {
        const auto own = std::ranges::find(repeats[k].common, cause.name, &Reach::name);
        const double reach = own == repeats[k].common.end() ? 0 : (*own).*side;
        open = open || is_unbounded(reach);
        sum += open ? 0 : weights[k] * reach;
        least = std::min(least, reach);
      }
      cause.*side = open ? infinity : std::max(sum, least);
    }
  }
  mean.scatter = equivalent_variance(mean.noise, sum_of_squares(weights), excess) - mean.noise;
  return mean;
}

/// Repeats count alike, but for those whose variance is over twice the usual one.
inline Mean plain_mean(std::span<const Repeat> repeats, const Excess& excess) {
  std::vector<double> weights;
  for (const Repeat& repeat : repeats) weights.push_back(repeat.variance(excess.variance));
  const double usual = 2 * quantile(weights, 0.499);
  for (double& weight : weights) weight = usual / std::max(weight, usual);
  const double total = mean(weights) * static_cast<double>(weights.size());
  for (double& weight : weights) weight /= total;
  return weighted_mean(repeats, weights, excess);
}

/// Sorts things by their temperatures, and cuts them into groups of repeats.
template <std::copyable Thing, std::invocable<const Thing&> Temperature>
std::vector<std::vector<Thing>> by_temperature(const std::vector<Thing>& things,
                                               const Temperature& kelvin,
                                               double window = repeat_window) {
  // clang 19 warns of stable_sort in libstdc++ 12.
  std::multimap<double, Thing> sorted;
  for (const Thing& thing : things) sorted.emplace(kelvin(thing), thing);
  std::vector<std::vector<Thing>> groups;
  for (const auto& [temperature, thing] : sorted) {
    if (groups.empty() || temperature > kelvin(groups.back().front()) + window)
      groups.emplace_back();
    groups.back().push_back(thing);
  }
  return groups;
}

}  // namespace radflash::detail
