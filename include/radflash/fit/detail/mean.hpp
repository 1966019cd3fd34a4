#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <numeric>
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
  std::vector<Reach> own{};  ///< what is left of their own allowances

  /// What would be left with any number of repeats.
  [[nodiscard]] Reach shared() const {
    Reach whole = normal_reach(combined_deviation(given).value_or(0));
    for (const Reach& cause : common) whole.add(cause);
    return whole;
  }

  [[nodiscard]] Interval interval() const {
    Reach whole = shared();
    whole.add(normal_reach(std::sqrt(noise + scatter)));
    for (const Reach& cause : own) whole.add(cause);
    return whole.around(value);
  }
};

inline Mean mean_of(const Repeat& one) {
  return {one.value, one.noise * one.noise, 0, one.common, one.given, one.own};
}

/// What a line adds to the random error of the `plain` mean of repeats counts as extrapolation.
/// Without that, it is the budget of one shot.
inline std::vector<BudgetEntry> budget_of(const Mean& mean, const Mean* plain = nullptr) {
  std::vector<Reach> causes{normal_reach(std::sqrt(mean.noise), "noise")};
  double added = 0;
  if (plain != nullptr) {
    const double random = mean.noise + mean.scatter;
    const double kept = std::min(1.0, random / (plain->noise + plain->scatter + 1e-300));
    causes = {normal_reach(std::sqrt(kept * plain->noise), "noise"),
              normal_reach(std::sqrt(kept * plain->scatter), "repeats")};
    if (mean.value != plain->value) added = std::max(0.0, random - plain->noise - plain->scatter);
  }
  for (const Reach& cause : mean.common) add_cause(causes, cause);
  for (const Reach& cause : mean.own) add_cause(causes, cause);
  add_cause(causes, normal_reach(std::sqrt(added), "extrapolation"));
  std::vector<BudgetEntry> budget;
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

/// The causes that any repeat has in one of its lists. `sum` makes each side from all of theirs.
template <std::invocable<std::vector<double>> Sum>
std::vector<Reach> summed_causes(std::span<const Repeat> repeats, std::vector<Reach> Repeat::* list,
                                 const Sum& sum) {
  std::vector<Reach> causes;
  for (const Repeat& repeat : repeats) {
    for (const Reach& cause : repeat.*list) add_cause(causes, cause);
  }
  for (Reach& cause : causes) {
    for (const auto side : {&Reach::down, &Reach::up}) {
      std::vector<double> reaches;
      reaches.reserve(repeats.size());
      for (const Repeat& repeat : repeats) {
        const auto same = std::ranges::find(repeat.*list, cause.name, &Reach::name);
        reaches.push_back(same == (repeat.*list).end() ? 0 : (*same).*side);
      }
      cause.*side = sum(reaches);
    }
  }
  return causes;
}

/// What the repeats share is weighted as their values are, but never cancels.
inline double shared_sum(std::span<const double> reaches, std::span<const double> weights) {
  if (std::ranges::any_of(reaches, is_unbounded)) return infinity;
  return std::max(std::inner_product(reaches.begin(), reaches.end(), weights.begin(), 0.0),
                  std::ranges::min(reaches));
}

/// A shot's own allowance is a guess at how far repeats differ, and their scatter measures that. So
/// it counts as one degree of freedom, beside those of the scatter: in full for a single shot. An
/// open side stays open unless a repeat closes it, and is then as wide as the widest.
inline double own_sum(std::span<const double> reaches, std::span<const double> weights,
                      std::span<const Repeat> repeats) {
  if (std::ranges::all_of(reaches, is_unbounded)) return infinity;
  double widest = 0;
  for (const double reach : reaches) widest = std::max(widest, is_unbounded(reach) ? 0 : reach);
  double records = 0;
  double squares = 0;
  for (std::size_t k = 0; k < repeats.size(); ++k) {
    const auto copies = static_cast<double>(repeats[k].copies);
    records += 1 / copies;
    squares += copies * std::pow(weights[k] * (is_unbounded(reaches[k]) ? widest : reaches[k]), 2);
  }
  return std::sqrt(squares / records);
}

/// The weights sum to 1.
inline Mean weighted_mean(std::span<const Repeat> repeats, std::span<const double> weights,
                          const Excess& excess) {
  Mean mean{
      .common = summed_causes(repeats, &Repeat::common,
                              [&](const auto& reaches) { return shared_sum(reaches, weights); }),
      .given = mean_of_given(repeats),
      .own = summed_causes(repeats, &Repeat::own, [&](const auto& reaches) {
        return own_sum(reaches, weights, repeats);
      })};
  for (std::size_t k = 0; k < repeats.size(); ++k) {
    mean.value += weights[k] * repeats[k].value;
    mean.noise += std::pow(weights[k] * repeats[k].noise, 2);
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
