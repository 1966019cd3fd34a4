#pragma once

// A released path.
#include <radflash/report/csv.hpp>
