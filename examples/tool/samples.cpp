// Compiled once for each instruction set, with RADFLASH_SAMPLE as the function's name.

#include <radflash/sample/disc.hpp>
#include <radflash/sample/stack.hpp>

namespace tool {

radflash::AnySample RADFLASH_SAMPLE(const radflash::Setup* setup, bool disc) {
  using namespace radflash;
  if (setup != nullptr) return stack_sample(*setup);
  return disc ? disc_sample() : slab_sample();
}

}  // namespace tool
