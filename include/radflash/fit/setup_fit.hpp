#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/joint.hpp>
#include <radflash/fit/stack_model.hpp>
#include <radflash/model/setup.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY StackMakers stack_makers();
RADFLASH_ENTRY FitResult fit_with_setup(const StackMakers& makers, const Setup& setup,
                                        const Shot& shot, const FitOptions& options);
RADFLASH_ENTRY std::vector<FitResult> fit_jointly_with_setup(const StackMakers& makers,
                                                             const Setup& setup,
                                                             std::span<const Shot> shots,
                                                             const std::vector<std::string>& shared,
                                                             FitOptions options);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits a layered sample to a shot. Only the amplitude, the baseline and the values that
/// `options.rules` free vary, each from its value in the setup. The shot's temperature, diameter
/// and pulse win over the setup's, and its thickness is not read. The result's diffusivity is
/// `options.principal`, or the first that is free. Throws as `fit` does. See docs/stack.md.
[[nodiscard]] inline FitResult fit_setup(const Setup& setup, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::fit_with_setup(detail::stack_makers(), setup, shot, options);
}

/// The same for many shots at once, with one value for each name in `shared`, as `fit_jointly`.
[[nodiscard]] inline std::vector<FitResult> fit_setup_jointly(
    const Setup& setup, std::span<const Shot> shots, const std::vector<std::string>& shared,
    FitOptions options = {}) {
  return detail::fit_jointly_with_setup(detail::stack_makers(), setup, shots, shared,
                                        std::move(options));
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/setup_entries.hpp>
#include <radflash/fit/detail/stack_makers.hpp>
#endif
