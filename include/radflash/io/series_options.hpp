#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/options.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/io/shot_outcome.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/setup.hpp>

namespace radflash {

/// How the files of a series are read and fitted.
struct SeriesOptions {
  FitOptions fit{};  ///< its threads are shared among the shots
  ReadOptions read{};
  Metadata overrides{};                             ///< wins over every file
  std::optional<std::filesystem::path> metadata{};  ///< a .met file for all the shots
  bool compare_models = false;
  /// Called after each shot with the numbers done and in all, by one thread at a time.
  std::function<void(std::size_t, std::size_t)> progress{};
  /// Parameters with one value for all the shots, which are then fitted as by `fit_jointly`.
  std::vector<std::string> shared{};
  std::optional<Setup> setup{};  ///< fits every shot as `fit_setup` does
  /// Fits every shot as `fit_disc` does. Without it or a setup, a shot that has a diameter is told
  /// what its disc would change.
  bool disc = false;
  /// The shape, for a width of 1 s, that a pulse takes whose width comes from a file.
  std::optional<Pulse> pulse_shape{};
  /// The name of each shot's measured pulse, in the shot's folder. {stem} stands for the shot's
  /// name without its extension, and {number} for its number.
  std::string pulse_files{};
  std::optional<Expansion> expansion{};  ///< corrects the thickness and the diameter
  /// Called with each outcome as soon as it and all before it are known, by one thread at a time.
  /// The second argument is the number of shots in all.
  std::function<void(const ShotOutcome&, std::size_t)> finished{};
};

}  // namespace radflash
