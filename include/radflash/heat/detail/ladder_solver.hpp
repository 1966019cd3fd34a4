#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/difficulty.hpp>
#include <radflash/heat/detail/ladder_tables.hpp>
#include <radflash/heat/detail/modal_march.hpp>
#include <radflash/heat/detail/modal_system.hpp>
#include <radflash/heat/presets.hpp>
#include <radflash/heat/thermogram.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What a solve on one rung works with. The angular modes are already built.
struct RungWork {
  const Difficulty& difficulty;
  const Resolution& resolution;
  const SlabBasis& basis;
  const Directions* directions;  ///< null unless the model is coupled
  const AngularModes& modes;
  ModalSystem& system;
  ModalMarch<ModalSystem>& march;
  bool may_be_last;  ///< false if a finer rung is sure to follow
};

/// Chooses the rungs of a preset on which a problem is solved, and owns their workspace.
template <AccuracyPreset Preset, PhaseFunction Phase>
class LadderSolver {
  static_assert(is_ladder(Preset::ladder),
                "a ladder needs rungs whose node and ordinate counts are even and never fall, "
                "with at least 4 nodes and a positive step tolerance");

 public:
  LadderSolver();

  /// Calls `solve_rung(work, writer)` for the first trusted rung, or else for
  /// finer ones until two agree. Throws ConvergenceError if none do. The times are sorted.
  template <std::floating_point Real, std::invocable<const RungWork&, FaceWriter<Real>&> SolveRung>
  void solve(const Equation& equation, std::span<const double> times, const Difficulty& difficulty,
             Thermogram<Real>& curve, const SolveRung& solve_rung) {
    // No rung resolves the layer that such a pulse heats, so two could agree and both be wrong.
    if (equation.heating > 0 && difficulty.peak > Difficulty::highest_peak) {
      throw ConvergenceError(
          "the solve cannot converge: T^4 is not resolved for a pulse shorter than Fo = 1e-9; "
          "use a longer one, or a heating of 0");
    }
    const bool coupled = equation.model == Model::coupled;
    const auto trusted = std::ranges::find_if(ladder, [&](const Resolution& rung) {
      return ladder.size() == 1 || ((surveyed || !coupled) && difficulty.trusts(rung));
    });
    const bool checked = ladder.size() > 1 && (trusted == ladder.end() || !difficulty.usual_times);
    const auto index = static_cast<std::size_t>(trusted - ladder.begin());
    const std::size_t first = checked ? std::min(index, first_checked) : index;
    double change = 0;
    for (std::size_t rung = first; rung < ladder.size(); rung = check_of(rung)) {
      std::size_t angles = rung;
      while (angles + 1 < ladder.size() && ladder[angles].ordinates < difficulty.least_ordinates)
        ++angles;
      const Directions* directions = coupled ? &tables_->directions(angles) : nullptr;
      if (coupled) modes_.build<Phase>(*directions, equation.optics);
      FaceWriter<Real> writer(times, curve.front.data(), curve.rear.data(),
                              rung > first ? &equation.pulse : nullptr);
      solve_rung({difficulty, ladder[rung], tables_->basis(rung), directions, modes_, system_,
                  march_, !checked || rung > first},
                 writer);
      change = writer.change();
      if (!checked || (rung > first && change <= Preset::tolerance)) return;
    }
    throw ConvergenceError(join("the solve did not converge: the two finest resolutions differ by ",
                                to_text(change, 2), ", and the tolerance is ", Preset::tolerance));
  }

 private:
  static constexpr std::span<const Resolution> ladder = Preset::ladder;
  static constexpr Resolution finest = ladder.back();

  /// The limits of trust were measured for these phase functions only.
  static constexpr bool surveyed = std::same_as<Phase, HenyeyGreenstein> ||
                                   std::same_as<Phase, LinearAnisotropic> ||
                                   std::same_as<Phase, Isotropic>;

  /// A check starts from the last rung that is ever trusted.
  static constexpr std::size_t first_checked = [] {
    std::size_t first = 0;
    for (std::size_t i = 0; i + 1 < ladder.size(); ++i) {
      if (ladder[i].trusted_conductance >= 0) first = i;
    }
    return first;
  }();

  /// The rung that checks another. One that is nearly as coarse could share its error.
  static constexpr std::size_t check_of(std::size_t rung) {
    std::size_t next = rung + 1;
    while (next < first_checked && 3 * ladder[next].nodes < 4 * ladder[rung].nodes) ++next;
    return next;
  }

  /// The workspace has some 12 matrices over the modes, and as many over the ordinates.
  static constexpr std::size_t entries =
      12 * (DenseMatrix::entries_for(finest.nodes / 2, finest.nodes / 2) +
            DenseMatrix::entries_for(finest.ordinates / 2, finest.ordinates / 2));

  explicit LadderSolver(const MatrixPool& pool)
      : tables_(&ladder_tables<Preset>()),
        modes_(finest.ordinates / 2, pool),
        system_(finest.nodes / 2, finest.ordinates / 2, pool),
        march_(finest.nodes / 2, pool) {}

  LadderTables* tables_;
  AngularModes modes_;
  ModalSystem system_;
  ModalMarch<ModalSystem> march_;
};

/// Not inline, so that the compiled library can stand in for it.
template <AccuracyPreset Preset, PhaseFunction Phase>
LadderSolver<Preset, Phase>::LadderSolver() : LadderSolver(MatrixPool(entries)) {}

}  // namespace radflash::detail::inline RADFLASH_ISA
