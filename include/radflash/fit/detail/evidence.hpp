#pragma once

#include <algorithm>

#include <cmath>
#include <cstddef>

#include <span>
#include <vector>

#include <radflash/estimate/detail/noise.hpp>
#include <radflash/estimate/detail/record.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Misfit below this share of the signal's swing may be the solver's own.
inline constexpr double solver_accuracy = 1e-4;

/// Where a model is chosen, slow noise is heeded sooner, since it is what imitates a term.
inline constexpr double wary_wander_ratio = 1.5;

/// Akaike's: the fall in chi-square at which one more fitted value begins to pay.
inline constexpr double due_of_a_value = 2;

/// By how much chi-square falls from one fit of a record to another; negative if it rises. The
/// noise is that of the closer fit, taken along the difference of the two, so its correlation
/// counts, and so does its size where they differ. With `robust`, outliers count as in Huber's
/// loss.
inline double evidence(const Record& record, std::span<const double> from,
                       std::span<const double> to, std::size_t parameters, bool robust) {
  const std::size_t count = record.size();
  std::vector<double> before(count);
  std::vector<double> after(count);
  std::vector<double> difference(count);
  for (std::size_t i = 0; i < count; ++i) {
    before[i] = record.signal[i] - from[i];
    after[i] = record.signal[i] - to[i];
    difference[i] = to[i] - from[i];
  }
  const double floor = solver_accuracy * record.swing();
  const double corner =
      robust ? 3 * std::max(floor, std::min(tail_deviation(before), tail_deviation(after)))
             : infinity;
  const auto loss = [&](double residual) {
    const double felt = std::clamp(residual, -corner, corner);
    return felt * (2 * residual - felt);
  };
  double gain = 0;
  for (std::size_t i = 0; i < count; ++i) gain += loss(before[i]) - loss(after[i]);
  std::vector<double>& closer = gain > 0 ? after : before;
  double local = 0;
  for (std::size_t i = 0; i < count; ++i) {
    closer[i] = std::clamp(closer[i], -corner, corner);
    local += closer[i] * closer[i] * difference[i] * difference[i];
  }
  const NoiseModel noise(closer);
  const double louder =
      std::max(1.0, local / (sum_of_squares(difference) * noise.variance() + 1e-300));
  const double variance =
      significance(noise, difference, parameters, floor * floor * static_cast<double>(count) / 10,
                   wary_wander_ratio)
          .variance;
  return gain / (louder * variance);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
