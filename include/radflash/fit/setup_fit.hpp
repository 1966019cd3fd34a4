#pragma once

#include <span>
#include <string>
#include <vector>

#include <radflash/fit/detail/setup_problem.hpp>
#include <radflash/fit/joint.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Fits a layered sample to a shot. Only the amplitude, the baseline and the values that
/// `options.rules` free vary, each from its value in the setup. The shot's temperature, diameter
/// and pulse win over the setup's, and its thickness is not read. The result's diffusivity is
/// `options.principal`, or the first that is free. Throws as `fit` does. See docs/stack.md.
[[nodiscard]] inline FitResult fit_setup(const Setup& setup, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::fit_shot(detail::pose_setup(setup, shot, options, {}));
}

/// The same for many shots at once, with one value for each name in `shared`, as `fit_jointly`.
[[nodiscard]] inline std::vector<FitResult> fit_setup_jointly(
    const Setup& setup, std::span<const Shot> shots, const std::vector<std::string>& shared,
    FitOptions options = {}) {
  const StackModel workspaces;
  options.rules = detail::with_term_names(options.rules);
  return detail::fit_shots_jointly(shots, detail::term_names(shared), options,
                                   [&](const Shot& shot, const FitOptions& each) {
                                     return detail::pose_setup(setup, shot, each, workspaces);
                                   });
}

}  // namespace radflash::inline RADFLASH_ISA
