#pragma once

#include <string>

#include <radflash/io/shot_outcome.hpp>

namespace tool {

/// A message of the library, with the flag after each setting that it asks for.
std::string with_flags(std::string message);

/// The same for an outcome's error, warnings and notes.
void add_flags(radflash::ShotOutcome& outcome);

}  // namespace tool
