#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <variant>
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

template <>
inline constexpr bool remembers_modes<SearchPreset> = true;
template <>
inline constexpr bool remembers_modes<RoughPreset> = true;

/// Gives curves, and their derivatives from the same modes.
template <AccuracyPreset Preset, PhaseFunction Phase>
struct SearchSolver : GradientEngine<Phase> {
  SearchSolver() : GradientEngine<Phase>(&ladder_of<Preset>) {}
};

/// What a search uses in place of `Solver`.
template <HeatSolver Solver>
struct StandIns {
  using Draft = Solver;
  using Rough = Solver;
  static constexpr bool has_gradient = false;
};

template <AccuracyPreset Preset, PhaseFunction Phase>
struct StandIns<Spectral<Preset, Phase>> {
  using Draft = SearchSolver<SearchPreset, Phase>;
  using Rough = SearchSolver<RoughPreset, Phase>;
  static constexpr bool has_gradient = conserves_energy<Phase>;
};

/// Answers a query with a solver of the accuracy that it asks for. Copies share the solvers.
template <HeatSolver Solver>
class SlabSolvers {
 public:
  static constexpr bool has_gradient = StandIns<Solver>::has_gradient;

  /// `times` are in Fo. The result holds until the next call.
  const Thermogram<>& curve(const SignalQuery& query, const Problem& problem,
                            std::span<const double> times) {
    const auto solve = [&](auto& solver) { solver.solve(problem, times, curve_); };
    if (query.draft) {
      drafts_.lend(query.rough, solve);
      if (const auto* opaque = std::get_if<ClassicalProblem>(&problem))
        darken(opaque->pulse, times);
      if (const auto* opaque = std::get_if<NonlinearProblem>(&problem))
        darken(opaque->pulse, times);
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
    const std::array<std::size_t, 3> how{problem.index(), query.rough ? 1U : 0U,
                                         options.heating ? 1U : 0U};
    if (kept_ && kept_->how == how && std::ranges::equal(kept_->values, query.values) &&
        std::ranges::equal(kept_->times, times) && query.pulse.is_copy_of(kept_->pulse)) {
      return kept_->gradient;
    }
    Kept& kept = kept_ ? *kept_ : kept_.emplace();
    kept.values.clear();  // In case it throws.
    drafts_.lend(query.rough,
                 [&](auto& solver) { solver.solve(problem, times, kept.gradient, options); });
    kept.how = how;
    kept.values.assign(query.values.begin(), query.values.end());
    kept.times.assign(times.begin(), times.end());
    kept.pulse = query.pulse;
    return kept.gradient;
  }

 private:
  using Own = StandIns<Solver>;

  /// A draft's coarse grid rings at the rear just after a short pulse. A large loss leaves so
  /// little signal that the ringing would close an interval too soon. In truth, conduction has not
  /// yet got there.
  void darken(const Pulse& pulse, std::span<const double> times) {
    constexpr double first_light = 0.01;  // Fo. Until then theta is below 2e-10.
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (times[i] < pulse.start() + first_light) curve_.rear.data()[i] = 0;
    }
  }

  /// Derivatives, and all that they depend on.
  struct Kept {
    CurveGradient gradient;
    std::array<std::size_t, 3> how;
    std::vector<double> values;
    std::vector<double> times;
    Pulse pulse;
  };

  SolverPair<typename Own::Rough, typename Own::Draft> drafts_;
  SolverPool<Solver> exact_;
  Thermogram<> curve_;
  std::optional<Kept> kept_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
