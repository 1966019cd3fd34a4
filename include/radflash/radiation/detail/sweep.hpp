#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numbers>

#include <radflash/radiation/detail/sweep_grid.hpp>
#include <radflash/radiation/iteration.hpp>
#include <radflash/radiation/ordinates_options.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Over one round: the largest change and the largest intensity.
template <std::floating_point Real, std::size_t Half>
struct SweepExtremes {
  SmallVector<Real, Half> change{};
  Real intensity = 0;
};

/// Whether the sweeps may end. A change that shrinks by rho each round has rho / (1 - rho) times
/// itself still to come. `wall_flux` is |q(0)| + |q(1)|.
template <std::floating_point Real>
bool is_within_tolerance(Real change, Real rho, Real wall_flux,
                         const TransferTolerance& tolerance) {
  return 2 * change * rho < static_cast<Real>(tolerance.iteration) *
                                (wall_flux + static_cast<Real>(tolerance.absolute)) * (1 - rho);
}

/// One hemisphere of a uniform medium, from the intensity that enters it. False at the first cell
/// that fails the tolerance, whose error counts 1 + depth_weight times its width.
template <Iteration Rounds, Integrator Method, std::floating_point Real, std::size_t Half>
[[gnu::always_inline]] inline bool sweep_side(const UniformMedium<Real, Half>& medium,
                                              SweepGrid<Method, Real, Half>& grid, std::size_t side,
                                              const SmallVector<Real, Half>& entering,
                                              const TransferTolerance& tolerance, Real depth_weight,
                                              SweepExtremes<Real, Half>& extremes) {
  using Stepper = CellStep<Method, Real, Half>;
  using NodeRay = Ray<Real, Half>;
  constexpr auto relaxation = static_cast<Real>(Rounds::relaxation);
  const std::size_t cells = grid.cells;
  const auto absolute = static_cast<Real>(std::numbers::pi * tolerance.absolute);
  const auto relative = static_cast<Real>(tolerance.relative);
  NodeRay* const rays = &grid.rays[side][0];
  SmallVector<Real, Half> change = extremes.change;
  Real highest = extremes.intensity;
  const auto keep = [&](NodeRay& stored, const NodeRay& ray) {
    change = widen(change, ray.intensity - stored.intensity);
    if constexpr (relaxation == 1) {
      stored = ray;
    } else {
      stored = {stored.intensity + relaxation * (ray.intensity - stored.intensity),
                stored.slope + relaxation * (ray.slope - stored.slope)};
    }
  };
  NodeRay ray =
      medium.ray(entering, grid.rays[1 - side][cells].intensity, grid.emission_at(side, 0));
  keep(rays[0], ray);
  Real size = max_norm(ray.intensity);
  for (std::size_t l = 0; l < cells; ++l) {
    const typename Stepper::Result step = Stepper::advance(medium, grid.cell(medium, side, l), ray);
    const Real next_size = max_norm(step.ray.intensity);
    const Real error = max_norm(step.error) * (1 + depth_weight * grid.width[l]);
    if (!(error <= absolute + relative * std::max(size, next_size))) return false;
    ray = step.ray;
    size = next_size;
    highest = std::max(highest, size);
    keep(rays[l + 1], ray);
  }
  extremes = {change, highest};
  // A sum passes on the NaN that a maximum drops.
  return is_finite(static_cast<double>(dot(ray.intensity, medium.ones)));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
