#pragma once

// A released path.
#include <radflash/model/shot.hpp>
