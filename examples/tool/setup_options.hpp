#pragma once

#include <optional>

#include "arguments.hpp"
#include "setup_file.hpp"

namespace tool {

/// The file of --setup, if there is one, with the options that override it. Prints its warnings,
/// and refuses the options that describe a sample in another way.
std::optional<SetupFile> setup_of(const Arguments& arguments);

}  // namespace tool
