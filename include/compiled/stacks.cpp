// The disc and setups, with their solvers.

#include <radflash/sample/detail/disc_model.hpp>
#include <radflash/sample/detail/setup_specimen.hpp>
