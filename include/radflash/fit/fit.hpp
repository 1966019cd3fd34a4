#pragma once

#include <utility>

#include <radflash/estimate/estimate.hpp>
#include <radflash/fit/analyse.hpp>
#include <radflash/fit/half_rise.hpp>
#include <radflash/model/stack.hpp>
#include <radflash/sample/own.hpp>
#include <radflash/sample/slab.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The result of `analyse` for one shot of a `slab_sample`. Throws InvalidArgument for bad
/// settings, DataError for a record without a usable rise, ConvergenceError if no minimum is
/// reached, and Cancelled.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] FitResult fit(const Shot& shot, FitOptions options = {}) {
  return detail::result_of(shot, slab_sample<Solver>(), std::move(options));
}

/// The same for an `own_sample`.
[[nodiscard]] inline FitResult fit_model(AnyModel model, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::result_of(shot, own_sample(std::move(model)), options);
}

}  // namespace radflash::inline RADFLASH_ISA
