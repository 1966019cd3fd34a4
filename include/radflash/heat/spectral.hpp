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

namespace radflash::inline RADFLASH_ISA {

/// The default solver. Radiation is a matrix built once for each problem, and the linear part is
/// integrated exactly. It works in double whatever `Real` its results have.
/// Method and measured accuracy: docs/fast-solver.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein,
          std::floating_point Real = double>
class Spectral {
  static_assert(detail::is_ladder(Preset::ladder),
                "a ladder needs rungs whose node and ordinate counts are even and never fall, "
                "with at least 4 nodes and a positive step tolerance");

 public:
  using Scalar = Real;

  /// Throws InvalidArgument for bad input, and ConvergenceError if no rung reaches the tolerance.
  [[nodiscard]] Thermogram<Real> solve(const Problem& problem, std::span<const double> times) {
    Thermogram<Real> curve;
    solve(problem, times, curve);
    return curve;
  }

  void solve(const Problem& problem, std::span<const double> times, Thermogram<Real>& curve) {
    const detail::Equation equation(problem);
    detail::solve_in_order(times, curve,
                           [&](std::span<const double> sorted) { climb(equation, sorted, curve); });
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

  void climb(const detail::Equation& equation, std::span<const double> times,
             Thermogram<Real>& curve) {
    const detail::Difficulty difficulty(equation, times);
    // No rung resolves the layer that such a pulse heats, so two could agree and both be wrong.
    if (equation.heating > 0 && difficulty.peak > 1e9) {
      throw ConvergenceError(
          "the solve cannot converge: T^4 is not resolved for a pulse shorter than Fo = 1e-9; "
          "use a longer one, or a heating of 0");
    }
    const auto trusted = std::ranges::find_if(ladder, [&](const Resolution& rung) {
      return ladder.size() == 1 ||
             ((surveyed || equation.model != Model::coupled) && difficulty.trusts(rung));
    });
    const bool checked = ladder.size() > 1 && (trusted == ladder.end() || !difficulty.usual_times);
    const auto index = static_cast<std::size_t>(trusted - ladder.begin());
    const std::size_t first = checked ? std::min(index, first_checked) : index;
    double change = 0;
    for (std::size_t rung = first; rung < ladder.size(); rung = check_of(rung)) {
      if (equation.model == Model::coupled) {
        modes_.build<Phase>(tables_->directions(rung), equation.optics);
      }
      system_.build(equation, tables_->basis(rung), modes_);
      detail::FaceWriter<Real> writer(times, curve.front.data(), curve.rear.data(),
                                      rung > first ? &equation.pulse : nullptr);
      march_.run(system_, equation.pulse, ladder[rung].step_tolerance, writer);
      change = writer.change();
      if (!checked || (rung > first && change <= Preset::tolerance)) return;
    }
    throw ConvergenceError(
        detail::join("the solve did not converge: the two finest resolutions differ by ",
                     detail::to_text(change, 2), ", and the tolerance is ", Preset::tolerance));
  }

  detail::LadderTables* tables_ = &detail::ladder_tables<Preset>();
  detail::AngularModes modes_{finest.ordinates / 2};
  detail::ModalSystem system_{finest.nodes / 2, finest.ordinates / 2};
  detail::ModalMarch<detail::ModalSystem> march_{finest.nodes / 2};
};

}  // namespace radflash::inline RADFLASH_ISA
