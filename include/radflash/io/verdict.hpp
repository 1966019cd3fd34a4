#pragma once

// A released path.
#include <radflash/fit/verdict.hpp>
