#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "../test_profile.hpp"

namespace bench {

/// The slope of the flux error between `cells` and twice as many, on even grids that never refine.
/// The emission is a cubic, which the spline holds exactly.
template <radflash::Integrator Method>
double integrator_order(double albedo, std::size_t cells = 32) {
  using namespace radflash;
  TestProfile profile(0, false, 5);
  for (std::size_t i = 0; i < 5; ++i) profile.emission[i] = 1 - 2 * std::pow(profile.nodes(i), 3);
  const Optics optics{1, albedo, 0.5, 0.7};
  const std::vector<double> exact = profile.flux<FluxOperator<Gauss<4>>>(optics);
  const auto error = [&](std::size_t count) {
    const OrdinatesOptions options{.tolerance = {10, 10, 1e-16}, .initial_cells = count};
    return largest_difference(profile.flux<DiscreteOrdinates<Gauss<4>, Method>>(optics, options),
                              exact);
  };
  return std::log2(error(cells) / error(2 * cells));
}

/// The slope of the rear-face error from `cells` to twice as many, at a fixed t_F. The outputs and
/// the end of the pulse fall on time levels of both grids.
template <radflash::HeatScheme Scheme>
double spatial_order(const radflash::Problem& problem, std::size_t cells = 16,
                     radflash::FluxDerivative derivative = radflash::FluxDerivative::discrete) {
  using namespace radflash;
  const std::array times{0.125, 0.1875, 0.25, 0.5};
  const Array<> exact = Spectral<Fine>().solve(problem, times).rear;
  const auto error = [&](std::size_t count) {
    FiniteDifference<Scheme, FluxOperator<Gauss<64>>> solver(
        {.nodes = count + 1, .iteration_tolerance = 1e-11, .derivative = derivative});
    return largest_difference(solver.solve(problem, times).rear, exact);
  };
  return std::log2(error(cells) / error(2 * cells));
}

/// The slope in the time step alone, from three runs on one grid.
template <radflash::HeatScheme Scheme>
double temporal_order(const radflash::Problem& problem) {
  using namespace radflash;
  const auto run = [&](double factor) {
    FiniteDifference<Scheme, FluxOperator<Gauss<64>>> solver(
        {.nodes = 9, .time_factor = factor, .iteration_tolerance = 1e-13});
    return solver.solve(problem, std::array{0.125, 0.25}).rear;
  };
  return std::log2(largest_difference(run(1.0 / 32), run(1.0 / 64)) /
                   largest_difference(run(1.0 / 64), run(1.0 / 128)));
}

}  // namespace bench
