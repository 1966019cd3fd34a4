#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace radflash::detail {

inline constexpr double normal_quantile_95 = 1.959963984540054;  // Two-sided.

/// Student's two-sided 95 % point, by Fisher's expansion: within 0.1 % from 4 degrees of freedom.
inline double student_quantile_95(double freedom) {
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

inline double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

/// The standard deviation of zero-mean normal noise, from its median size.
inline double robust_deviation(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return 1.4826 * median(std::move(values));
}

}  // namespace radflash::detail
