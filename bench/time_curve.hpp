#pragma once

#include <benchmark/benchmark.h>

#include <radflash/heat/thermogram.hpp>

namespace bench {

/// One iteration is one curve of 201 points, from the problem alone: no solver keeps anything from
/// one problem to the next. Returns the rear face.
template <radflash::HeatSolver Solver>
radflash::Array<> time_curve(benchmark::State& state, Solver solver,
                             const radflash::Problem& problem) {
  const radflash::Array<> times = radflash::evenly_spaced(0, 1, 201);
  radflash::Thermogram<> curve;
  for ([[maybe_unused]] auto iteration : state) {
    curve = solver.solve(problem, times);
    benchmark::DoNotOptimize(curve.rear.data());
  }
  return curve.rear;
}

}  // namespace bench
