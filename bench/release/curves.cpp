// Only the API of the release may be used here.

#include <algorithm>
#include <cmath>

#include <radflash/heat/batch.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/spectral.hpp>

#include "../trial.hpp"
#include "problems.hpp"
#include "workload.hpp"

namespace current {
namespace {

using namespace radflash;

using bench::Timed;

struct Task {
  std::vector<Problem> problems;
  Array<> times = evenly_spaced(0, 1, 500);
};

template <std::invocable<CoupledProblem&> Change>
Task task_of(std::uint64_t count, const Change& change) {
  Task task;
  task.problems.reserve(count);
  for (std::uint64_t seed = 0; seed < bench::cases(count, 3); ++seed) {
    CoupledProblem problem = random_problem(seed);
    change(problem);
    task.problems.emplace_back(problem);
  }
  return task;
}

/// A lamp's quick rise and slow fall, with noise of 2 % of the peak.
void measure_pulse(CoupledProblem& problem) {
  const double width = std::min(2 * problem.pulse.end(), 0.2);
  Draws draw(static_cast<std::uint64_t>(problem.biot * 1e9));
  std::vector<double> times;
  std::vector<double> power;
  for (int i = 0; i < 500; ++i) {
    const double x = i / 60.0;
    times.push_back(width * i / 499);
    power.push_back(x * std::exp(1 - x) + draw.even(-0.035, 0.035));
  }
  problem.pulse = Pulse::measured(times, power);
}

void keep(const Thermogram<>& curve, Timed& timed) {
  timed.values.insert(timed.values.end(), curve.rear.begin(), curve.rear.end());
}

template <HeatSolver Solver>
Timed one_by_one(const Task& task) {
  Timed timed;
  Solver solver;
  for (const Problem& problem : task.problems) {
    Thermogram<> curve;
    timed.time([&] { curve = solver.solve(problem, task.times); });
    keep(curve, timed);
  }
  return timed;
}

Timed all_at_once(const Task& task) {
  Timed timed;
  std::vector<SolveOutcome<>> outcomes;
  timed.time([&] { outcomes = solve_many<Spectral<>>(task.problems, task.times, 1); });
  for (const SolveOutcome<>& outcome : outcomes) {
    if (!outcome.curve) throw ConvergenceError(outcome.error);
    keep(*outcome.curve, timed);
  }
  return timed;
}

Timed with_derivatives(const Task& task) {
  Timed timed;
  SpectralGradient<> solver;
  CurveGradient result;
  for (const Problem& problem : task.problems) {
    timed.time([&] { solver.solve(problem, task.times, result); });
    keep(result.curve, timed);
  }
  return timed;
}

bench::Workload workload(const char* title, Timed (*run)(const Task&), const Task& task) {
  return {title, [=] { return run(task); }, [=] { return one_by_one<Spectral<Fine>>(task); }};
}

}  // namespace

std::vector<bench::Workload> workloads() {
  const Task usual = task_of(1000, [](CoupledProblem&) {});
  const Task linear = task_of(1000, [](CoupledProblem& problem) { problem.heating = 0; });
  Task uneven = usual;
  uneven.times = evenly_spaced(-4, 0, 500);
  for (double& time : uneven.times) time = std::pow(10.0, time);
  return {workload("`solve_many`, 1,000 problems with T^4", all_at_once, usual),
          workload("`solve_many`, 1,000 linear problems", all_at_once, linear),
          workload("one curve with T^4", one_by_one<Spectral<>>, usual),
          workload("one linear curve", one_by_one<Spectral<>>, linear),
          workload("one curve at times spaced by logarithm", one_by_one<Spectral<>>, uneven),
          workload("one curve with a noisy pulse of 500 samples", one_by_one<Spectral<>>,
                   task_of(100, measure_pulse)),
          workload("one curve with its derivatives", with_derivatives, usual)};
}

}  // namespace current
