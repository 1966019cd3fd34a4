#pragma once

#include <span>
#include <vector>

#include <radflash/estimate/detail/estimator.hpp>

// Apart from the estimator, so that a unit can include that and still link the compiled library.
namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<Estimation> estimate_all(std::span<const Dataset> datasets,
                                                    const EstimateOptions& options) {
  check_shared(options.shared, datasets.size());
  Monitor monitor(options.progress);
  return run_estimator(datasets, options, monitor);
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
