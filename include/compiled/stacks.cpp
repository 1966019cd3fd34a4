// The solvers of fits of setups and discs.

#include <radflash/fit/detail/stack_makers.hpp>
