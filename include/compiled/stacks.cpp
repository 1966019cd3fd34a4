// The disc, setups and the named models, with their solvers.

#include <radflash/sample/detail/coated_disc_model.hpp>
#include <radflash/sample/detail/disc_model.hpp>
#include <radflash/sample/detail/named_models.hpp>
#include <radflash/sample/detail/setup_specimen.hpp>
