#pragma once

#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/io/series_options.hpp>
#include <radflash/io/shot_outcome.hpp>

#include "arguments.hpp"

namespace tool {

using FitSeries = std::vector<radflash::ShotOutcome>(std::span<const std::filesystem::path>,
                                                     const radflash::SeriesOptions&);

/// radflash::fit_series, compiled with the build's own flags and, on x86-64, with wider ones.
FitSeries fit_series_baseline;
FitSeries fit_series_avx2;
FitSeries fit_series_avx512;

struct Kernels {
  std::string_view name;
  FitSeries* fit_series;
  bool runs_here;
};

/// Those that `--kernels` names, or else the widest that this processor has. Throws
/// InvalidArgument for ones that it lacks, or that were not built.
Kernels choose_kernels(const Arguments& arguments);

}  // namespace tool
