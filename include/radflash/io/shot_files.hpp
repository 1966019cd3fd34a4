#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/model/expansion.hpp>

namespace radflash {

/// How the files of a series are read.
struct FileOptions {
  ReadOptions read{};
  Metadata overrides{};                             ///< wins over every file
  std::optional<std::filesystem::path> metadata{};  ///< a .met file for all the shots
  /// The shape, for a width of 1 s, that a pulse takes whose width comes from a file.
  std::optional<Pulse> pulse_shape{};
  /// The name of each shot's measured pulse, in the shot's folder. {stem} stands for the shot's
  /// name without its extension, and {number} for its number.
  std::string pulse_files{};
  std::optional<Expansion> expansion{};  ///< corrects the thickness and the diameter
  bool with_setup = false;               ///< a setup gives what the files lack
  Metadata defaults{};                   ///< of the rig; every file wins over them
};

/// Shots for `analyse`, none of which has been read yet.
struct ShotFiles {
  std::vector<ShotSource> shots{};
  std::vector<std::filesystem::path> inputs{};  ///< every file behind them, for `check_outputs`
};

inline namespace RADFLASH_ENTRIES {

/// A path may be a record, a .lfr list of them, or a .met file that applies to all. A bad shot
/// throws when it is loaded; here only a bad .met file or option does.
[[nodiscard]] RADFLASH_ENTRY ShotFiles shot_files(std::span<const std::filesystem::path> paths,
                                                  const FileOptions& options = {});

}  // namespace RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/io/detail/intake.hpp>
#endif
