#pragma once

// A released path.
#include <radflash/sample/parameter.hpp>
