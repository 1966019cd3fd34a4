// Only the API of the first release may be used here.

#include "workloads.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <random>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/heat/batch.hpp>
#include <radflash/heat/spectral.hpp>

namespace radflash {
namespace {

using bench::Work;

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

CoupledProblem random_problem(std::uint64_t seed, Work work = Work::single) {
  std::mt19937_64 engine(seed);
  const auto even = [&](double lower, double upper) {
    return std::lerp(lower, upper, 0x1p-53 * static_cast<double>(engine() >> 11U));
  };
  const auto scale = [&](double lower, double upper) {
    return lower * std::pow(upper / lower, even(0, 1));
  };
  CoupledProblem problem{scale(0.01, 10),
                         scale(0.1, 100),
                         {scale(0.01, 1000), even(0, 1), even(-0.9, 0.95), even(0.05, 1)},
                         even(0.001, 0.05),
                         Pulse::rectangular(scale(1e-4, 0.2))};
  if (work != Work::measured_pulse) return problem;
  // A lamp's quick rise and slow fall, with noise of 2 % of the peak.
  const double width = 2 * problem.pulse.end();
  std::vector<double> times;
  std::vector<double> power;
  for (int i = 0; i < 500; ++i) {
    const double x = i / 60.0;
    times.push_back(std::min(width, 0.2) * i / 499);
    power.push_back(x * std::exp(1 - x) + even(-0.035, 0.035));
  }
  problem.pulse = Pulse::measured(times, power);
  return problem;
}

Array<> output_times() { return evenly_spaced(0, 1, 500); }

std::vector<double> curves(Work work, std::size_t count, std::vector<double>& rear) {
  std::vector<Problem> problems;
  problems.reserve(count);
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    problems.emplace_back(random_problem(seed, work));
  }
  const Array<> times = output_times();
  std::vector<double> seconds;
  if (work == Work::many) {
    const Stopwatch watch;
    const auto outcomes = solve_many<Spectral<>>(problems, times, 1);
    seconds.push_back(watch.seconds());
    for (const auto& outcome : outcomes) {
      if (!outcome.curve) throw ConvergenceError(outcome.error);
      rear.insert(rear.end(), outcome.curve->rear.begin(), outcome.curve->rear.end());
    }
    return seconds;
  }
  Spectral<> solver;
  for (const Problem& problem : problems) {
    const Stopwatch watch;
    const Thermogram<> curve = solver.solve(problem, times);
    seconds.push_back(watch.seconds());
    rear.insert(rear.end(), curve.rear.begin(), curve.rear.end());
  }
  return seconds;
}

std::vector<double> exact(Work work, std::size_t count) {
  Spectral<Fine> solver;
  std::vector<double> rear;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    const Thermogram<> curve = solver.solve(random_problem(seed, work), output_times());
    rear.insert(rear.end(), curve.rear.begin(), curve.rear.end());
  }
  return rear;
}

double first_curve(std::uint64_t seed) {
  const Problem problem = random_problem(seed);
  const Array<> times = output_times();
  const Stopwatch watch;
  Spectral<> solver;
  const Thermogram<> curve = solver.solve(problem, times);
  return watch.seconds();
}

bench::Fitted fit_shot(std::uint64_t seed) {
  const CoupledProblem truth = random_problem(seed);
  Spectral<> solver;
  const Shot shot = simulate_shot(solver,
                                  {Model::coupled,
                                   {.biot = truth.biot,
                                    .planck = truth.planck,
                                    .optics = truth.optics,
                                    .heating = truth.heating},
                                   1e-3,
                                   1e-6,
                                   truth.pulse,
                                   {.noise = 0.01, .seed = seed}},
                                  output_times());
  FitOptions options{.baseline = Baseline::none, .search = Search::global, .threads = 1};
  options.constraints[Parameter::heating].fixed = truth.heating;
  const Stopwatch watch;
  const double rms = fit(shot, options).rms;
  return {watch.seconds(), rms};
}

}  // namespace

bench::Workloads workloads() { return {curves, exact, first_curve, fit_shot}; }

}  // namespace radflash
