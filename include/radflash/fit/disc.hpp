#pragma once

#include <radflash/fit/fit.hpp>
#include <radflash/sample/disc.hpp>
#include <radflash/sample/stack_model.hpp>

namespace radflash::inline RADFLASH_ISA {

/// As `fit`, for a `disc_sample`.
[[nodiscard]] inline FitResult fit_disc(const Shot& shot, const FitOptions& options = {}) {
  return detail::result_of(shot, disc_sample(), options);
}

}  // namespace radflash::inline RADFLASH_ISA
