#pragma once

// A released path.
#include <radflash/sample/stack_model.hpp>
