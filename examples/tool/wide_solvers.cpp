// Compiled once for each wider instruction set, with RADFLASH_SOLVERS as its name.

#include <radflash/fit/detail/slab_maker.hpp>
#include <radflash/fit/detail/stack_makers.hpp>

#include "solvers.hpp"

tool::Solvers tool::RADFLASH_SOLVERS() {
  using namespace radflash;
  return {detail::slab_maker<Spectral<>>(), detail::stack_makers()};
}
