#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/difference_step.hpp>
#include <radflash/heat/detail/time_order.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/radiation/discrete_ordinates.hpp>

namespace radflash {

/// theta across the slab and through time.
template <std::floating_point Real = double>
struct Field {
  Array<> positions;   ///< y of each node
  Array2<Real> theta;  ///< (time, node)
};

/// A heat solver compares its temperatures, so it takes float, double or long double, and no dual
/// number.
template <class Transfer>
concept FloatingPointTransfer = std::floating_point<typename Transfer::Scalar>;

inline namespace RADFLASH_ISA {

/// The paper's solver: a weighted scheme on an even grid, with radiative transfer solved in every
/// step. It does not estimate its own error. Method and measured accuracy:
/// docs/reference/paper-methods.md.
template <HeatScheme Scheme = SemiImplicit, TransferSolver Transfer = DiscreteOrdinates<>>
  requires FloatingPointTransfer<Transfer>
class FiniteDifference {
 public:
  using Scalar = typename Transfer::Scalar;

  struct Options {
    std::size_t nodes = 17;
    double time_factor = 0.25;          ///< t_F, in dt = t_F h^2
    double iteration_tolerance = 1e-6;  ///< a step ends when change <= this * max(1, |theta|)
    FluxDerivative derivative = FluxDerivative::discrete;
    typename Transfer::Options transfer{};
  };

  FiniteDifference() : FiniteDifference(Options{}) {}

  /// Throws InvalidArgument for fewer than 4 nodes, or a factor or tolerance that is not positive.
  explicit FiniteDifference(const Options& options)
      : nodes_(detail::require_count("nodes", options.nodes, 4, 1e5)),
        time_factor_(detail::require("time_factor", options.time_factor, detail::positive)),
        step_(nodes_,
              detail::require("iteration_tolerance", options.iteration_tolerance, detail::positive),
              options.derivative, options.transfer) {}

  /// Times are in Fo, in any order. Throws InvalidArgument for bad input or an unstable step, and
  /// ConvergenceError if an iteration fails.
  [[nodiscard]] Thermogram<Scalar> solve(const Problem& problem, std::span<const double> times) {
    Thermogram<Scalar> curve;
    solve(problem, times, curve);
    return curve;
  }

  /// The same, into a thermogram of the caller's.
  void solve(const Problem& problem, std::span<const double> times, Thermogram<Scalar>& curve) {
    const detail::Equation equation = detail::checked_equation(problem);
    detail::TimeOrder order;
    times = order.sorted(times);
    detail::make_room(curve.front, times.size());
    detail::make_room(curve.rear, times.size());
    march(equation, times, [&](std::size_t i, Scalar fraction) {
      curve.front(i) = between_levels(0, fraction);
      curve.rear(i) = between_levels(nodes_ - 1, fraction);
    });
    order.restore(curve.front.data());
    order.restore(curve.rear.data());
  }

  /// The same at every node, for times in rising order.
  [[nodiscard]] Field<Scalar> solve_field(const Problem& problem, std::span<const double> times) {
    const detail::Equation equation = detail::checked_equation(problem);
    if (detail::TimeOrder().sorted(times).data() != times.data()) {
      detail::fail(Fault::invalid_argument, "the times of a field must be in rising order");
    }
    Field<Scalar> field{evenly_spaced(0, 1, nodes_),
                        Array2<Scalar>::from_shape({times.size(), nodes_})};
    march(equation, times, [&](std::size_t i, Scalar fraction) {
      for (std::size_t j = 0; j < nodes_; ++j) field.theta(i, j) = between_levels(j, fraction);
    });
    return field;
  }

 private:
  [[nodiscard]] Scalar between_levels(std::size_t node, Scalar fraction) const {
    const Scalar before = step_.previous_theta()[node];
    return before + fraction * (step_.theta()[node] - before);
  }

  /// Steps meet both ends of the pulse. `record(i, fraction)` takes output i from the last step.
  template <std::invocable<std::size_t, Scalar> Record>
  void march(const detail::Equation& equation, std::span<const double> times,
             const Record& record) {
    const double spacing_squared = 1 / static_cast<double>((nodes_ - 1) * (nodes_ - 1));
    const double nominal = time_factor_ * spacing_squared;
    // A pulse too short for the grid to follow is widened about its centroid, which errs by O(h^4).
    const double shortest = spacing_squared / 4;
    const bool widened = equation.pulse.end() - equation.pulse.start() < shortest;
    const Pulse pulse = widened ? Pulse::rectangular(shortest) : equation.pulse;
    const double origin = widened ? equation.pulse.centroid() - shortest / 2 : 0;
    const double start = pulse.start();
    const double end = pulse.end();
    step_.start(equation);
    check_stability(nominal);
    double time = start;
    std::size_t next = 0;
    for (; next < times.size() && times[next] <= equation.pulse.start(); ++next) record(next, 0);
    if (next == times.size()) return;
    detail::require("number of time steps", (times.back() - origin - time) / nominal,
                    {.upper = 1e9});
    double share = 1;  // Of the nominal step; halved while the iteration fails.
    const auto power_near = [&](double centre, double width) {
      const double from = std::max(centre - width / 2, start);
      const double to = std::min(centre + width / 2, end);
      return to > from ? pulse.energy_between(from, to) / (to - from) : 0;
    };

    jump_with_power(time, power_near(time, nominal));
    while (next < times.size()) {
      const bool lit = time < end;
      const double steps_left = lit ? std::ceil((end - time) / (share * nominal) - 1e-9) : 0;
      const double duration = lit ? (end - time) / std::max(steps_left, 1.0) : share * nominal;
      const double later = lit && steps_left <= 1 ? end : time + duration;
      check_stability(nominal);
      if (!step_.advance(duration, lit ? pulse.energy_between(time, later) : 0,
                         lit ? power_near(later, duration) : 0)) {
        share = duration / (2 * nominal);
        if (share < 1e-6) refuse_step(time);
        continue;
      }
      for (; next < times.size() && times[next] - origin <= later; ++next) {
        record(next, static_cast<Scalar>(std::max(0.0, times[next] - origin - time) / duration));
      }
      time = later;
      if (lit && time == end) jump_with_power(time, 0);
      share = std::min(1.0, 1.1 * share);
    }
  }

  /// The compact scheme's theta jumps with the power.
  void jump_with_power(double time, double power) {
    if (Scheme::compact && !step_.advance(0, 0, power)) refuse_step(time);
  }

  void check_stability(double nominal) const {
    const double limit = time_factor_ * step_.stability_limit() / nominal;
    if (time_factor_ > limit * (1 + 1e-12)) {
      detail::fail(Fault::invalid_argument,
                   detail::join("time_factor = ", time_factor_,
                                " is unstable: for this problem the scheme's limit is ", limit,
                                "; lower it or use an implicit scheme"));
    }
  }

  [[noreturn]] static void refuse_step(double time) {
    detail::fail(
        Fault::no_convergence,
        detail::join("the solve did not converge: conduction and radiation do not settle at Fo = ",
                     time, "; use more nodes or the default solver"));
  }

  std::size_t nodes_;
  double time_factor_;
  detail::DifferenceStep<Scheme, Transfer> step_;
};

}  // namespace RADFLASH_ISA
}  // namespace radflash
