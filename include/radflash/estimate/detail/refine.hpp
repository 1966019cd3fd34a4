#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/objective.hpp>
#include <radflash/estimate/detail/sensitivity.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A fit of one or many datasets, on its way to being an answer.
struct Solution {
  std::vector<DatasetFit> fits;
  std::vector<Minimum> minima{};  ///< the one that is reported comes first
  std::vector<ExactFit> exact{};  ///< there; filled by `refine`
  StopReason stop = StopReason::small_gain;

  [[nodiscard]] Objective objective(std::size_t threads = 1) const {
    std::vector<const Reduced*> problems;
    problems.reserve(fits.size());
    for (const DatasetFit& fit : fits) problems.push_back(&fit.reduced);
    return Objective(problems, threads);
  }
};

/// Empty where a model has no value.
inline std::vector<ExactFit> fit_all_exactly(const Solution& solution, const Point& point) {
  Objective objective = solution.objective();
  std::vector<ExactFit> all;
  for (std::size_t k = 0; k < solution.fits.size(); ++k) {
    std::optional<ExactFit> exact = fit_exactly(solution.fits[k], objective.values(point, k));
    if (!exact) return {};
    all.push_back(std::move(*exact));
  }
  return all;
}

/// Chi-square on every sample, under the present weights and noise of `solution`.
inline double exact_cost(const Solution& solution, const std::vector<ExactFit>& exact) {
  double cost = exact.empty() ? infinity : 0;
  for (std::size_t k = 0; k < exact.size(); ++k) {
    const DatasetFit& fit = solution.fits[k];
    for (std::size_t i = 0; i < fit.samples.size(); ++i) {
      cost += std::pow(fit.samples.root_weight[i] * exact[k].residuals[i] / fit.reduced.noise, 2);
    }
    for (std::size_t i = 0; i < exact[k].values.size(); ++i) {
      cost += std::pow(fit.reduced.prior_residual(i, exact[k].values), 2);
    }
  }
  return cost;
}

/// Huber's weights, with the corner that keeps 95 % of the efficiency of least squares.
inline void weigh_outliers(DatasetFit& fit, const ExactFit& exact) {
  const double corner = 1.345 * std::max(robust_deviation(exact.residuals), fit.model_error);
  for (std::size_t i = 0; i < fit.samples.size(); ++i) {
    fit.samples.root_weight[i] = std::sqrt(corner / std::max(corner, std::abs(exact.residuals[i])));
  }
  weigh_bins(fit);
}

/// What the noise does to the principal parameter, or to the mean signal if that is not free.
inline Significance principal_significance(const DatasetFit& fit, const NoiseModel& noise,
                                           const Linearisation& linear) {
  const std::optional<std::size_t> column = fit.reduced.space.column_of(fit.principal);
  const std::vector<double>& level = fit.reduced.means.root_weight;
  return significance_of(
      fit, noise, column ? linear.own_part(*column) : AlignedVector(level.begin(), level.end()),
      fit.principal);
}

/// What the noise does to a dataset's own principal says little of what it knows of the shared
/// values, and a misfit there would lower its weight and so grow. Unless the principal is shared,
/// the datasets are weighed by their `plain` deviations, and have one allowance for correlation.
inline void pool_correlation(std::span<DatasetFit> fits, std::span<const double> plain) {
  if (fits.size() == 1 || fits.front().reduced.space.is_shared(fits.front().principal)) return;
  double sum = 0;
  for (std::size_t k = 0; k < fits.size(); ++k) sum += std::log(fits[k].reduced.noise / plain[k]);
  const double allowance = std::exp(sum / static_cast<double>(fits.size()));
  for (std::size_t k = 0; k < fits.size(); ++k) fits[k].reduced.noise = allowance * plain[k];
}

/// Anchors each reduced problem at the present fit, and on request measures its noise there.
inline void anchor_all(Solution& solution, const EstimateOptions& options, bool measure_noise) {
  const Objective layout = solution.objective();
  std::vector<double> plain(solution.fits.size());
  parallel_for(solution.fits.size(), options.threads, [&] {
    return [&](std::size_t k) {
      DatasetFit& fit = solution.fits[k];
      if (options.loss == Loss::huber) weigh_outliers(fit, solution.exact[k]);
      anchor(fit, solution.exact[k]);
      if (!measure_noise) return;
      const Linearisation linear =
          linearise(fit.reduced, layout.indices(k).gather(solution.minima.front().point));
      const NoiseModel noise = noise_of(fit.samples, solution.exact[k].residuals);
      fit.reduced.noise = std::sqrt(principal_significance(fit, noise, linear).variance);
      plain[k] = std::max(std::sqrt(noise.variance()), fit.model_error);
    };
  });
  if (measure_noise) pool_correlation(solution.fits, plain);
}

/// Moves toward `target` as far as the cost on every sample falls by `least_gain`. False if it
/// nowhere does.
inline bool descend_exactly(Solution& solution, const Point& target, double least_gain) {
  const double present = exact_cost(solution, solution.exact);
  for (const double share : {1.0, 0.5, 0.25, 0.125}) {
    Point point = solution.minima.front().point;
    for (std::size_t j = 0; j < point.size(); ++j) point[j] = std::lerp(point[j], target[j], share);
    std::vector<ExactFit> trial = fit_all_exactly(solution, point);
    if (exact_cost(solution, trial) < present - least_gain) {
      solution.minima.front().point = std::move(point);
      solution.exact = std::move(trial);
      return true;
    }
  }
  return false;
}

/// Takes the first minimum from the bins and the draft model to every sample and the exact model,
/// and costs the others anew. Throws ConvergenceError if it does not settle.
inline Solution refine(Solution solution, const EstimateOptions& options) {
  constexpr int max_rounds = 40;

  // Early steps are taken on trust, since a curved valley is followed through points that are
  // slightly worse. Later ones must gain and keep the noise as it is, so that they cannot cycle.
  constexpr int trusted_rounds = 8;
  Monitor& monitor = *solution.fits.front().reduced.monitor;
  monitor.begin("refining");
  Point& point = solution.minima.front().point;
  if (is_unbounded(solution.minima.front().cost)) refuse_no_value(monitor);
  solution.exact = fit_all_exactly(solution, point);
  for (int round = 0;; ++round) {
    if (solution.exact.empty()) refuse_no_value(monitor);
    if (round == max_rounds) {
      throw ConvergenceError(
          "the fit did not converge; fix or bound some parameters, or use a simpler model");
    }
    anchor_all(solution, options, round < trusted_rounds);
    Objective objective = solution.objective(options.threads);
    const double before = objective.cost(point);
    const Minimum next = objective.minimise(point, 200);
    if (next.descent == Descent::blocked) refuse_no_value(monitor);
    solution.stop = point.empty()                   ? StopReason::solved
                    : next.descent == Descent::kink ? StopReason::no_descent
                                                    : StopReason::small_gain;
    if (next.converged() && round > 0 && before - next.cost < options.tolerance) break;
    if (round < trusted_rounds) {
      point = next.point;
      solution.exact = fit_all_exactly(solution, point);
    } else if (!descend_exactly(solution, next.point, options.tolerance)) {
      solution.stop = StopReason::no_descent;
      break;
    }
  }
  Objective objective = solution.objective();
  for (Minimum& minimum : solution.minima) minimum.cost = objective.cost(minimum.point);
  std::ranges::sort(solution.minima.begin() + 1, solution.minima.end(), {}, &Minimum::cost);
  return solution;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
