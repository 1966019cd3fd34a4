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
  std::vector<BudgetEntry> given{};

  [[nodiscard]] Interval interval() const {
    const double random = normal_quantile_95 * std::hypot(std::sqrt(noise + scatter),
                                                          combined_deviation(given).value_or(0));
    Reach whole{"", random, random};
    for (const Reach& cause : common) whole.add(cause);
    return whole.around(value);
  }
};

inline Mean mean_of(const Repeat& one) {
  return {one.value, one.noise * one.noise, 0, one.common, one.given};
}

/// What a line adds to the random error of the `plain` mean of repeats counts as extrapolation.
/// Without that, it is the budget of one shot.
inline std::vector<BudgetEntry> budget_of(const Mean& mean, const Mean* plain = nullptr) {
  std::vector<BudgetEntry> budget{{"noise", std::sqrt(mean.noise)}};
  std::vector<Reach> causes = mean.common;
  if (plain != nullptr) {
    const double random = mean.noise + mean.scatter;
    const double kept = std::min(1.0, random / (plain->noise + plain->scatter + 1e-300));
    budget = {{"noise", std::sqrt(kept * plain->noise)},
              {"repeats", std::sqrt(kept * plain->scatter)}};
    const double added =
        normal_quantile_95 * std::sqrt(std::max(0.0, random - plain->noise - plain->scatter));
    if (mean.value != plain->value) add_cause(causes, {"extrapolation", added, added});
  }
  for (const auto& [name, down, up] : causes) {
    budget.push_back({name});
    if (!is_unbounded(down) && !is_unbounded(up))
      budget.back().deviation = (down + up) / (2 * normal_quantile_95);
  }
  budget.insert(budget.end(), mean.given.begin(), mean.given.end());
  return budget;
}

/// A given value is the same for all the repeats, so its effects are averaged with their signs.
inline std::vector<BudgetEntry> mean_of_given(std::span<const Repeat> repeats) {
  std::vector<BudgetEntry> means;
  const auto count = static_cast<double>(repeats.size());
  for (const Repeat& repeat : repeats) {
    for (const BudgetEntry& entry : repeat.given) {
      auto same = std::ranges::find(means, entry.name, &BudgetEntry::name);
      if (same == means.end()) same = means.insert(same, {entry.name, 0, 0, entry.unit, 0});
      same->input = same->input.value_or(0) + entry.input.value_or(0) / count;
      same->sensitivity += entry.sensitivity * entry.input.value_or(0) / count;
    }
  }
  for (BudgetEntry& entry : means) {
    entry.deviation = std::abs(entry.sensitivity);
    entry.sensitivity = entry.input > 0.0 ? entry.sensitivity / entry.input.value_or(1) : 0;
  }
  return means;
}

/// The weights sum to 1. What the repeats share is summed alike, but never cancels.
inline Mean weighted_mean(std::span<const Repeat> repeats, std::span<const double> weights,
                          const Excess& excess) {
  Mean mean{.given = mean_of_given(repeats)};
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
