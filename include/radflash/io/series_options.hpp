#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/options.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/model/setup.hpp>

namespace radflash {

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
};

}  // namespace radflash
