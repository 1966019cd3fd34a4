#pragma once

#include <radflash/math/instruction_set.hpp>
#include <radflash/sample/specimen.hpp>

namespace radflash::inline RADFLASH_ENTRIES {

/// Makes the default model of a sample. All the models that it makes share their solvers.
[[nodiscard]] RADFLASH_ENTRY CoatedDiscMaker coated_disc_maker();

}  // namespace radflash::inline RADFLASH_ENTRIES

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/coated_disc_model.hpp>
#endif
