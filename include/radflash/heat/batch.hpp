#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include <radflash/heat/thermogram.hpp>
#include <radflash/math/parallel.hpp>

namespace radflash {

/// A thermogram, or the reason that there is none.
template <std::floating_point Real = double>
struct SolveOutcome {
  std::optional<Thermogram<Real>> curve;
  std::string error;
};

/// Solves every problem, in input order, on `threads` threads (0: one a core). Each thread builds
/// its own `Solver(options...)`. The results do not depend on the thread count.
template <HeatSolver Solver, std::copy_constructible... Options>
[[nodiscard]] std::vector<SolveOutcome<typename Solver::Scalar>> solve_many(
    std::span<const Problem> problems, std::span<const double> times, std::size_t threads = 0,
    const Options&... options) {
  std::vector<SolveOutcome<typename Solver::Scalar>> outcomes(problems.size());
  detail::parallel_for(problems.size(), threads, [&] {
    return [&, solver = Solver(options...)](std::size_t index) mutable {
      try {
        outcomes[index].curve = solver.solve(problems[index], times);
      } catch (const Error& error) {
        outcomes[index].error = error.what();
      }
    };
  });
  return outcomes;
}

}  // namespace radflash
