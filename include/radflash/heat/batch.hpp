#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/heat/detail/lane_solver.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/math/parallel.hpp>

namespace radflash {

/// A thermogram, or the reason that there is none.
template <std::floating_point Real = double>
struct SolveOutcome {
  std::optional<Thermogram<Real>> curve;
  std::string error;
};

namespace detail::inline RADFLASH_ISA {

/// One thread's part of `solve_many`: some problems at a time, each to its outcome.
template <HeatSolver Solver>
class BatchWorker {
 public:
  static constexpr std::size_t most_at_once = 1;

  template <std::copy_constructible... Options>
  explicit BatchWorker(const Options&... options) : solver_(options...) {}

  void solve(std::span<const Problem> problems, std::span<const double> times,
             std::span<SolveOutcome<typename Solver::Scalar>> outcomes) {
    auto& outcome = outcomes.front();
    try {
      if (outcome.curve) {
        solver_.solve(problems.front(), times, *outcome.curve);
      } else {
        outcome.curve = solver_.solve(problems.front(), times);
      }
    } catch (const Error& error) {
      outcome = {std::nullopt, error.what()};
    }
  }

 private:
  Solver solver_;
};

template <AccuracyPreset Preset, PhaseFunction Phase, std::floating_point Real>
class BatchWorker<Spectral<Preset, Phase, Real>> {
 public:
  /// Each turn ends on registers that are not full, so turns are long.
  static constexpr std::size_t most_at_once = 4096;

  /// The errors of the outcomes start empty.
  void solve(std::span<const Problem> problems, std::span<const double> times,
             std::span<SolveOutcome<Real>> outcomes) {
    Checks of_times;
    const std::span<const double> sorted = order_.sorted(times, of_times);
    for (std::size_t i = 0; i < problems.size(); ++i) {
      auto& [curve, error] = outcomes[i];
      Equation equation(problems[i]);
      Checks checks;
      if (!check(equation, checks) || !of_times.ok()) {
        error = (checks.ok() ? of_times : checks).message();
        continue;
      }
      solver_.add({std::move(equation), sorted, curve ? &*curve : &curve.emplace(), &error});
    }
    solver_.finish();
    for (auto& [curve, error] : outcomes) {
      if (!error.empty()) curve.reset();
      if (!curve) continue;
      order_.restore(curve->front.data());
      order_.restore(curve->rear.data());
    }
  }

 private:
  LaneSolver<Preset, Phase, Real> solver_;
  TimeOrder order_;
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// `solve_many` into the outcomes of an earlier batch, whose curves keep their memory if the number
/// of times is the same. Fresh memory can cost as much as a linear curve does.
template <HeatSolver Solver, std::copy_constructible... Options>
void solve_many_into(std::span<const Problem> problems, std::span<const double> times,
                     std::vector<SolveOutcome<typename Solver::Scalar>>& outcomes,
                     std::size_t threads = 0, const Options&... options) {
  using Worker = detail::BatchWorker<Solver>;
  outcomes.resize(problems.size());
  for (auto& outcome : outcomes) outcome.error.clear();
  // A few turns for each thread even out their work.
  const std::size_t turns =
      detail::thread_count(threads) == 1 ? 1 : 4 * detail::thread_count(threads);
  const std::size_t size = std::min(problems.size() / turns + 1, Worker::most_at_once);
  detail::parallel_for((problems.size() + size - 1) / size, threads, [&] {
    return [&, worker = Worker(options...)](std::size_t turn) mutable {
      const std::size_t count = std::min(size, problems.size() - turn * size);
      worker.solve(problems.subspan(turn * size, count), times,
                   std::span(outcomes).subspan(turn * size, count));
    };
  });
}

/// Solves every problem, in input order, on `threads` threads (0: one a core). Each thread builds
/// its own `Solver(options...)`, and Spectral solves a problem in each vector lane. A result
/// depends neither on the thread count nor on the other problems.
template <HeatSolver Solver, std::copy_constructible... Options>
[[nodiscard]] std::vector<SolveOutcome<typename Solver::Scalar>> solve_many(
    std::span<const Problem> problems, std::span<const double> times, std::size_t threads = 0,
    const Options&... options) {
  std::vector<SolveOutcome<typename Solver::Scalar>> outcomes;
  solve_many_into<Solver>(problems, times, outcomes, threads, options...);
  return outcomes;
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
