#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include <radflash/heat/detail/modal_march.hpp>
#include <radflash/heat/detail/stack/linear_stack.hpp>
#include <radflash/heat/detail/stack/nonlinear_stack.hpp>
#include <radflash/heat/detail/time_order.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/math/sorted_times.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// The workspace of a StackSolver, compiled once for all presets.
template <PhaseFunction Phase>
class StackEngine {
 public:
  /// The constants of a preset.
  struct Plan {
    std::span<const Resolution> ladder;
    const StackRung& (*rung)(std::size_t);
    const LaplaceContour* contour;
    double tolerance;
    StackEffort effort;
  };

  explicit StackEngine(const Plan& plan)
      : plan_(plan),
        linear_(*plan.contour, plan.ladder.back().ordinates, plan.effort),
        nodal_(plan.ladder.back().ordinates) {}

  /// The stack is valid. Without a `place` it is the detector's signal. The result, in the order of
  /// the times, holds until the next call, and is of no use if the checks fail.
  std::span<const double> solve(const Stack& given, const std::optional<Place>& place,
                                std::span<const double> times, Checks& checks) {
    const bool expands =
        std::ranges::any_of(given.layers, [](const Layer& layer) { return layer.expansion != 0; });
    if (expands) expand(hot_ = given);
    const Stack& stack = expands ? hot_ : given;
    const Probe probe = place ? Probe{place->layer, {place->fraction}} : detector_probe(stack);
    solve_sorted(stack, probe, order_.sorted(times, checks), checks);
    if (checks.ok()) order_.restore(values_.data());
    return values_;
  }

 private:
  void solve_sorted(const Stack& stack, const Probe& probe, std::span<const double> times,
                    Checks& checks) {
    values_.assign(times.size(), 0.0);
    times = times.subspan(count_until(times, stack.laser.pulse.start()));
    if (times.empty() ||
        !optics_.build(stack, probe, std::clamp(plan_.tolerance, 1e-6, 1e-4), checks))
      return;
    const std::span<double> values = std::span(values_).last(times.size());
    const bool is_exact = heating_of(stack) == 0 && optics_.runs.empty();
    if (!(is_exact
              ? linear_.solve<Phase>(stack, optics_, probe, nullptr, nodal_, times, values, checks)
              : refine(stack, probe, times, values, checks)))
      return;
    checks.expect(is_finite(std::reduce(values.begin(), values.end())), Fault::no_convergence,
                  "the solve did not converge: the stack's values are too far apart");
  }

  bool solve_rung(const Stack& stack, const Probe& probe, std::size_t index,
                  std::span<const double> times, std::span<double> values, Checks& checks) {
    if (heating_of(stack) == 0)
      return linear_.solve<Phase>(stack, optics_, probe, &plan_.rung(index), nodal_, times, values,
                                  checks);
    if (!nonlinear_.build<Phase>(stack, optics_, probe, plan_.rung(index), nodal_, checks))
      return false;
    // With one parity, both faces are the probe.
    FaceWriter<double> writer(times, values.data(), values.data());
    step_.start(nonlinear_, nonlinear_, stack.laser.pulse);
    return march_.run(nonlinear_, step_, stack.laser.pulse, {plan_.ladder[index].step_tolerance},
                      writer, checks);
  }

  /// Goes up the ladder until two rungs agree. They are held to half the tolerance, since where
  /// both are too coarse their errors can be alike.
  bool refine(const Stack& stack, const Probe& probe, std::span<const double> times,
              std::span<double> values, Checks& checks) {
    double change = 0;
    for (std::size_t index = 0; index < plan_.ladder.size(); ++index) {
      previous_.assign(values.begin(), values.end());
      if (!solve_rung(stack, probe, index, times, values, checks)) return false;
      change = 0;
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double moved =
            std::abs(values[i] - previous_[i]) / std::max(1.0, std::abs(values[i]));
        change = is_nan(moved) ? infinity : std::max(change, moved);
      }
      if (plan_.ladder.size() == 1 || (index > 0 && change <= plan_.tolerance / 2)) return true;
    }
    return checks.fail(Fault::no_convergence,
                       "the solve did not converge: the two finest resolutions differ by ",
                       short_text(change, 2), ", and may by ", plan_.tolerance / 2);
  }

  Plan plan_;
  Stack hot_;
  StackOptics optics_;
  LinearStack linear_;
  NodalStack nodal_;
  NonlinearStack nonlinear_;
  ModalMarch march_{0};
  CorrectionStep<NonlinearStack> step_{0, MatrixPool()};
  std::vector<double> values_;
  std::vector<double> previous_;
  TimeOrder order_;
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// Solves a layered disc. Results are theta: the temperature rise over that of the whole disc
/// without losses. Times are in seconds, in any order. Each value is within the preset's tolerance,
/// which is relative where theta exceeds 1; otherwise the solve throws ConvergenceError. Bad input
/// throws InvalidArgument.
///
/// A solver is one thread's workspace. It allocates only for a problem that needs more room than
/// any before. It works in double whatever `Real` its results have. Method:
/// docs/reference/stack-solver.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein,
          std::floating_point Real = double>
class StackSolver {
  static_assert(detail::is_ladder(detail::stack_ladder<Preset>),
                "a ladder needs rungs whose node and ordinate counts are even and never fall, "
                "with at least 4 nodes and a positive step tolerance");
  static_assert(detail::conserves_energy<Phase>,
                "a stack needs a phase function that conserves energy");

 public:
  using Scalar = Real;

  /// The detector's signal.
  [[nodiscard]] Array<Real> solve(const Stack& stack, std::span<const double> times) {
    Array<Real> signal;
    solve(stack, times, signal);
    return signal;
  }

  /// The same, into an array of the caller's.
  void solve(const Stack& stack, std::span<const double> times, Array<Real>& signal) {
    validate(stack);
    read(stack, std::nullopt, times, signal);
  }

  /// The same, into a span of the size of `times`, which a failure leaves as it was. It throws
  /// nothing.
  Status try_solve(const Stack& stack, std::span<const double> times, std::span<Real> signal) {
    detail::StackChecks checks;
    if (checks.require_size("signal", signal.size(), times.size()) && check(stack, checks)) {
      const std::span<const double> values = engine_.solve(stack, std::nullopt, times, checks);
      if (checks.ok()) copy(values, signal.data());
    }
    return checks;
  }

  /// The temperature at a plane, averaged over the detector's ring, without its depth or its lag.
  /// The default Place is the front face.
  [[nodiscard]] Array<Real> solve_at(const Stack& stack, const Place& place,
                                     std::span<const double> times) {
    Array<Real> theta;
    solve_at(stack, place, times, theta);
    return theta;
  }

  /// The same, into an array of the caller's.
  void solve_at(const Stack& stack, const Place& place, std::span<const double> times,
                Array<Real>& theta) {
    validate(stack);
    detail::require_count("layer of the place", place.layer, 0,
                          static_cast<double>(stack.layers.size() - 1));
    detail::require("fraction of the place", place.fraction, detail::unit_interval);
    read(stack, place, times, theta);
  }

 private:
  void read(const Stack& stack, const std::optional<Place>& place, std::span<const double> times,
            Array<Real>& result) {
    detail::Checks checks;
    const std::span<const double> values = engine_.solve(stack, place, times, checks);
    checks.throw_if_failed();
    detail::make_room(result, values.size());
    copy(values, result.data());
  }

  static void copy(std::span<const double> values, Real* result) {
    std::ranges::transform(values, result, [](double value) { return static_cast<Real>(value); });
  }

  detail::StackEngine<Phase> engine_{{detail::stack_ladder<Preset>, &detail::stack_rung<Preset>,
                                      &detail::stack_contour<Preset>(), Preset::tolerance,
                                      detail::stack_effort<Preset>}};
};

}  // namespace RADFLASH_ISA
}  // namespace radflash
