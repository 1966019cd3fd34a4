#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/heat/gradient.hpp>
#include <radflash/math/parallel.hpp>

namespace radflash::inline RADFLASH_ISA {

/// A curve with its derivatives, or the reason that there is none.
struct GradientOutcome {
  std::optional<CurveGradient> gradient;
  std::string error;
};

/// Solves every problem, in input order, on `threads` threads (0: one a core).
template <GradientSolver Solver = SpectralGradient<>>
[[nodiscard]] std::vector<GradientOutcome> solve_gradients(std::span<const Problem> problems,
                                                           std::span<const double> times,
                                                           const GradientOptions& options = {},
                                                           std::size_t threads = 0) {
  std::vector<GradientOutcome> outcomes(problems.size());
  detail::parallel_for(problems.size(), threads, [&] {
    return [&, solver = Solver()](std::size_t i) mutable {
      try {
        solver.solve(problems[i], times, outcomes[i].gradient.emplace(), options);
      } catch (const Error& error) {
        outcomes[i] = {std::nullopt, error.what()};
      }
    };
  });
  return outcomes;
}

}  // namespace radflash::inline RADFLASH_ISA
