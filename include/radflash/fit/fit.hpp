#pragma once

#include <utility>

#include <radflash/estimate/estimate.hpp>
#include <radflash/fit/detail/slab_maker.hpp>
#include <radflash/fit/half_rise.hpp>
#include <radflash/fit/terms.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY FitResult fit_shot(const PosedShot& posed);

}  // namespace radflash::detail::inline RADFLASH_ENTRIES

namespace radflash::inline RADFLASH_ISA {

/// Fits a built-in model to a shot by bounded least squares, starting from the data alone. Throws
/// InvalidArgument for bad settings, DataError for a record without a usable rise,
/// ConvergenceError if no minimum is reached, and Cancelled. Method: docs/fitting.md.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] FitResult fit(const Shot& shot, FitOptions options = {}) {
  return detail::fit_shot(
      {shot, std::move(options), detail::slab_source(shot, detail::slab_maker<Solver>())});
}

/// The same for a model of your own, which gives the response to SignalQuery::pulse. The amplitude,
/// the baseline and the instrument terms are added to it. The result's diffusivity is the first
/// free parameter whose unit is "m2/s". Method: docs/own-models.md.
[[nodiscard]] inline FitResult fit_model(AnyModel model, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::fit_shot({shot, options, detail::custom_source(std::move(model))});
}

}  // namespace radflash::inline RADFLASH_ISA

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/shot_fit.hpp>
#endif
