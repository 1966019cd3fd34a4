#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/fit/detail/outline.hpp>

namespace radflash::detail {

struct Outliers {
  std::vector<bool> marks;
  std::size_t count = 0;
  double share = 0;  ///< of the sum of squares
};

/// Samples more than 6 deviations from their neighbours. `floor` is the least deviation.
inline Outliers find_outliers(std::span<const double> residuals, double floor) {
  const double limit = 6 * std::max(tail_deviation({residuals.begin(), residuals.end()}), floor);
  Outliers found{std::vector<bool>(residuals.size())};
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (std::abs(residuals[i]) < limit / 2 ||
        std::abs(residuals[i] - median_around(residuals, i, 9)) <= limit) {
      continue;
    }
    found.marks[i] = true;
    ++found.count;
    found.share += residuals[i] * residuals[i];
  }
  found.share /= sum_of_squares(residuals) + 1e-300;
  return found;
}

/// An rms this many times that of the noise, or of a better fit, is worth a warning.
inline constexpr double misfit_ratio = 1.2;

/// Residuals split into slow trends and the noise about them.
struct Structure {
  double rms = 0;
  double noise = 0;
  bool significant = false;  ///< the trends are more than that noise, with its correlation, makes

  [[nodiscard]] bool matters() const { return significant && rms > misfit_ratio * noise; }
};

/// The ends of stretches that double from the sample `onset` up to an eighth of the record.
inline std::vector<std::size_t> stretch_ends(std::size_t count, std::size_t onset) {
  constexpr std::size_t shortest = 12;
  const std::size_t longest = std::max(count / 8, shortest);
  std::vector<std::size_t> ends;
  const std::size_t before = onset < shortest ? 0 : (onset + longest - 1) / longest;
  for (std::size_t k = 1; k <= before; ++k) ends.push_back(k * onset / before);
  std::size_t length = std::max(shortest, count / 128);
  for (std::size_t end = before > 0 ? onset : 0; end < count;
       length = std::min(2 * length, longest)) {
    end = end + length + length / 2 > count ? count : end + length;
    ends.push_back(end);
  }
  return ends;
}

/// The trends are a parabola on each stretch, which is enough to leave no misfit in the noise.
inline Structure find_structure(std::vector<double> residuals, std::size_t onset, double floor) {
  constexpr std::size_t degrees = 3;
  const auto count = static_cast<double>(residuals.size());
  const double total = sum_of_squares(residuals);
  double freedom = 0;
  std::size_t first = 0;
  for (const std::size_t end : stretch_ends(residuals.size(), onset)) {
    const std::span<double> stretch = std::span(residuals).subspan(first, end - first);
    const auto length = static_cast<double>(stretch.size());
    std::vector<double> shape(stretch.size());
    for (std::size_t degree = 0; degree < std::min(degrees, stretch.size()); ++degree, ++freedom) {
      for (std::size_t i = 0; i < shape.size(); ++i) {
        const double x = static_cast<double>(i) - (length - 1) / 2;
        shape[i] = degree == 0 ? 1 : degree == 1 ? x : x * x - (length * length - 1) / 12;
      }
      const double size = std::inner_product(shape.begin(), shape.end(), stretch.begin(), 0.0) /
                          sum_of_squares(shape);
      for (std::size_t i = 0; i < shape.size(); ++i) stretch[i] -= size * shape[i];
    }
    first = end;
  }
  const double left = sum_of_squares(residuals);
  // Correlated noise has trends of its own: this much in each degree of freedom, if its
  // correlation falls off geometrically. Taking the trends out has lowered the correlation.
  const double seen =
      std::inner_product(residuals.begin() + 1, residuals.end(), residuals.begin(), 0.0) /
      (left + 1e-300);
  const double correlation = std::clamp(seen + 2 * freedom / count, 0.0, 0.97);
  const double expected = left / (count - freedom) * (1 + correlation) / (1 - correlation);
  const double rms = std::sqrt(total / count);
  const double noise = std::sqrt(left / (count - freedom));
  return {rms, noise, rms > floor && (total - left > 2.5 * freedom * expected || rms > 3 * noise)};
}

}  // namespace radflash::detail
