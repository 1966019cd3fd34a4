#pragma once

#include <cstddef>

#include <radflash/error.hpp>

namespace radflash {

/// When DiscreteOrdinates accepts a grid, and ends its sweeps.
struct TransferTolerance {
  /// Each cell's error estimate <= absolute + relative max|i|, where i is the intensity over pi.
  double relative = 1e-2;
  double absolute = 1e-3;
  /// What further sweeps would change <= iteration (|q(0)| + |q(1)| + absolute).
  double iteration = 1e-4;
};

/// The paper's loose setting.
inline constexpr TransferTolerance loose_tolerance{};
/// The paper's tight setting.
inline constexpr TransferTolerance tight_tolerance{1e-4, 1e-5, 1e-6};

/// The settings of DiscreteOrdinates.
struct OrdinatesOptions {
  TransferTolerance tolerance = loose_tolerance;
  /// Flux is the change of intensity over an optical depth, so a thick cell needs more digits: its
  /// error counts 1 + depth_weight * (its optical depth) times. 0 gives the paper's rule.
  double depth_weight = 4;
  std::size_t initial_cells = 8;  ///< grown by half whenever a cell fails the tolerance
  std::size_t max_cells = 4096;
  std::size_t max_sweeps = 20000;
  double stretch = 3;  ///< S of the tanh grid that implicit methods refine to
};

namespace detail {
inline constexpr std::size_t most_transfer_cells = 1'000'000;

inline OrdinatesOptions checked(const OrdinatesOptions& options) {
  require("relative tolerance", options.tolerance.relative, non_negative);
  require("absolute tolerance", options.tolerance.absolute, positive);
  require("iteration tolerance", options.tolerance.iteration, positive);
  require("depth_weight", options.depth_weight, non_negative);
  require("stretch", options.stretch, {.lower = 0, .upper = 10});
  require_count("max_cells", options.max_cells, 2, most_transfer_cells);
  require_count("initial_cells", options.initial_cells, 2, static_cast<double>(options.max_cells));
  return options;
}

}  // namespace detail

}  // namespace radflash
