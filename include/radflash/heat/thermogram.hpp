#pragma once

#include <concepts>
#include <span>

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

}  // namespace radflash
