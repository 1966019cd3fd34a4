#pragma once

// A released path.
#include <radflash/fit/analysis.hpp>
