#pragma once

#include <string>

#include <radflash/io/shot_outcome.hpp>

namespace tool {

/// One line, without its end. Keys: docs/tool.md.
std::string to_json(const radflash::ShotOutcome& outcome, bool automatic);

}  // namespace tool
