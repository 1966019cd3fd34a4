// Compiled once for each set of kernels, with RADFLASH_FIT_SERIES as its name.

#include <radflash/io/series.hpp>

#include "kernels.hpp"

std::vector<radflash::ShotOutcome> tool::RADFLASH_FIT_SERIES(
    std::span<const std::filesystem::path> paths, const radflash::SeriesOptions& options) {
  return radflash::fit_series(paths, options);
}
