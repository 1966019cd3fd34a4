#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <radflash/config.hpp>

namespace radflash::detail {

inline constexpr double normal_quantile_95 = 1.959963984540054;  // Two-sided.

inline double mean(std::span<const double> values) {
  return values.empty()
             ? 0
             : std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

inline double sum_of_squares(std::span<const double> values) {
  return std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0);
}

inline double root_mean_square(std::span<const double> values) {
  return values.empty() ? 0
                        : std::sqrt(sum_of_squares(values) / static_cast<double>(values.size()));
}

/// The value that has this share of the others below it; `share` is in [0, 1).
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto wanted =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, wanted);
  return *wanted;
}

/// Without the highest and the lowest tenth.
inline double trimmed_mean(std::vector<double> values) {
  std::ranges::sort(values);
  return mean(
      std::span(values).subspan(values.size() / 10, values.size() - 2 * (values.size() / 10)));
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// The same, but halfway between the two middle values of an even number.
inline double middle(const std::vector<double>& values) {
  return (quantile(values, 0.5 - 1e-9) + median(values)) / 2;
}

/// The standard deviation of zero-mean normal noise, from its median size.
inline double robust_deviation(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  constexpr double median_size = 0.6744897501960817;  // Of a unit normal variate.
  return median(std::move(values)) / median_size;
}

/// The same from the 90th percentile, which holds even if coarse digitising makes most values 0.
inline double tail_deviation(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  constexpr double tail_size = 1.6448536269514722;
  return quantile(std::move(values), 0.9) / tail_size;
}

/// Second differences, scaled so that white noise keeps its size.
inline std::vector<double> roughness(std::span<const double> signal) {
  std::vector<double> values(signal.size());
  for (std::size_t i = 1; i + 1 < signal.size(); ++i) {
    values[i] = (signal[i - 1] - 2 * signal[i] + signal[i + 1]) / std::sqrt(6.0);
  }
  return values;
}

/// The deviation of the noise on a smooth signal, if it is white.
inline double white_noise(std::span<const double> signal) {
  return robust_deviation(roughness(signal));
}

}  // namespace radflash::detail
