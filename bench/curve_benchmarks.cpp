#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <radflash/heat/batch.hpp>
#include <radflash/heat/field.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/spectral.hpp>

#include "cases.hpp"
#include "release/problems.hpp"
#include "suite.hpp"
#include "time_curve.hpp"

namespace bench {

using namespace radflash;
using detail::join;

namespace {

/// As time_curve, with the derivatives.
void time_gradient(benchmark::State& state, const Problem& problem,
                   const GradientOptions& options) {
  const Array<> times = evenly_spaced(0, 1, 201);
  SpectralGradient<> solver;
  for ([[maybe_unused]] auto iteration : state) {
    const CurveGradient result = solver.solve(problem, times, options);
    benchmark::DoNotOptimize(result.biot.rear.data());
  }
}

/// As time_curve, at 33 planes.
void time_field(benchmark::State& state, const Problem& problem) {
  const Array<> times = evenly_spaced(0, 1, 201);
  SpectralField<> solver(evenly_spaced(0, 1, 33));
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(solver.solve(problem, times).data());
}

/// 1,000 random problems at 500 times on one thread, into fresh memory or that of the last batch.
void time_batch(benchmark::State& state, bool linear, bool reuses) {
  constexpr std::uint64_t count = 1000;
  std::vector<Problem> problems;
  problems.reserve(count);
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    CoupledProblem problem = random_problem(seed);
    if (linear) problem.heating = 0;
    problems.emplace_back(problem);
  }
  const Array<> times = evenly_spaced(0, 1, 500);
  std::vector<SolveOutcome<>> outcomes;
  for ([[maybe_unused]] auto iteration : state) {
    if (!reuses) {
      state.PauseTiming();
      outcomes.clear();
      state.ResumeTiming();
    }
    solve_many_into<Spectral<>>(problems, times, outcomes, 1);
    benchmark::DoNotOptimize(outcomes.data());
  }
}

}  // namespace

void add_curve_benchmarks() {
  for (const auto& [name, problem] : reference_cases()) {
    add(join("curve/default/", name),
        [problem](benchmark::State& state) { time_curve(state, Spectral<>(), problem); });
    add(join("gradient/", name),
        [problem](benchmark::State& state) { time_gradient(state, problem, {}); });
    add(join("gradient_known_heating/", name),
        [problem](benchmark::State& state) { time_gradient(state, problem, {.heating = false}); });
    add(join("field/", name), [problem](benchmark::State& state) { time_field(state, problem); });
    add(join("curve/paper/", name), [problem](benchmark::State& state) {
      // The paper's own error rule, which is quicker than the library's default.
      time_curve(state, FiniteDifference<>({.transfer = {.depth_weight = 0}}), problem);
    });
  }
  for (const double thickness : {0.01, 0.1, 1.0, 10.0, 100.0, 1000.0}) {
    add(join("scaling/thickness/", thickness), [thickness](benchmark::State& state) {
      auto problem = std::get<CoupledProblem>(reference_case("forward"));
      problem.optics.optical_thickness = thickness;
      time_curve(state, Spectral<>(), problem);
    });
  }
  for (const std::size_t points : {1'000U, 10'000U, 100'000U, 1'000'000U}) {
    add(join("scaling/points/", points), [points](benchmark::State& state) {
      const Problem problem = reference_case("forward");
      const Array<> times = evenly_spaced(0, 1, points);
      Spectral<> solver;
      Thermogram<> curve = solver.solve(problem, times);
      for ([[maybe_unused]] auto iteration : state) {
        solver.solve(problem, times, curve);
        benchmark::ClobberMemory();
      }
    });
  }
  for (const std::size_t threads : {1U, 2U}) {
    add(join("scaling/threads/", threads), [threads](benchmark::State& state) {
      const std::vector<Problem> problems(1000, reference_case("forward"));
      const Array<> times = evenly_spaced(0, 1, 201);
      for ([[maybe_unused]] auto iteration : state) {
        benchmark::DoNotOptimize(solve_many<Spectral<>>(problems, times, threads).data());
      }
    })->UseRealTime();
  }
  for (const bool linear : {false, true}) {
    for (const bool reuses : {false, true}) {
      add(join("scaling/batch/", linear ? "linear" : "T4", reuses ? "/into" : "/fresh"),
          [=](benchmark::State& state) { time_batch(state, linear, reuses); });
    }
  }
}

}  // namespace bench
