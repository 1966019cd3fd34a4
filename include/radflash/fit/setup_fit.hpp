#pragma once

#include <radflash/fit/fit.hpp>
#include <radflash/sample/stack.hpp>
#include <radflash/sample/stack_model.hpp>

namespace radflash::inline RADFLASH_ISA {

/// As `fit`, for a `stack_sample`.
[[nodiscard]] inline FitResult fit_setup(const Setup& setup, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::result_of(shot, stack_sample(setup), options);
}

}  // namespace radflash::inline RADFLASH_ISA
