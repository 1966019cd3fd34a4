#pragma once

#include <filesystem>

#include <span>

#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/io/file_options.hpp>

namespace radflash {

/// Shots for `analyse`, none of which has been read yet.
struct ShotFiles {
  std::vector<ShotSource> shots{};
  std::vector<std::filesystem::path> inputs{};  ///< every file behind them, for `check_outputs`
};

inline namespace RADFLASH_ENTRIES {

/// A path may be a record, a .lfr list of them, or a .met file for the shots beside it or in its
/// table. A bad shot throws when it is loaded; here only a bad .met file or option does.
[[nodiscard]] RADFLASH_ENTRY ShotFiles shot_files(std::span<const std::filesystem::path> paths,
                                                  const FileOptions& options = {});

}  // namespace RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/io/detail/intake.hpp>
#endif
