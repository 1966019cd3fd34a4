#pragma once

#include <radflash/sample/slab.hpp>

namespace radflash::inline RADFLASH_ENTRIES {

/// As `slab_sample`, but on each shot's disc: with its laser and detector spots, which default to
/// the whole face, and a rim that loses heat as the faces do. It needs the diameter, and takes no
/// heating.
[[nodiscard]] RADFLASH_ENTRY AnySample disc_sample();

}  // namespace radflash::inline RADFLASH_ENTRIES

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/disc_model.hpp>
#endif
