#pragma once

#include <concepts>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/fit.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<FitResult> fit_shots_jointly(std::span<const Shot> shots,
                                                        const std::vector<std::string>& shared,
                                                        const FitOptions& options,
                                                        const PoseShot& pose);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits all the shots at once, with one value for each parameter named in `shared`. Each shot is
/// weighed by its own noise, and the cost is linear in their number. Results are in input order.
/// Throws as `fit` does, with the number of the shot if one is at fault.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<FitResult> fit_jointly(std::span<const Shot> shots,
                                                 const std::vector<std::string>& shared,
                                                 const FitOptions& options = {}) {
  const detail::SlabMaker slabs = detail::slab_maker<Solver>();
  return detail::fit_shots_jointly(
      shots, shared, options, [&](const Shot& shot, const FitOptions& each) {
        return detail::PosedShot{shot, each, detail::slab_source(shot, slabs)};
      });
}

/// The same for a model of your own, as in `fit_model`. `make_model(shot)` gives each shot its own.
template <std::invocable<const Shot&> MakeModel>
[[nodiscard]] std::vector<FitResult> fit_model_jointly(const MakeModel& make_model,
                                                       std::span<const Shot> shots,
                                                       const std::vector<std::string>& shared,
                                                       const FitOptions& options = {}) {
  return detail::fit_shots_jointly(
      shots, shared, options, [&](const Shot& shot, const FitOptions& each) {
        return detail::PosedShot{shot, each, detail::custom_source(make_model(shot))};
      });
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/joint_fit.hpp>
#endif
