#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include <radflash/heat/curve_gradient.hpp>
#include <radflash/heat/detail/face_slopes.hpp>
#include <radflash/heat/detail/ladder_solver.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Spectral's curve, with its derivatives in every group and in the time scale. They come from the
/// differentiated equations, so they hold on the limits of a group too, from the side that exists.
///
/// A solver is one thread's workspace. It allocates only for a problem that needs more room than
/// any before. Method and measured accuracy: docs/reference/derivatives.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein>
class SpectralGradient {
 public:
  /// Times are in Fo, in any order. Throws as Spectral does, and InvalidArgument if the derivative
  /// in the heating is asked of an instantaneous pulse, where it is infinite.
  [[nodiscard]] CurveGradient solve(const Problem& problem, std::span<const double> times,
                                    const GradientOptions& options = {}) {
    CurveGradient result;
    solve(problem, times, result, options);
    return result;
  }

  /// The same, into a result of the caller's.
  void solve(const Problem& problem, std::span<const double> times, CurveGradient& result,
             const GradientOptions& options = {}) {
    detail::Equation equation(problem);
    for (Thermogram<>* part : detail::parts_of(result)) {
      const std::size_t size = part == &result.heating && !options.heating ? 0 : times.size();
      part->front.resize({size});
      part->rear.resize({size});
    }
    const bool sorted = detail::check_times(times);
    if (!sorted) times = order_.sort(times);
    if (equation.model == Model::coupled) {
      solve_sorted(equation, times, options, coupled_, result);
    } else {
      solve_sorted(equation, times, options, simple_, result);
    }
    for (Thermogram<>* part : detail::parts_of(result)) {
      if (sorted || part->rear.size() == 0) continue;
      order_.restore(part->front.data());
      order_.restore(part->rear.data());
    }
  }

 private:
  using Lane = detail::Lane;

  /// A heating that changes no curve. The correction is in proportion to it, and so gives its own
  /// derivative. The same holds of the Biot number of the nonlinear model.
  static constexpr double faint = 1e-30;
  /// Below this heating, the correction adds nothing to any other derivative.
  static constexpr double nearly_linear = 1e-9;

  /// Relative tolerances on the estimated errors, which are well above the true ones.
  static constexpr double step_share = 60 * Preset::tolerance;
  static constexpr double iteration_share = 3 * Preset::tolerance;

  template <std::size_t Width>
  struct Workspace {
    detail::FaceSlopes<Width> faces;
    detail::TangentStep<Width> tangent;
  };

  template <std::size_t Width>
  void solve_sorted(detail::Equation& equation, std::span<const double> times,
                    const GradientOptions& options, Workspace<Width>& space,
                    CurveGradient& result) {
    detail::Difficulty difficulty(equation, times);
    const bool by_heating =
        options.heating && (equation.model == Model::coupled || equation.model == Model::nonlinear);
    if (by_heating && equation.heating == 0 &&
        (difficulty.peak > detail::Difficulty::highest_peak)) {
      throw InvalidArgument(
          "the derivative in the heating needs a pulse of at least Fo = 1e-9, since that of an "
          "instantaneous one is infinite; give a pulse, or leave the heating out in "
          "GradientOptions");
    }
    if (by_heating) equation.heating = std::max(equation.heating, faint);
    if (equation.model == Model::nonlinear) equation.biot = std::max(equation.biot, faint);
    difficulty.allow_for_derivatives(equation);
    const detail::ModalSystem* system = nullptr;
    ladder_.solve(equation, times, difficulty, result.curve,
                  [&](const detail::RungWork& work, detail::FaceWriter<double>& writer) {
                    system = &work.system;
                    solve_rung(equation, work, by_heating, space, writer);
                  });
    write(equation, *system, times, space.faces, result);
  }

  template <std::size_t Width>
  void solve_rung(const detail::Equation& equation, const detail::RungWork& work, bool by_heating,
                  Workspace<Width>& space, detail::FaceWriter<double>& writer) {
    if (work.may_be_last && Width == Lane::all) {
      optics_.start<Phase>(*work.directions, equation.optics, work.modes);
    }
    work.system.build(equation, work.basis, work.modes, [&](const detail::ParityParts& parts) {
      if (!work.may_be_last) return;
      space.faces.slopes.build(equation, work.system, parts,
                               Width == Lane::all
                                   ? &optics_.differentiate(work.basis.parity.at(parts.index),
                                                            parts.coupling, 1 / equation.planck)
                                   : nullptr);
    });
    // The steps must resolve the correction beside each derivative, however small that is. It is
    // all of the one in the heating, and this share of the others.
    const double share = by_heating ? 1 : std::clamp(10 * equation.heating, faint, 1.0);
    const detail::StepDemand demand{
        work.resolution.step_tolerance / std::min(work.difficulty.warmth, 10.0),
        std::min(step_share / share, 1.0)};
    const bool follows = work.may_be_last && equation.heating > nearly_linear;
    space.faces.restart();
    if (follows) {
      space.tangent.start(work.system, space.faces.slopes, work.basis, equation, iteration_share);
    }
    work.march.run(work.system, equation.pulse, demand, writer, [&](const auto& march) {
      if (follows) {
        space.faces.keep(march, space.tangent.follow(march));
      } else if (work.may_be_last) {
        space.faces.keep(march, in_proportion<Width>(march.step(), equation.heating));
      }
    });
  }

  /// The derivatives of a correction that is in proportion to the heating.
  template <std::size_t Width>
  static auto in_proportion(const detail::CorrectionStep<detail::ModalSystem>& step,
                            double heating) {
    typename detail::FaceSlopes<Width>::Polynomials faces{};
    for (std::size_t p = 0; p < 2; ++p) {
      const auto power = step.faces(p).power;
      for (std::size_t k = 0; k < power.size(); ++k) {
        faces[p].power[k].set(Lane::heating, static_cast<float>(power[k] / heating));
      }
    }
    return faces;
  }

  template <std::size_t Width>
  static void write(const detail::Equation& equation, const detail::ModalSystem& system,
                    std::span<const double> times, detail::FaceSlopes<Width>& faces,
                    CurveGradient& result) {
    using Lanes = detail::SmallVector<double, Width>;
    std::array parts{&result.log_time_scale,
                     &result.biot,
                     &result.heating,
                     &result.planck,
                     &result.optical_thickness,
                     &result.albedo,
                     &result.anisotropy,
                     &result.emissivity,
                     &result.eta};
    Lanes unit = Lanes::filled(1);
    if constexpr (Width == Lane::all) {
      unit.set(Lane::log_planck, 1 / equation.planck);
      unit.set(Lane::log_optical_thickness, 1 / equation.optics.optical_thickness);
    } else {
      std::swap(parts[Lane::eta], parts.back());
    }
    for (Thermogram<>* lacked : std::span(parts).subspan(Width)) {
      std::fill_n(lacked->front.data(), times.size(), 0.0);
      std::fill_n(lacked->rear.data(), times.size(), 0.0);
    }
    const bool by_heating = result.heating.rear.size() > 0;
    std::array<double*, Width> fronts{};
    std::array<double*, Width> rears{};
    for (std::size_t lane = 0; lane < Width; ++lane) {
      fronts[lane] = parts[lane]->front.data();
      rears[lane] = parts[lane]->rear.data();
    }
    Lanes total{};
    faces.write(system, equation.pulse, times,
                [&](std::size_t k, const std::array<Lanes, 2>& sums) {
                  const Lanes front = unit * (sums[0] + sums[1]);
                  const Lanes rear = unit * (sums[0] - sums[1]);
                  total = total + front;
#pragma GCC unroll 8
                  for (std::size_t lane = 0; lane < Width; ++lane) {
                    if (lane == Lane::heating && !by_heating) continue;
                    fronts[lane][k] = front[lane];
                    rears[lane][k] = rear[lane];
                  }
                });
    if (!detail::is_finite(dot(total, Lanes::filled(1)))) {
      throw ConvergenceError("the derivatives of this problem are too large to compute");
    }
  }

  detail::LadderSolver<Preset, Phase> ladder_;
  detail::RadiationSlopes optics_;
  Workspace<Lane::few> simple_;
  Workspace<Lane::all> coupled_;
  detail::TimeOrder order_;
};

}  // namespace radflash::inline RADFLASH_ISA
