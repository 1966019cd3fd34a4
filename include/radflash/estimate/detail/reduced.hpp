#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <radflash/estimate/detail/record.hpp>
#include <radflash/estimate/detail/space.hpp>
#include <radflash/estimate/progress.hpp>
#include <radflash/estimate/signal_model.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Residuals that are linear in the shared coordinates x: offset + slope x. They stand for other
/// datasets of a joint fit, whose own parameters follow.
struct LinearRows {
  DenseMatrix slope{0, 0};
  std::vector<double> offset{};
};

/// The least-squares problem of one dataset on its bins, which is all that a search reads. Threads
/// share it. Its rows are the bins, one for each background parameter, one for each prior, and
/// `others`; all are in units of their own deviation.
struct Reduced {
  AnyModel model;
  ParameterSpace space;
  Monitor* monitor = nullptr;
  Record means{};
  /// Weighted background columns. Their variation inside the bins, which the means lose, is kept
  /// exactly in one more row for each, whose targets are `within`.
  DenseMatrix background{0, 0};
  std::vector<double> within{};
  double noise = 1;                ///< the residual of one sample that counts as a deviation
  double least_gain = 0;           ///< gains below it, times noise^2, are the model's own error
  double tolerance = 0;            ///< on chi-square
  double shared_prior_weight = 1;  ///< a shared prior is split among the datasets
  LinearRows others{};

  [[nodiscard]] std::size_t data_rows() const { return means.size() + within.size(); }

  /// What multiplies a parameter's distance from the mean of its prior; 0 if it has none.
  [[nodiscard]] double prior_weight(std::size_t parameter) const {
    const auto& prior = space.slots[parameter].rule.prior;
    if (!prior) return 0;
    return (space.is_shared(parameter) ? shared_prior_weight : 1) / prior->deviation;
  }

  [[nodiscard]] double prior_residual(std::size_t parameter, const Values& values) const {
    const auto& prior = space.slots[parameter].rule.prior;
    return prior ? prior_weight(parameter) * (prior->mean - values[parameter]) : 0;
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
