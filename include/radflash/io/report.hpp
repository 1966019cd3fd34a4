#pragma once

// A released path.
#include <radflash/report/html.hpp>
