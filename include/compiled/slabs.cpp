// The solvers of fits of the built-in models.

#include <radflash/fit/detail/slab_maker.hpp>

radflash::detail::SlabMaker radflash::detail::compiled_slab_maker() {
  return own_slab_maker<Spectral<>>();
}
