#pragma once

#include <array>
#include <concepts>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/sample/detail/solver_pool.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One unchecked rung: smooth in the parameters, and corrected by the exact solver afterwards.
struct SearchPreset {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{
      Resolution{.nodes = 24, .stretch = 1.5, .ordinates = 16, .step_tolerance = 2e-4}};
};

/// For sifting starts: the rear face within about 1e-3.
struct RoughPreset {
  static constexpr double tolerance = 1e-2;
  static constexpr std::array ladder{
      Resolution{.nodes = 16, .stretch = 1, .ordinates = 8, .step_tolerance = 4e-3}};
};

/// Stands where a solver has no derivatives.
struct NoGradient {};

/// What a search uses in place of `Solver`, for curves and for their derivatives.
template <HeatSolver Solver>
struct StandIns {
  using Draft = Solver;
  using Rough = Solver;
  using DraftGradient = NoGradient;
  using RoughGradient = NoGradient;
};

template <AccuracyPreset Preset, PhaseFunction Phase>
struct StandIns<Spectral<Preset, Phase>> {
  template <AccuracyPreset Coarser>
  using Gradient =
      std::conditional_t<conserves_energy<Phase>, SpectralGradient<Coarser, Phase>, NoGradient>;

  using Draft = Spectral<SearchPreset, Phase>;
  using Rough = Spectral<RoughPreset, Phase>;
  using DraftGradient = Gradient<SearchPreset>;
  using RoughGradient = Gradient<RoughPreset>;
};

/// Answers a query with a solver of the accuracy that it asks for. Copies share the solvers.
template <HeatSolver Solver>
class SlabSolvers {
 public:
  static constexpr bool has_gradient = GradientSolver<typename StandIns<Solver>::DraftGradient>;

  /// `times` are in Fo. The result holds until the next call.
  const Thermogram<>& curve(const SignalQuery& query, const Problem& problem,
                            std::span<const double> times) {
    const auto solve = [&](auto& solver) { solver.solve(problem, times, curve_); };
    if (query.draft) {
      drafts_.lend(query.rough, solve);
    } else {
      exact_.lend(solve);
    }
    return curve_;
  }

  /// The same for a draft's derivatives. Those are asked for one at a time, so the last are kept.
  const CurveGradient& gradient(const SignalQuery& query, const Problem& problem,
                                std::span<const double> times, const GradientOptions& options)
    requires has_gradient
  {
    std::vector<double> asked(times.begin(), times.end());
    asked.insert(asked.end(), query.values.begin(), query.values.end());
    asked.insert(asked.end(), {static_cast<double>(problem.index()), query.rough ? 1.0 : 0.0,
                               options.heating ? 1.0 : 0.0});
    if (asked == asked_ && query.pulse.is_copy_of(pulse_)) return gradient_;
    asked_.clear();  // In case it throws.
    gradients_.lend(query.rough,
                    [&](auto& solver) { solver.solve(problem, times, gradient_, options); });
    asked_ = std::move(asked);
    pulse_ = query.pulse;
    return gradient_;
  }

 private:
  using Own = StandIns<Solver>;

  SolverPair<typename Own::Rough, typename Own::Draft> drafts_;
  SolverPool<Solver> exact_;
  SolverPair<typename Own::RoughGradient, typename Own::DraftGradient> gradients_;
  Thermogram<> curve_;
  CurveGradient gradient_;
  Pulse pulse_;                // Of those derivatives,
  std::vector<double> asked_;  // and all else that they depend on.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
