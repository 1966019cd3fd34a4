#pragma once

// A released path.
#include <radflash/instrument/terms.hpp>
