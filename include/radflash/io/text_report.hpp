#pragma once

// A released path.
#include <radflash/report/text.hpp>
