#pragma once

#include <radflash/math/instruction_set.hpp>
#include <radflash/sample/disc_shape.hpp>

namespace radflash::inline RADFLASH_ENTRIES {

/// Solves shapes as stacks. All the models that it makes share their solvers.
[[nodiscard]] RADFLASH_ENTRY DiscMaker disc_maker();

}  // namespace radflash::inline RADFLASH_ENTRIES

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/disc_model.hpp>
#endif
