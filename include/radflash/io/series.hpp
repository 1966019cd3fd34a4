#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include <radflash/fit/compare.hpp>
#include <radflash/fit/disc.hpp>
#include <radflash/io/series_options.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/io/shot_list.hpp>
#include <radflash/io/unit_doubts.hpp>
#include <radflash/sample/stack.hpp>
#include <radflash/sample/stack_model.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The outcomes of `analyse` for the `shot_files` of `paths`. Without a setup or the disc, the
/// sample is a `slab_sample`.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ShotOutcome> fit_series(std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options = {}) {
  const std::optional<Setup>& setup = options.setup;
  if ((setup ? 1 : 0) + (options.disc ? 1 : 0) + (options.compare_models ? 1 : 0) > 1) {
    throw InvalidArgument("a setup, the disc and a comparison of models exclude each other");
  }
  const ShotFiles files =
      shot_files(paths, {options.read, options.overrides, options.metadata, options.pulse_shape,
                         options.pulse_files, options.expansion, setup.has_value()});
  const AnySample sample = setup          ? stack_sample(*setup)
                           : options.disc ? disc_sample()
                                          : slab_sample<Solver>();
  return analyse(files.shots, sample, {},
                 {.fit = options.fit,
                  .shared = options.shared,
                  .compare_models = options.compare_models,
                  .assumptions = setup ? unit_doubts(*setup) : unit_doubts(options.fit.material),
                  .progress = options.progress,
                  .finished = options.finished,
                  .each = true})
      .shots;
}

}  // namespace radflash::inline RADFLASH_ISA
