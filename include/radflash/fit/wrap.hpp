#pragma once

// A released path.
#include <radflash/instrument/wrap.hpp>
