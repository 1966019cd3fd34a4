#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash {

/// The shots at one temperature.
struct TrendPoint {
  double temperature = 0;  ///< K
  double diffusivity = 0;  ///< m^2 / s
  /// The mean of the shots' own intervals, widened by their scatter. It does not shrink with the
  /// number of shots, because repeats share the model's ambiguity.
  Interval interval{};
  std::size_t shots = 0;
  bool suspect = false;  ///< every one of them was clipped or saturated
};

namespace detail {

inline bool is_suspect(const FitResult* result) {
  return result->has_warning(WarningKind::clipped) || result->has_warning(WarningKind::saturated);
}

inline TrendPoint average(std::vector<const FitResult*> repeats) {
  TrendPoint point{.suspect = std::ranges::all_of(repeats, is_suspect)};
  if (!point.suspect) std::erase_if(repeats, is_suspect);
  point.shots = repeats.size();
  const auto count = static_cast<double>(repeats.size());
  for (const FitResult* result : repeats) {
    point.temperature += result->temperature.value_or(0) / count;
    point.diffusivity += result->diffusivity() / count;
  }
  double scatter = 0;
  for (const FitResult* result : repeats) {
    scatter += std::pow(result->diffusivity() / point.diffusivity - 1, 2);
  }
  const double of_mean =
      count > 1 ? normal_quantile_95 * std::sqrt(scatter / (count * (count - 1))) : 0;
  const auto end = [&](std::optional<double> Interval::* side,
                       double sign) -> std::optional<double> {
    double reach = 0;
    for (const FitResult* result : repeats) {
      const std::optional<double> own = result->interval.value_or(Interval{}).*side;
      if (!own) return std::nullopt;
      reach += std::log(*own / result->diffusivity()) / count;
    }
    return point.diffusivity * std::exp(sign * std::hypot(reach, of_mean));
  };
  point.interval = {end(&Interval::lower, -1), end(&Interval::upper, 1)};
  return point;
}

}  // namespace detail

/// Diffusivity against temperature. Shots within `window` kelvin of a group's coolest are repeats,
/// and are averaged. Clipped or saturated ones count only where there are no others. Shots without
/// a temperature are passed over.
[[nodiscard]] inline std::vector<TrendPoint> temperature_trend(
    std::vector<const FitResult*> results, double window = 5) {
  detail::require("temperature window", window, detail::non_negative);
  std::erase_if(results, [](const FitResult* result) { return !result->temperature; });
  const auto temperature = [](const FitResult* result) { return result->temperature.value_or(0); };
  std::ranges::sort(results, {}, temperature);
  std::vector<TrendPoint> trend;
  for (auto first = results.begin(); first != results.end();) {
    const auto last = std::ranges::upper_bound(first, results.end(), temperature(*first) + window,
                                               {}, temperature);
    trend.push_back(detail::average({first, last}));
    first = last;
  }
  return trend;
}

}  // namespace radflash
