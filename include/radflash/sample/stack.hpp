#pragma once

#include <radflash/math/instruction_set.hpp>
#include <radflash/model/setup.hpp>
#include <radflash/sample/specimen.hpp>

namespace radflash::inline RADFLASH_ENTRIES {

/// A layered sample. Only the values that rules free vary, each from its value in the setup. A
/// shot's temperature, diameter and pulse win over the setup's, and its thickness is not read. The
/// diffusivity is FitOptions::principal, or the first that is free. See docs/stack.md.
[[nodiscard]] RADFLASH_ENTRY AnySample stack_sample(const Setup& setup);

}  // namespace radflash::inline RADFLASH_ENTRIES

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/setup_specimen.hpp>
#endif
