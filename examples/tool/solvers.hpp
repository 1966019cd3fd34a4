#pragma once

#include <radflash/fit/detail/sample_source.hpp>

namespace tool {

/// The only part of a fit that gains much from wide vectors.
struct Solvers {
  radflash::detail::SlabMaker slabs;
  radflash::detail::StackMakers stacks;
};

/// They exist only in a build for x86-64 without CPU flags.
Solvers avx2_solvers();
Solvers avx512_solvers();

}  // namespace tool
