#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/repeats.hpp>
#include <radflash/fit/detail/shot_fit.hpp>

// What only several shots can show of a fit: a misfit that they have in common, and repeats that
// differ.
namespace radflash::detail::inline RADFLASH_ISA {

/// A shot's residuals over stretches that lengthen with the time since the pulse. White noise gives
/// each a variance of 1.
using Trends = std::array<double, 16>;

inline Trends trends_of(const ShotFit& fit) {
  constexpr double growth = 1.3;
  const std::vector<double> residuals = fit.residuals();
  const FitView view = fit.view();
  const double limit = 4 * std::max(fit.found.rms, fit.floor());
  Trends sums{};
  Trends counts{};
  double edge = flash_length * fit.problem->outline.rise_time;
  std::size_t passed = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    for (; passed < sums.size() && view.time[i] > view.lit.lower + edge; edge *= growth) ++passed;
    if (passed == 0) continue;
    sums.at(passed - 1) += 4 * fit.polarity * std::clamp(residuals[i], -limit, limit) / limit;
    ++counts.at(passed - 1);
  }
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums.at(k) /= std::sqrt(std::max(counts.at(k), 1.0));
  return sums;
}

/// The mean square of those that the record reaches.
inline double power_of(const Trends& trends) {
  return sum_of_squares(trends) /
         std::max(1.0, static_cast<double>(std::ssize(trends) - std::ranges::count(trends, 0.0)));
}

/// Evidence adds up over shots only as far as their trends are their own. This is the number of
/// shots that count as one: 1 under noise alone, and all of them under a misfit that they share.
inline double redundancy_of(std::span<const Trends> shots) {
  constexpr double by_chance = 1.8;  // Noise passes this in one campaign of twenty.
  double common = 0;
  double own = 1e-300;
  for (std::size_t k = 0; k < Trends().size(); ++k) {
    double sum = 0;
    for (const Trends& shot : shots) {
      sum += shot.at(k);
      own += shot.at(k) * shot.at(k);
    }
    common += sum * sum;
  }
  return std::clamp(1 + 3 * (common / own - by_chance), 1.0, std::max(1.0, common / own));
}

/// Chi-square of repeats about their median, in which a stray counts little.
inline double disagreement(const std::vector<double>& logarithms,
                           std::span<const double> variances) {
  constexpr double freedom = 4;  // Of Student's distribution.
  const double centre = middle(logarithms);
  double sum = 0;
  for (std::size_t k = 0; k < logarithms.size(); ++k) {
    const double variance = variances[k] + least_excess;
    sum += freedom * std::log1p(std::pow(logarithms[k] - centre, 2) / (freedom * variance));
  }
  return sum;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
