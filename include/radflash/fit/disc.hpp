#pragma once

#include <radflash/fit/fit.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY StackMakers stack_makers();
RADFLASH_ENTRY FitResult fit_on_disc(const StackMakers& makers, const Shot& shot,
                                     const FitOptions& options);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// As `fit`, but on the shot's disc: with its laser and detector spots, which default to the whole
/// face, and a rim that loses heat as the faces do. It needs the diameter, and takes no heating.
[[nodiscard]] inline FitResult fit_disc(const Shot& shot, const FitOptions& options = {}) {
  return detail::fit_on_disc(detail::stack_makers(), shot, options);
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/disc_fit.hpp>
#include <radflash/fit/detail/stack_makers.hpp>
#endif
