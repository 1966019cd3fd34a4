#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/campaign/average.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The means of a campaign whose shots are each taken as they are, by rising temperature. Shots
/// within `window` kelvin of a group's coolest are repeats. Clipped or saturated ones count only
/// where there are no others. Shots without a temperature, or whose diffusivity was held, are
/// passed over.
[[nodiscard]] inline std::vector<TrendPoint> temperature_trend(
    std::span<const ShotOutcome> outcomes, double window = detail::repeat_window) {
  detail::require("temperature window", window, detail::non_negative);
  std::vector<ShotOutcome> shots(outcomes.begin(), outcomes.end());
  std::vector<detail::Firing> firings;
  Campaign campaign;
  for (const ShotOutcome& shot : shots) {
    if (shot.result && shot.result->temperature) campaign.shots.push_back(firings.size());
    firings.push_back({shot.result ? shot.result->temperature : std::nullopt});
  }
  detail::Averager(campaign, shots, firings, false).run(window);
  std::vector<TrendPoint> trend(campaign.points.begin(), campaign.points.end());
  trend.insert(trend.end(), campaign.unusable.begin(), campaign.unusable.end());
  std::ranges::sort(trend, {}, &TrendPoint::temperature);
  return trend;
}

/// The same for results alone. Throws InvalidArgument if one is null.
[[nodiscard]] inline std::vector<TrendPoint> temperature_trend(
    const std::vector<const FitResult*>& results, double window = detail::repeat_window) {
  std::vector<ShotOutcome> outcomes;
  for (const FitResult* result : results) {
    if (result == nullptr) throw InvalidArgument("a result of the trend is null");
    outcomes.push_back({.result = *result});
  }
  return temperature_trend(outcomes, window);
}

}  // namespace radflash::inline RADFLASH_ISA
