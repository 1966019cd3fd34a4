#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

// The estimator, on shots whose model is named.
namespace radflash::detail::inline RADFLASH_ISA {

inline void fit_together(std::span<ShotFit* const> fits, std::vector<std::string> shared,
                         std::size_t threads) {
  const ShotProblem& first = *fits.front()->problem;
  const FitOptions& options = first.options;
  const bool global =
      std::ranges::any_of(fits, [](const ShotFit* fit) { return fit->form().needs_global_search; });
  const EstimateOptions settings{.loss = options.loss,
                                 .search = options.search != Search::automatic ? options.search
                                           : global                            ? Search::global
                                                                               : Search::local,
                                 .interval = options.interval,
                                 .shared = std::move(shared),
                                 .seed = options.seed,
                                 .threads = threads};
  std::vector<Dataset> datasets;
  for (const ShotFit* fit : fits) datasets.push_back(fit->dataset());
  std::vector<Estimation> found = run_estimator(datasets, settings, *first.monitor);
  for (std::size_t k = 0; k < fits.size(); ++k) fits[k]->found = std::move(found[k]);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
