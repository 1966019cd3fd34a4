#pragma once

#include <utility>
#include <vector>

#include <radflash/fit/detail/comparison.hpp>
#include <radflash/fit/fit.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Fits each model and ranks them, best first. Each takes the constraints that apply to it. The
/// nonlinear model is left out unless there is heating, since it is then the classical one.
/// A model that does not converge has an error in its score; otherwise it throws as `fit` does.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ModelScore> compare_models(const Shot& shot, FitOptions options = {}) {
  const AnySample slab = slab_sample<Solver>();
  return detail::compare(std::move(options),
                         [&](const FitOptions& own) { return detail::result_of(shot, slab, own); });
}

}  // namespace radflash::inline RADFLASH_ISA
