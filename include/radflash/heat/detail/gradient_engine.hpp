#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include <radflash/heat/curve_gradient.hpp>
#include <radflash/heat/detail/face_slopes.hpp>
#include <radflash/heat/spectral.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The workspace of a SpectralGradient, compiled once for all presets.
template <PhaseFunction Phase>
class GradientEngine {
 public:
  explicit GradientEngine(Ladder (*ladder)()) : ladder_(ladder) {}

  /// The curve alone, as Spectral gives it.
  void solve(const Problem& problem, std::span<const double> times, Thermogram<>& curve) {
    solve_or_throw(ladder_, order_, problem, times, curve);
  }

  void solve(const Problem& problem, std::span<const double> times, CurveGradient& result,
             const GradientOptions& options = {}) {
    Equation equation = checked_equation(problem);
    const auto is_wanted = [&](const Thermogram<>* part) {
      if (part == &result.heating) return options.heating;
      if (part == &result.log_time_scale) return options.time_scale;
      if (part == &result.biot || part == &result.eta) return options.losses;
      return part == &result.curve || options.optics;
    };
    for (Thermogram<>* part : parts_of(result)) {
      const std::size_t size = is_wanted(part) ? times.size() : 0;
      make_room(part->front, size);
      make_room(part->rear, size);
    }
    times = order_.sorted(times);
    if (equation.model == Model::coupled) {
      solve_sorted(equation, times, options, coupled_, result);
    } else {
      solve_sorted(equation, times, options, simple_, result);
    }
    for (Thermogram<>* part : parts_of(result)) {
      if (part->rear.size() == 0) continue;
      order_.restore(part->front.data());
      order_.restore(part->rear.data());
    }
  }

 private:
  /// A heating that changes no curve. The correction is in proportion to it, and so gives its own
  /// derivative. The same holds of the Biot number of the nonlinear model.
  static constexpr double faint = 1e-30;
  /// Below this heating, the correction adds nothing to any other derivative.
  static constexpr double nearly_linear = 1e-9;

  /// Relative tolerances on the estimated errors, which are well above the true ones.
  [[nodiscard]] double step_share() const { return 60 * ladder_.tolerance(); }
  [[nodiscard]] double iteration_share() const { return 3 * ladder_.tolerance(); }

  template <std::size_t Width>
  struct Workspace {
    FaceSlopes<Width> faces;
    TangentStep<Width> tangent;
  };

  template <std::size_t Width>
  void solve_sorted(Equation& equation, std::span<const double> times,
                    const GradientOptions& options, Workspace<Width>& space,
                    CurveGradient& result) {
    Difficulty difficulty(equation, times);
    const bool by_heating =
        options.heating && (equation.model == Model::coupled || equation.model == Model::nonlinear);
    if (by_heating && equation.heating == 0 && (difficulty.peak > Difficulty::highest_peak)) {
      fail(Fault::invalid_argument,
           "the derivative in the heating needs a pulse of at least Fo = 1e-9, since that of an "
           "instantaneous one is infinite; give a pulse, or leave the heating out in "
           "GradientOptions");
    }
    if (by_heating) equation.heating = std::max(equation.heating, faint);
    if (equation.model == Model::nonlinear) equation.biot = std::max(equation.biot, faint);
    difficulty.allow_for_derivatives(equation);
    or_throw([&](Checks& checks) {
      const CurveRoom<double> room{times, result.curve.front.data(), result.curve.rear.data()};
      return ladder_.solve(equation, difficulty, room, checks,
                           [&](const RungWork& work, FaceWriter<double>& writer) {
                             return solve_rung(equation, work,
                                               demand_of(equation, work, by_heating), space, writer,
                                               checks);
                           });
    });
    write(equation, ladder_.march().system, times, space.faces, result);
  }

  /// The steps must resolve the correction beside each derivative, however small that is. It is
  /// all of the one in the heating, and a share of the others.
  [[nodiscard]] StepDemand demand_of(const Equation& equation, const RungWork& work,
                                     bool by_heating) const {
    const double share = by_heating ? 1 : std::clamp(10 * equation.heating, faint, 1.0);
    return {work.resolution.step_tolerance / std::min(work.difficulty.warmth, 10.0),
            std::min(step_share() / share, 1.0)};
  }

  template <std::size_t Width>
  bool solve_rung(const Equation& equation, const RungWork& work, const StepDemand& demand,
                  Workspace<Width>& space, FaceWriter<double>& writer, Checks& checks) {
    ModalSystem& system = work.march.system;

    if (work.may_be_last) {
      if (Width == Lane::all)
        optics_.start<Phase>(*work.directions, equation.optics, work.assembly.angular);
      space.faces.slopes.build(equation, system, work.assembly, work.basis, optics_);
    }
    space.faces.restart();
    const bool follows = work.may_be_last && equation.heating > nearly_linear;
    if (follows)
      space.tangent.start(system, space.faces.slopes, work.basis, equation.pulse,
                          iteration_share());
    return work.march.run(equation.pulse, work.difficulty, demand, writer, checks,
                          [&](const CorrectionMarch& march, const auto& step) {
                            if (!work.may_be_last || !checks.ok()) return;
                            typename FaceSlopes<Width>::Polynomials faces;
                            if (follows) {
                              checks.expect(
                                  space.tangent.follow(march, step, faces), Fault::no_convergence,
                                  "the derivatives did not converge: the T^4 terms are too strong");
                            } else {
                              faces = in_proportion<Width>(step.faces(), equation.heating);
                            }
                            space.faces.keep(march, faces);
                          });
  }

  /// The derivatives of a correction that is in proportion to the heating.
  template <std::size_t Width>
  static auto in_proportion(const FacePolynomials& own, double heating) {
    typename FaceSlopes<Width>::Polynomials faces{};
    for (std::size_t p = 0; p < 2; ++p) {
      for (std::size_t k = 0; k < faces.power.size(); ++k) {
        faces.power[k].set(2 * Lane::heating + p, static_cast<float>(own[p].power[k] / heating));
      }
    }
    return faces;
  }

  template <std::size_t Width>
  static void write(const Equation& equation, const ModalSystem& system,
                    std::span<const double> times, FaceSlopes<Width>& faces,
                    CurveGradient& result) {
    std::array parts{&result.log_time_scale,
                     &result.biot,
                     &result.heating,
                     &result.planck,
                     &result.optical_thickness,
                     &result.albedo,
                     &result.anisotropy,
                     &result.emissivity,
                     &result.eta};
    typename FaceSlopes<Width>::Room room;
    if constexpr (Width == Lane::all) {
      room[Lane::log_planck].unit = 1 / equation.planck;
      room[Lane::log_optical_thickness].unit = 1 / equation.optics.optical_thickness;
    } else {
      std::swap(parts[Lane::eta], parts.back());
    }
    for (Thermogram<>* lacked : std::span(parts).subspan(Width)) {
      lacked->front.fill(0);
      lacked->rear.fill(0);
    }
    for (std::size_t lane = 0; lane < Width; ++lane) {
      if (parts[lane]->rear.size() == 0) continue;
      room[lane].front = parts[lane]->front.data();
      room[lane].rear = parts[lane]->rear.data();
    }
    if (!faces.write(system, equation.pulse, times, room)) {
      fail(Fault::no_convergence, "the derivatives of this problem are too large to compute");
    }
  }

  LadderSolver<Phase> ladder_;
  RadiationSlopes optics_;
  Workspace<Lane::few> simple_;
  Workspace<Lane::all> coupled_;
  TimeOrder order_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
