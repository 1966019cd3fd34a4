#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/math/buffer.hpp>
#include <radflash/math/spline.hpp>

namespace radflash::detail {

/// Nodes y = (1 - tanh(S (1 - 2 l / N)) / tanh S) / 2, or even ones if S is 0.
template <std::floating_point Real>
void stretch_nodes(std::size_t cells, double stretch, Buffer<Real>& position, Buffer<Real>& width) {
  const double step = 1 / static_cast<double>(cells);
  // The exponentials inside tanh form a geometric series.
  const double ratio = stretch > 0 ? std::exp(4 * stretch * step) : 1;
  const double first = stretch > 0 ? std::exp(-2 * stretch) : 1;
  double power = first;
  double previous = 0;
  for (std::size_t l = 0; 2 * l <= cells; ++l, power *= ratio) {
    const double y =
        stretch > 0 ? (power - first) / ((1 + power) * (1 - first)) : static_cast<double>(l) * step;
    position[l] = static_cast<Real>(y);
    position[cells - l] = static_cast<Real>(1 - y);
    if (l > 0) width[l - 1] = width[cells - l] = static_cast<Real>(y - previous);
    previous = y;
  }
  if (cells % 2 == 1) width[cells / 2] = static_cast<Real>(1 - 2 * previous);
}

/// q and dq/dy.
template <std::floating_point Real>
struct NodeFlux {
  Real value;
  Real slope;
};

/// Hermite interpolation of the flux, or of its slope, from those nodes to sorted probes.
template <bool Slope, std::floating_point Real, std::invocable<std::size_t> FluxAt>
void interpolate_flux(std::span<const double> probes, const Buffer<Real>& position,
                      const Buffer<Real>& width, std::size_t cells, std::span<Real> values,
                      const FluxAt& flux_at) {
  for (std::size_t i = 0, l = 0; i < probes.size(); ++l) {
    while (l + 1 < cells && position[l + 1] < static_cast<Real>(probes[i])) ++l;
    const Real origin = position[l];
    const Real end = position[l + 1];
    const Real scale = 1 / width[l];
    const NodeFlux<Real> left = flux_at(l);
    const NodeFlux<Real> right = flux_at(l + 1);
    const Cubic<Real> cubic =
        hermite_cubic(left.value, right.value, width[l] * left.slope, width[l] * right.slope);
    std::size_t last = i;
    while (last < probes.size() && static_cast<Real>(probes[last]) <= end) ++last;
    for (; i < last; ++i) {
      const Real s = (static_cast<Real>(probes[i]) - origin) * scale;
      values[i] = Slope ? cubic.moved(s, scale).linear : cubic(s);
    }
  }
}

}  // namespace radflash::detail
