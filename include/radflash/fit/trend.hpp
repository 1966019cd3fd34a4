#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/math/student.hpp>

namespace radflash {

/// The shots at one temperature.
struct TrendPoint {
  double temperature = 0;  ///< K
  double diffusivity = 0;  ///< m^2 / s
  /// The mean of the shots' own intervals, widened by their scatter. It does not shrink with the
  /// number of shots, because repeats share the model's ambiguity.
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

inline TrendPoint average(std::vector<const FitResult*> repeats) {
  const int least = suspicion(std::ranges::min(repeats, {}, suspicion));
  TrendPoint point{.suspect = least > 0};
  std::erase_if(repeats, [&](const FitResult* result) { return suspicion(result) > least; });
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
      count > 1 ? student_quantile_95(count - 1) * std::sqrt(scatter / (count * (count - 1))) : 0;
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
