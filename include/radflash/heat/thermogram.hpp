#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/math/array.hpp>
#include <radflash/model/problem.hpp>

namespace radflash {

/// theta at the two faces, one value for each time that was asked for.
template <std::floating_point Real = double>
struct Thermogram {
  Array<Real> front;
  Array<Real> rear;
};

/// Turns a problem and output times, in Fo, into a thermogram, or throws. The second form writes
/// into a thermogram of the caller's, and allocates nothing if that has the right size.
template <class Solver>
concept HeatSolver = requires(Solver solver, const Problem& problem, std::span<const double> times,
                              Thermogram<typename Solver::Scalar>& curve) {
  { solver.solve(problem, times) } -> std::same_as<Thermogram<typename Solver::Scalar>>;
  solver.solve(problem, times, curve);
};

namespace detail {

/// Checks the times, and tells whether they are sorted.
inline bool check_times(std::span<const double> times) {
  constexpr Range allowed{.lower = -1e12, .upper = 1e12};
  bool sorted = true;
  double previous = allowed.lower;
  for (const double time : times) {
    if (!is_finite(time) || time < previous || time > allowed.upper) {
      require("output time", time, allowed);
      sorted = false;
    }
    previous = time;
  }
  return sorted;
}

/// Sorts times, and remembers where each came from. It keeps its storage for the next ones.
class TimeOrder {
 public:
  /// The result holds until the next call.
  std::span<const double> sort(std::span<const double> times) {
    origin_.resize(times.size());
    std::iota(origin_.begin(), origin_.end(), std::size_t{0});
    std::ranges::sort(origin_, {}, [&](std::size_t i) { return times[i]; });
    buffer_.resize(times.size());
    std::ranges::transform(origin_, buffer_.begin(), [&](std::size_t i) { return times[i]; });
    return buffer_;
  }

  /// Moves values, one for each sorted time, to the places that the times came from.
  template <std::floating_point Real>
  void restore(Real* values) {
    std::copy_n(values, origin_.size(), buffer_.begin());
    for (std::size_t i = 0; i < origin_.size(); ++i)
      values[origin_[i]] = static_cast<Real>(buffer_[i]);
  }

 private:
  std::vector<std::size_t> origin_;
  std::vector<double> buffer_;
};

/// Sizes `curve`, calls `fill(sorted times)`, and puts the values in the caller's order.
template <std::floating_point Real, std::invocable<std::span<const double>> Fill>
void solve_in_order(std::span<const double> times, Thermogram<Real>& curve, const Fill& fill) {
  curve.front.resize({times.size()});
  curve.rear.resize({times.size()});
  TimeOrder order;
  fill(check_times(times) ? times : order.sort(times));
  order.restore(curve.front.data());
  order.restore(curve.rear.data());
}

}  // namespace detail
}  // namespace radflash
