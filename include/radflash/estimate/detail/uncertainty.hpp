#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/sharing.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// An estimate's uncertainty to first order: in its coordinate if it has an axis, and otherwise in
/// its own unit.
struct FirstOrder {
  double information = 0;  ///< the rise in cost for a change of 1
  /// The variance that the noise gives it, over that which the cost supposes.
  double inflation = 1;
  double quantile = normal_quantile_95;

  [[nodiscard]] double deviation() const { return std::sqrt(inflation / (information + 1e-300)); }
  [[nodiscard]] double half_width() const { return quantile * deviation(); }
  /// The rise in cost at the ends of the 95 % interval.
  [[nodiscard]] double level() const { return quantile * quantile * inflation; }
};

/// One dataset at the best fit, with the others standing by.
struct Neighbourhood {
  Reduced problem;
  std::vector<Minimum> minima;  ///< in its own coordinates, the best first
  Linearisation linear;
  NoiseModel noise;
  std::vector<FirstOrder> uncertainties{};  ///< by parameter; of use only for the free ones
};

/// For an estimate that responds to the rows as `own`. Only this dataset's samples are inflated.
inline FirstOrder uncertainty_of(const DatasetFit& fit, const NoiseModel& noise,
                                 const AlignedVector& own, std::optional<std::size_t> parameter) {
  const Significance found = significance_of(fit, noise, own, parameter);
  const double information = sum_of_squares(own);
  const double share =
      sum_of_squares(std::span(own).first(fit.reduced.data_rows())) / (information + 1e-300);
  return {information,
          std::lerp(1.0, found.variance / (fit.reduced.noise * fit.reduced.noise), share),
          std::lerp(normal_quantile_95, found.quantile, share)};
}

inline std::vector<Neighbourhood> neighbourhoods_of(const Solution& solution) {
  const Objective layout = solution.objective();
  std::vector<Neighbourhood> all;
  for (Reduced& problem : separate_problems(solution)) {
    const std::size_t k = all.size();
    const DatasetFit& fit = solution.fits[k];
    const Point point = layout.indices(k).gather(solution.minima.front().point);
    Linearisation linear = linearise(problem, point);
    std::vector<Minimum> minima{{point, sum_of_squares(linear.residuals)}};
    if (layout.size() == 1) minima = solution.minima;
    Neighbourhood near{std::move(problem), std::move(minima), std::move(linear),
                       noise_of(fit.samples, solution.exact[k].residuals)};
    for (std::size_t i = 0; i < near.problem.space.slots.size(); ++i) {
      const std::optional<std::size_t> column = near.problem.space.column_of(i);
      near.uncertainties.push_back(
          column ? uncertainty_of(fit, near.noise, near.linear.own_part(*column), i)
                 : FirstOrder{});
    }
    all.push_back(std::move(near));
  }
  // A shared parameter feels the noise of every dataset, each by its share of the information.
  for (std::size_t s = 1; s <= layout.indices(0).shared; ++s) {
    const auto of = [&](Neighbourhood& near) -> FirstOrder& {
      const std::vector<Axis>& axes = near.problem.space.axes;
      return near.uncertainties[axes[axes.size() - s].parameter];
    };
    FirstOrder whole{.information = of(all.front()).information};
    double least = infinity;
    for (Neighbourhood& near : all) {
      whole.inflation += of(near).inflation - 1;
      whole.quantile += (of(near).quantile - normal_quantile_95) / static_cast<double>(all.size());
      least = std::min(least, of(near).inflation);
    }
    whole.inflation = std::max(whole.inflation, least / static_cast<double>(all.size()));
    for (Neighbourhood& near : all) of(near) = whole;
  }
  return all;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
