#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/fit/options.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/setup.hpp>

namespace radflash {

/// For `fit_series`. The fields without a comment are those of AnalysisOptions and FileOptions.
struct SeriesOptions {
  FitOptions fit{};
  ReadOptions read{};
  Metadata overrides{};
  std::optional<std::filesystem::path> metadata{};
  bool compare_models = false;
  std::function<void(std::size_t, std::size_t)> progress{};
  std::vector<std::string> shared{};
  std::optional<Setup> setup{};  ///< the sample is a `stack_sample`
  bool disc = false;             ///< it is a `disc_sample`
  std::optional<Pulse> pulse_shape{};
  std::string pulse_files{};
  std::optional<Expansion> expansion{};
  std::function<void(const ShotOutcome&, std::size_t)> finished{};
};

}  // namespace radflash
