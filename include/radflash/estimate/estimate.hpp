#pragma once

#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/dataset.hpp>
#include <radflash/estimate/estimation.hpp>
#include <radflash/math/instruction_set.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<Estimation> estimate_all(std::span<const Dataset> datasets,
                                                    const EstimateOptions& options);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits many datasets at once, with one value for each parameter in `options.shared`. Each is
/// weighed by its own noise. The cost is linear in their number. Results are in input order.
/// Throws as `estimate` does.
[[nodiscard]] inline std::vector<Estimation> estimate_jointly(std::span<const Dataset> datasets,
                                                              const EstimateOptions& options) {
  return detail::estimate_all(datasets, options);
}

/// Fits any model to any samples by bounded least squares. Throws InvalidArgument for a bad rule or
/// description, DataError for samples that can determine nothing, ConvergenceError if no minimum is
/// reached, and Cancelled. Method: docs/reference/estimator.md.
[[nodiscard]] inline Estimation estimate(const Dataset& dataset,
                                         const EstimateOptions& options = {}) {
  return std::move(estimate_jointly({&dataset, 1}, options).front());
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/estimate/detail/entry.hpp>
#endif
