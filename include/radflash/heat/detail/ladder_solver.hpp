#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/ladder_tables.hpp>
#include <radflash/heat/detail/rung_choice.hpp>
#include <radflash/heat/detail/slab_march.hpp>
#include <radflash/heat/presets.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Where a curve goes: a value of each face for each of the sorted times.
template <std::floating_point Real>
struct CurveRoom {
  std::span<const double> times;
  Real* front;
  Real* rear;
};

/// One rung, whose modes are in `march.system`.
struct RungWork {
  const Difficulty& difficulty;
  const Resolution& resolution;
  const SlabBasis& basis;
  const Directions* directions;  ///< null unless the model is coupled
  const ModalAssembly<OneProblem>& assembly;
  SlabMarch& march;
  bool may_be_last;  ///< false if a finer rung is sure to follow
};

/// The constants of a preset, so that one solver is compiled for them all.
struct Ladder {
  std::span<const Resolution> rungs;
  double tolerance;
  LadderTables* tables;
  bool remembers;
};

/// Whether a solver keeps the modes of its last problem for the next. A search often changes only
/// the times, the pulse or the heating, or asks for the derivatives of the curve that it just had.
template <AccuracyPreset Preset>
inline constexpr bool remembers_modes = false;

template <AccuracyPreset Preset>
Ladder ladder_of() {
  static_assert(is_ladder(Preset::ladder),
                "a ladder needs rungs whose node and ordinate counts are even and never fall, "
                "with at least 4 nodes and a positive step tolerance");
  return {Preset::ladder, Preset::tolerance, &ladder_tables<Preset>(), remembers_modes<Preset>};
}

/// Solves a problem on the rungs that it needs, and owns their workspace.
template <PhaseFunction Phase>
class LadderSolver {
 public:
  explicit LadderSolver(Ladder (*ladder)());

  [[nodiscard]] SlabMarch& march() { return march_; }
  [[nodiscard]] double tolerance() const { return ladder_.tolerance; }

  [[nodiscard]] RungChoice choose(const Equation& equation, const Difficulty& difficulty) const {
    return {ladder_.rungs, difficulty, is_surveyed<Phase> || equation.model != Model::coupled};
  }

  /// The curve of a problem that has been checked. False if the checks fail.
  template <std::floating_point Real>
  [[nodiscard]] bool solve(const Equation& equation, const CurveRoom<Real>& room, Checks& checks) {
    const Difficulty difficulty(equation, room.times);
    return solve(equation, difficulty, room, checks,
                 [&](const RungWork& work, FaceWriter<Real>& writer) {
                   return march_.run(equation.pulse, difficulty, {work.resolution.step_tolerance},
                                     writer, checks);
                 });
  }

  /// The same, where `solve_rung(work, writer)` marches.
  template <std::floating_point Real, std::predicate<const RungWork&, FaceWriter<Real>&> SolveRung>
  [[nodiscard]] bool solve(const Equation& equation, const Difficulty& difficulty,
                           const CurveRoom<Real>& room, Checks& checks,
                           const SolveRung& solve_rung) {
    // No rung resolves the layer that such a pulse heats, so two could agree and both be wrong.
    if (equation.heating > 0 && difficulty.peak > Difficulty::highest_peak) {
      return checks.fail(
          Fault::no_convergence,
          "the solve cannot converge: T^4 is not resolved for a pulse shorter than Fo = 1e-9; "
          "use a longer one, or a heating of 0");
    }
    const std::span<const Resolution> rungs = ladder_.rungs;
    const RungChoice choice = choose(equation, difficulty);
    double change = 0;
    for (std::size_t rung = choice.first; rung < rungs.size(); rung = choice.check_of(rung)) {
      std::size_t angles = rung;
      while (angles + 1 < rungs.size() && rungs[angles].ordinates < difficulty.least_ordinates)
        ++angles;
      const Directions* directions =
          equation.model == Model::coupled ? &ladder_.tables->directions(angles) : nullptr;
      const SlabBasis& basis = ladder_.tables->basis(rung);
      const bool compares = rung > choice.first;
      FaceWriter<Real> writer(room.times, room.front, room.rear,
                              compares ? &equation.pulse : nullptr);
      if (!assemble(equation, difficulty, basis, directions, checks) ||
          !solve_rung({difficulty, rungs[rung], basis, directions, assembly_, march_,
                       !choice.checked || compares},
                      writer)) {
        return false;
      }
      change = writer.change();
      if (!choice.checked || (compares && change <= ladder_.tolerance)) return true;
    }
    return checks.fail(Fault::no_convergence,
                       "the solve did not converge: the two finest resolutions differ by ",
                       short_text(change, 2), ", and the tolerance is ", ladder_.tolerance);
  }

 private:
  /// All that the modes depend on.
  struct Assembled {
    const SlabBasis* basis;
    const Directions* directions;
    bool delicate;
    std::array<double, 7> groups;

    bool operator==(const Assembled&) const = default;
  };

  /// The workspace has some 20 matrices over the modes, and as many over the ordinates.
  static MatrixPool pool_for(const Resolution& finest) {
    return MatrixPool(24 * DenseMatrix::entries_for(finest.nodes / 2, finest.nodes / 2) +
                      20 * DenseMatrix::entries_for(finest.ordinates / 2, finest.ordinates / 2));
  }

  [[gnu::noinline]] LadderSolver(const Ladder& ladder, const Resolution& finest,
                                 const MatrixPool& pool)
      : ladder_(ladder),
        assembly_(finest.nodes / 2, finest.ordinates / 2, pool),
        march_(finest.nodes / 2, pool) {}

  [[gnu::noinline]] explicit LadderSolver(const Ladder& ladder)
      : LadderSolver(ladder, ladder.rungs.back(), pool_for(ladder.rungs.back())) {}

  [[gnu::noinline]] bool assemble(const Equation& equation, const Difficulty& difficulty,
                                  const SlabBasis& basis, const Directions* directions,
                                  Checks& checks) {
    const Optics& optics = equation.optics;
    const Assembled wanted{&basis,
                           directions,
                           !difficulty.is_usual() || !is_surveyed<Phase>,
                           {equation.biot, equation.eta, equation.planck, optics.optical_thickness,
                            optics.albedo, optics.anisotropy, optics.emissivity}};
    if (wanted == assembled_ && equation.heating == march_.system.heating) return true;
    // The heating changes no mode, but projecting a loss has overwritten R.
    const bool has_modes = wanted == assembled_ && conserves_energy<Phase>;
    assembled_ = {};
    // Modes that are remembered may be differentiated next.
    const bool vectors = difficulty.inside || (directions != nullptr &&
                                               (equation.heating > 0 || !conserves_energy<Phase> ||
                                                difficulty.differentiated || ladder_.remembers));
    if (!has_modes && !assembly_.diagonalise<Phase>(terms_of(equation), basis, directions,
                                                    {wanted.delicate, vectors}, checks))
      return false;
    bool lossy = false;
    if constexpr (!conserves_energy<Phase>) {
      lossy = directions != nullptr && assembly_.angular.emitted != assembly_.angular.uniform;
    }
    const bool projects = directions != nullptr && (equation.heating > 0 || lossy);
    if (projects) assembly_.project(basis);
    if (lossy && !assembly_.project_loss(basis, 1 / equation.planck, checks)) return false;
    march_.system.take(equation, assembly_, 0, lossy);
    if (projects) march_.system.take_projections(assembly_);
    if (ladder_.remembers) assembled_ = wanted;
    return true;
  }

  Ladder ladder_;
  Assembled assembled_{};
  ModalAssembly<OneProblem> assembly_;
  SlabMarch march_;
};

/// Not inline, so that the compiled library can stand in for it.
template <PhaseFunction Phase>
LadderSolver<Phase>::LadderSolver(Ladder (*ladder)()) : LadderSolver(ladder()) {}

}  // namespace radflash::detail::inline RADFLASH_ISA
