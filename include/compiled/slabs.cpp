// The built-in models, with their solvers.

#include <radflash/sample/slab.hpp>

radflash::AnySample radflash::detail::compiled_slab_sample() {
  return own_slab_sample<Spectral<>>();
}
