#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include <radflash/fit/compare.hpp>
#include <radflash/fit/disc.hpp>
#include <radflash/fit/stack_model.hpp>
#include <radflash/io/series_options.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_list.hpp>
#include <radflash/io/unit_doubts.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<ShotOutcome> fit_files(const SlabMaker& slabs, const StackMakers& stacks,
                                                  std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits every shot in `paths` across threads, and returns them in input order. A path may be a
/// record, a .lfr list of them, or a .met file that applies to all. A bad shot gets an error in its
/// outcome and the rest go on; only a bad .met file or option throws. If `options.fit.progress`
/// cancels, the shots that were finished keep their results.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ShotOutcome> fit_series(std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options = {}) {
  return detail::fit_files(detail::slab_maker<Solver>(), detail::stack_makers(), paths, options);
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/io/detail/series_fit.hpp>
#endif
