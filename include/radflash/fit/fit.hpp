#pragma once

#include <utility>

#include <radflash/fit/detail/shot_fit.hpp>
#include <radflash/fit/slab_model.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// The built-in models of one shot. They borrow their solvers from `workspaces`.
template <FitSolver Solver>
SampleSource slab_source(const Shot& shot, const SlabModel<Solver>& workspaces) {
  return {[workspaces, thickness = shot.thickness.value_or(0)](Model model, double duration) {
    return AnyModel(workspaces.another(model, thickness, duration));
  }};
}

inline SampleSource custom_source(AnyModel model) {
  return {[model = std::move(model)](Model, double) { return model; }, true};
}

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// Fits a built-in model to a shot by bounded least squares, starting from the data alone. Throws
/// InvalidArgument for bad settings, DataError for a record without a usable rise,
/// ConvergenceError if no minimum is reached, and Cancelled. Method: docs/fitting.md.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] FitResult fit(const Shot& shot, FitOptions options = {}) {
  return detail::fit_shot(
      {shot, std::move(options), detail::slab_source(shot, SlabModel<Solver>())});
}

/// The same for a model of your own, which gives the response to SignalQuery::pulse. The amplitude,
/// the baseline and the instrument terms are added to it. The result's diffusivity is the first
/// free parameter whose unit is "m2/s". Method: docs/own-models.md.
[[nodiscard]] inline FitResult fit_model(AnyModel model, const Shot& shot,
                                         const FitOptions& options = {}) {
  return detail::fit_shot({shot, options, detail::custom_source(std::move(model))});
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
