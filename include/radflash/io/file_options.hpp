#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <radflash/io/metadata.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/model/expansion.hpp>

namespace radflash {

/// How the files of a series are read.
struct FileOptions {
  ReadOptions read{};
  Metadata overrides{};  ///< wins over every file
  std::vector<std::filesystem::path>
      metadata{};  ///< .met files that win over those among the paths
  /// The shape, for a width of 1 s, that a pulse takes whose width comes from a file.
  std::optional<Pulse> pulse_shape{};
  /// The name of each shot's measured pulse, in the shot's folder. {stem} stands for the shot's
  /// name without its extension, and {number} for its number.
  std::string pulse_files{};
  std::optional<long> pulse_number{};    ///< the shot that a measured pulse in `overrides` names
  std::optional<Expansion> expansion{};  ///< corrects the thickness and the diameter
  bool with_setup = false;               ///< a setup gives what the files lack
  Metadata defaults{};                   ///< of the rig; every file wins over them
};

}  // namespace radflash
