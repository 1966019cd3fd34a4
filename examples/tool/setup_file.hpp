#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <radflash/io/text_file.hpp>
#include <radflash/model/setup.hpp>

namespace tool {

struct SetupFile {
  radflash::Setup setup;
  std::vector<std::string> warnings{};          ///< of keys that have no effect
  std::vector<std::filesystem::path> tables{};  ///< the other files that were read
};

/// Reads format 1 of docs/stack.md, with its tables in `folder`. Throws InvalidArgument, which
/// names the file, the line and the value.
SetupFile read_setup(const radflash::TextFile& file, const std::filesystem::path& folder);

}  // namespace tool
