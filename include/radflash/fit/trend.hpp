#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/mean.hpp>

namespace radflash {

/// The shots at one temperature.
struct TrendPoint {
  double temperature = 0;  ///< K
  double diffusivity = 0;  ///< m^2 / s
  /// 95 %. The noise's part of it falls with the number of shots, and what they share does not.
  Interval interval{};
  std::size_t shots = 0;
  bool suspect = false;  ///< every one of them was clipped, saturated or undetermined
};

namespace detail {

/// 0 for a sound value, 1 for an undetermined one, and 2 where the detector was at fault.
inline int suspicion(const FitResult* result) {
  if (result->is_damaged()) return 2;
  return result->parameters[Parameter::diffusivity].state == ParameterState::undetermined ? 1 : 0;
}

inline TrendPoint trend_point(std::span<const Repeat> repeats, const Mean& mean, bool suspect) {
  double sum = 0;
  for (const Repeat& repeat : repeats) sum += repeat.temperature;
  return {sum / static_cast<double>(repeats.size()), mean.value, mean.interval(), repeats.size(),
          suspect};
}

}  // namespace detail

/// Diffusivity against temperature. Shots within `window` kelvin of a group's coolest are repeats,
/// and are averaged. Undetermined ones count only where none is sound, and clipped or saturated
/// ones only where there are no others. Shots without a temperature, or whose diffusivity was held,
/// are passed over.
[[nodiscard]] inline std::vector<TrendPoint> temperature_trend(
    std::vector<const FitResult*> results, double window = 5) {
  detail::require("temperature window", window, detail::non_negative);
  if (std::ranges::count(results, nullptr) > 0)
    throw InvalidArgument("a result of the trend is null");
  std::erase_if(results, [](const FitResult* result) {
    return !result->temperature || !result->measures_diffusivity();
  });
  const auto temperature = [](const FitResult* result) { return result->temperature.value_or(0); };
  std::vector<TrendPoint> trend;
  for (const auto& group : detail::by_temperature(results, temperature, window)) {
    const int least = detail::suspicion(std::ranges::min(group, {}, detail::suspicion));
    detail::Repeats repeats;
    for (const FitResult* result : group) {
      if (detail::suspicion(result) == least) repeats.shots.push_back(detail::repeat_of(*result));
    }
    trend.push_back(detail::trend_point(
        repeats.shots, plain_mean(repeats.shots, detail::likely_excess({&repeats, 1})), least > 0));
  }
  return trend;
}

}  // namespace radflash
