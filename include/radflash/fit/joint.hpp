#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/fit.hpp>

namespace radflash::inline RADFLASH_ISA {

/// As `fit` for many shots at once, with AnalysisOptions::shared. Results are in input order. An
/// error has the number of the shot, if one is at fault.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<FitResult> fit_jointly(std::span<const Shot> shots,
                                                 const std::vector<std::string>& shared,
                                                 const FitOptions& options = {}) {
  return detail::results_of(shots, slab_sample<Solver>(), options, shared);
}

/// The same for an `own_sample`. `make_model(shot)` is called by one thread at a time.
template <std::invocable<const Shot&> MakeModel>
[[nodiscard]] std::vector<FitResult> fit_model_jointly(const MakeModel& make_model,
                                                       std::span<const Shot> shots,
                                                       const std::vector<std::string>& shared,
                                                       const FitOptions& options = {}) {
  return detail::results_of(shots, own_sample(std::cref(make_model)), options, shared);
}

}  // namespace radflash::inline RADFLASH_ISA
