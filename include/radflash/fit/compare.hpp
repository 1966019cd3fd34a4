#pragma once

#include <utility>
#include <vector>

#include <radflash/fit/fit.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<ModelScore> compare_slabs(const SlabMaker& slabs, const Shot& shot,
                                                     FitOptions options);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits each model and ranks them, best first. Each takes the constraints that apply to it. The
/// nonlinear model is left out unless there is heating, since it is then the classical one.
/// A model that does not converge has an error in its score; otherwise it throws as `fit` does.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ModelScore> compare_models(const Shot& shot, FitOptions options = {}) {
  return detail::compare_slabs(detail::slab_maker<Solver>(), shot, std::move(options));
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/comparison.hpp>
#endif
