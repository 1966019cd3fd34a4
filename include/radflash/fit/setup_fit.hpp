#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/joint.hpp>
#include <radflash/sample/stack.hpp>
#include <radflash/sample/stack_model.hpp>

namespace radflash::inline RADFLASH_ISA {

/// As `fit`, for a `stack_sample`.
[[nodiscard]] inline FitResult fit_setup(const Setup& setup, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::result_of(shot, stack_sample(setup), options);
}

/// As `fit_jointly`, for a `stack_sample`.
[[nodiscard]] inline std::vector<FitResult> fit_setup_jointly(
    const Setup& setup, std::span<const Shot> shots, const std::vector<std::string>& shared,
    FitOptions options = {}) {
  return detail::results_of(shots, stack_sample(setup), std::move(options), shared);
}

}  // namespace radflash::inline RADFLASH_ISA
