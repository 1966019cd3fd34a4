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
    if (!(time >= previous && time <= allowed.upper)) {
      require("output time", time, allowed);
      sorted = false;
    }
    previous = time;
  }
  return sorted;
}

/// Sizes `curve`, calls `fill(sorted times)`, and puts the values in the caller's order.
template <std::floating_point Real, std::invocable<std::span<const double>> Fill>
void solve_in_order(std::span<const double> times, Thermogram<Real>& curve, const Fill& fill) {
  curve.front.resize({times.size()});
  curve.rear.resize({times.size()});
  std::vector<std::size_t> order;
  std::vector<double> sorted;
  if (!check_times(times)) {
    order.resize(times.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::sort(order, {}, [&](std::size_t i) { return times[i]; });
    for (const std::size_t i : order) sorted.push_back(times[i]);
    times = sorted;
  }
  fill(times);
  for (Array<Real>* face : {&curve.front, &curve.rear}) {
    std::copy_n(face->data(), order.size(), sorted.begin());
    for (std::size_t i = 0; i < order.size(); ++i) (*face)(order[i]) = static_cast<Real>(sorted[i]);
  }
}

}  // namespace detail
}  // namespace radflash
