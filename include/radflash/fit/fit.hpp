#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include <vector>

#include <radflash/fit/detail/summary.hpp>
#include <radflash/heat/spectral.hpp>

namespace radflash {

/// A heat solver that a fit can make for itself.
template <class Solver>
concept FitSolver = HeatSolver<Solver> && std::default_initializable<Solver> &&
                    std::same_as<typename Solver::Scalar, double>;

namespace detail {

/// One unchecked rung: smooth in the parameters, and corrected by the exact solver afterwards.
struct SearchPreset {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{Resolution{32, 2, 16, 2e-4}};
};

template <FitSolver Solver>
struct QuickSolver {
  using Type = Solver;
};

template <AccuracyPreset Preset, PhaseFunction Phase>
struct QuickSolver<Spectral<Preset, Phase>> {
  using Type = Spectral<SearchPreset, Phase>;
};

/// A constraint on a parameter that the model lacks is a mistake that would otherwise pass unseen.
inline void validate(const FitOptions& options) {
  require("thickness deviation", options.thickness_deviation, non_negative);
  for (const Parameter parameter : all_parameters) {
    if (options.constraints[parameter].is_set() && !has_parameter(options.model, parameter)) {
      throw InvalidArgument(
          join("the ", name(options.model), " model has no parameter ", name(parameter)));
    }
  }
}

/// Noise alone can be fitted too, and would give a diffusivity that means nothing.
inline void require_response(const Estimation& estimation) {
  const Record& samples = estimation.samples;
  std::vector<double> response = estimation.fitted;
  for (std::size_t i = 0; i < response.size(); ++i) {
    response[i] -= estimation.values[Parameter::drift] * samples.time[i];
  }
  const double level = mean(response);
  for (double& value : response) value -= level;
  if (sum_of_squares(response) <
      25 * std::min(estimation.noise.variance, 4 * sum_of_squares(estimation.residuals) /
                                                   static_cast<double>(samples.size()))) {
    throw DataError("the signal is flat: no rise stands out from the noise");
  }
}

}  // namespace detail

/// Fits a model to a shot by bounded least squares, starting from the data alone. Throws
/// InvalidArgument for bad settings, DataError for a record without a usable rise, and
/// ConvergenceError if no minimum is reached. Method: docs/fitting.md.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] FitResult fit(const Shot& shot, FitOptions options = {}) {
  detail::validate(shot);
  detail::validate(options);
  if (!options.baseline && !shot.baseline && shot.time.size() > 0) {
    options.baseline = detail::guess_baseline(shot, options.model);
  }
  const detail::Estimation estimation(
      shot, options,
      {.quick = detail::make_curve_solver<typename detail::QuickSolver<Solver>::Type>,
       .exact = detail::make_curve_solver<Solver>});
  detail::require_response(estimation);
  FitResult result = detail::Summary(estimation, options).result;
  result.temperature = shot.temperature;
  return result;
}

}  // namespace radflash
