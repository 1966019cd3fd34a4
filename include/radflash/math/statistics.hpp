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

/// Student's two-sided 95 % point, within 0.1 %: by Fisher's expansion from 4 degrees of freedom,
/// and below that for the whole number of them.
inline double student_quantile_95(double freedom) {
  if (freedom < 4) return freedom < 2 ? 12.706205 : freedom < 3 ? 4.302653 : 3.182446;
  const double x = 1 / freedom;
  return normal_quantile_95 + x * (2.372271 + x * (2.822499 + x * (2.555850 + x * 1.589534)));
}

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

/// The standard deviation of zero-mean normal noise, from its median size.
inline double robust_deviation(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return 1.4826 * median(std::move(values));
}

/// The same from the 90th percentile, which holds even if coarse digitising makes most values 0.
inline double tail_deviation(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return quantile(std::move(values), 0.9) / 1.6449;
}

}  // namespace radflash::detail
