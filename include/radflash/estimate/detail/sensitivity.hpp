#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/dataset_fit.hpp>
#include <radflash/estimate/detail/noise.hpp>
#include <radflash/math/residual_block.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A reduced problem to first order. Its columns are the axes, then the solved parameters.
struct Linearisation {
  DenseMatrix jacobian{0, 0};
  AlignedVector residuals{};
  std::size_t axes = 0;
  Values values{};  ///< of every parameter

  /// One more row for each axis says that it changes by about 2 at most, which is as far as first
  /// order can be believed. Without them, a flat direction would imitate anything.
  static constexpr double restraint = 0.5;

  /// The listed columns with those rows, factored.
  [[nodiscard]] ThinQr factor(std::span<const std::size_t> columns, std::size_t restrained) const {
    ThinQr result;
    result.columns.reset(jacobian.rows() + axes, columns.size());
    for (std::size_t k = 0; k < columns.size(); ++k) {
      std::copy_n(jacobian.column(columns[k]), jacobian.rows(), result.columns.column(k));
      if (columns[k] < restrained) result.columns(jacobian.rows() + columns[k], k) = restraint;
    }
    result.factor();
    return result;
  }

  /// The part of one column that the others cannot imitate.
  [[nodiscard]] AlignedVector own_part(std::size_t column) const {
    std::vector<std::size_t> others;
    for (std::size_t j = 0; j < jacobian.columns(); ++j) {
      if (j != column) others.push_back(j);
    }
    AlignedVector own(padded(jacobian.rows() + axes));
    std::copy_n(jacobian.column(column), jacobian.rows(), own.begin());
    factor(others, axes).project(own);
    return own;
  }
};

/// Empty where the model has no value or no derivative.
inline std::optional<Linearisation> try_linearise(const Reduced& problem, const Point& point) {
  Residuals residuals(problem);
  Linearisation result{.axes = point.size()};
  if (!residuals.evaluate(point, result.residuals)) return {};
  result.values = residuals.values();
  const DenseMatrix solved = residuals.solved_columns();
  const ResidualBlock frozen{[&](const Point& near, AlignedVector& found) {
                               return residuals.evaluate(near, found, &result.values);
                             },
                             {.own = point.size(), .first_shared = point.size()},
                             problem.model.difference_step()};
  std::vector<Range> box;
  box.reserve(point.size());
  for (const Axis& axis : problem.space.axes) box.push_back(axis.box());
  DenseMatrix searched(0, 0);
  if (!frozen.differentiate(point, box, result.residuals, searched)) return {};
  result.jacobian.reset(result.residuals.size(), point.size() + solved.columns());
  for (std::size_t j = 0; j < result.jacobian.columns(); ++j) {
    std::copy_n(j < point.size() ? searched.column(j) : solved.column(j - point.size()),
                result.residuals.size(), result.jacobian.column(j));
  }
  return result;
}

/// Throws ConvergenceError there.
inline Linearisation linearise(const Reduced& problem, const Point& point) {
  std::optional<Linearisation> linear = try_linearise(problem, point);
  if (!linear) refuse_no_value(*problem.monitor);
  return std::move(*linear);
}

/// The noise of a fit, as its loss feels it. Huber's variance is E[psi^2] / E[psi']^2, and the
/// weighted cost is E[w] times as curved.
inline NoiseModel noise_of(const Record& samples, std::vector<double> residuals) {
  const auto unweighted = static_cast<double>(std::ranges::count(samples.root_weight, 1.0));
  const double scale =
      std::sqrt(sum_of_squares(samples.root_weight) * static_cast<double>(samples.size())) /
      unweighted;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    residuals[i] *= scale * samples.root_weight[i] * samples.root_weight[i];
  }
  return NoiseModel(residuals);
}

/// What the noise does to an estimate that responds to the rows of the reduced problem as `own`.
/// If it is that of a background parameter, the variation inside the bins counts too.
inline Significance significance_of(const DatasetFit& fit, const NoiseModel& noise,
                                    const AlignedVector& own,
                                    std::optional<std::size_t> parameter) {
  const Reduced& problem = fit.reduced;
  std::vector<double> by_bin(problem.means.size());
  for (std::size_t i = 0; i < by_bin.size(); ++i) {
    by_bin[i] = own[i] * problem.noise / problem.means.root_weight[i];
  }
  std::vector<double> pattern = fit.bins.spread(by_bin);
  for (std::size_t j = 0; parameter && j < fit.background.size(); ++j) {
    if (problem.space.background[j] != *parameter || problem.space.axis_of(*parameter)) continue;
    const std::vector<double>& column = fit.background[j];
    const std::vector<double> means = fit.bins.spread(fit.bins.average(fit.samples, column));
    for (std::size_t i = 0; i < pattern.size(); ++i) pattern[i] -= column[i] - means[i];
  }
  return significance(noise, pattern, problem.space.free_count(),
                      fit.model_error * fit.model_error * static_cast<double>(pattern.size()),
                      fit.wander_ratio);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
