#pragma once

#include <array>
#include <cstddef>
#include <numbers>
#include <span>

#include <radflash/config.hpp>

namespace radflash::detail {

/// Walks up the Legendre polynomials at a point: P_0(x), P_1(x), ...
struct LegendreSequence {
  double x = 0;
  double degree = 0;
  double value = 1;
  double previous = 0;

  constexpr void advance() {
    // The division is kept out of the chain from one value to the next.
    const double share = 1 / (degree + 1);
    const double next = (2 - share) * x * value - (1 - share) * previous;
    previous = value;
    value = next;
    degree += 1;
  }
  /// For |x| < 1.
  [[nodiscard]] constexpr double slope() const {
    return degree * (previous - x * value) / (1 - x * x);
  }
};

constexpr LegendreSequence legendre(std::size_t degree, double x) {
  LegendreSequence sequence{.x = x};
  RADFLASH_SHORT_LOOP
  for (std::size_t l = 0; l < degree; ++l) sequence.advance();
  return sequence;
}

/// cos on [0, pi]; std::cos is not constexpr.
constexpr double cosine(double angle) {
  double term = 1;
  double sum = 1;
  RADFLASH_SHORT_LOOP
  for (int k = 2; k < 40; k += 2) {
    term *= -angle * angle / (k * (k - 1));
    sum += term;
  }
  return sum;
}

struct QuadraturePoint {
  double node = 0;
  double weight = 0;
};

inline constexpr int newton_steps = 6;  // From the guesses below, 4 reach rounding.

/// Point `index` of the Gauss-Legendre rule on [0, 1], in rising order.
constexpr QuadraturePoint gauss_point(std::size_t count, std::size_t index) {
  double x = -cosine(std::numbers::pi * (static_cast<double>(index) + 0.75) /
                     (static_cast<double>(count) + 0.5));
  RADFLASH_SHORT_LOOP
  for (int step = 0; step < newton_steps; ++step) {
    const LegendreSequence p = legendre(count, x);
    x -= p.value / p.slope();
  }
  const double slope = legendre(count, x).slope();
  return {.node = (1 + x) / 2, .weight = 1 / ((1 - x * x) * slope * slope)};
}

/// Point `index` of the Gauss-Lobatto rule on [0, 1], in rising order.
constexpr QuadraturePoint lobatto_point(std::size_t count, std::size_t index) {
  const auto degree = static_cast<double>(count - 1);
  const double scale = degree * (degree + 1);
  if (index == 0 || index + 1 == count) return {.node = index == 0 ? 0. : 1., .weight = 1 / scale};
  double x = -cosine(std::numbers::pi * (static_cast<double>(index) + 0.25) / (degree + 0.5));
  RADFLASH_SHORT_LOOP
  for (int step = 0; step < newton_steps; ++step) {
    // The nodes are the roots of (1 - x^2) P', whose slope is -n (n + 1) P.
    const LegendreSequence p = legendre(count - 1, x);
    x += (1 - x * x) * p.slope() / (scale * p.value);
  }
  const double value = legendre(count - 1, x).value;
  return {.node = (1 + x) / 2, .weight = 1 / (scale * value * value)};
}

/// Point `index` of the Gauss rule for the weight 2x on [0, 1], in rising order.
constexpr QuadraturePoint jacobi_point(std::size_t count, std::size_t index) {
  const auto n = static_cast<double>(count);
  double x = -cosine(std::numbers::pi * (static_cast<double>(index) + 1.25) / (n + 1));
  RADFLASH_SHORT_LOOP
  for (int step = 0; step < newton_steps; ++step) {
    // The nodes are the roots of P_n + P_(n+1) other than -1.
    const LegendreSequence low = legendre(count, x);
    LegendreSequence high = low;
    high.advance();
    const double change = (low.value + high.value) / (low.slope() + high.slope());
    x -= change;
    if (change * change < 1e-22) break;  // The next would be its square.
  }
  const double scaled = (n + 1) * legendre(count, x).value;
  return {.node = (1 + x) / 2, .weight = (1 - x * x) / (2 * scaled * scaled)};
}

/// The Lagrange polynomial through `nodes` that is 1 at node `index`.
constexpr double lagrange(std::span<const double> nodes, std::size_t index, double x) {
  double product = 1;
  RADFLASH_SHORT_LOOP
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (k != index) product *= (x - nodes[k]) / (nodes[index] - nodes[k]);
  }
  return product;
}

template <std::size_t Count>
inline constexpr std::array<QuadraturePoint, Count> gauss_rule = [] {
  std::array<QuadraturePoint, Count> rule{};
  for (std::size_t i = 0; i < Count; ++i) rule[i] = gauss_point(Count, i);
  return rule;
}();

}  // namespace radflash::detail
