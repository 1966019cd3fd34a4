#pragma once

#include <span>
#include <string>
#include <vector>

#include <radflash/fit/detail/joint_fit.hpp>
#include <radflash/fit/detail/setup_problem.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY FitResult fit_with_setup(const StackMakers& makers, const Setup& setup,
                                        const Shot& shot, const FitOptions& options) {
  return fit_shot(pose_setup(setup, shot, options, makers));
}

RADFLASH_ENTRY std::vector<FitResult> fit_jointly_with_setup(const StackMakers& makers,
                                                             const Setup& setup,
                                                             std::span<const Shot> shots,
                                                             const std::vector<std::string>& shared,
                                                             FitOptions options) {
  options.rules = with_term_names(options.rules);
  return fit_shots_jointly(shots, term_names(shared), options,
                           [&](const Shot& shot, const FitOptions& each) {
                             return pose_setup(setup, shot, each, makers);
                           });
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
