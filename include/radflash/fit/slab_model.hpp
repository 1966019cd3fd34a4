#pragma once

// A released path.
#include <radflash/sample/slab_model.hpp>
