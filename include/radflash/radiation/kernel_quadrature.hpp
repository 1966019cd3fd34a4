#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/error.hpp>
#include <radflash/math/exponential_integral.hpp>
#include <radflash/math/orthonormal_polynomials.hpp>

namespace radflash {

/// A term of the sum that stands for the integral of f(x) E_n(x) from 0 to some length.
struct KernelPoint {
  double distance = 0;
  double weight = 0;
};

/// A type whose `rule(n, length)` gives `size` kernel points, for n = 1 or 2 and length >= 0.
template <class Quadrature>
concept KernelQuadrature = requires(unsigned order, double length) {
  { Quadrature::rule(order, length) } -> std::same_as<std::array<KernelPoint, Quadrature::size>>;
};

namespace detail {

inline void check_kernel(unsigned order, double length) {
  require_count("kernel order", order, 1, 2);
  require("kernel length", length, non_negative);
}

}  // namespace detail

/// The Gauss rule for the weight E_n. It comes from orthogonal polynomials on the scaled interval,
/// since the paper's moment equations lose all their digits on short ones.
template <std::size_t Points = 4>
struct Chandrasekhar {
  static_assert(Points >= 2 && Points <= 8, "Chandrasekhar's quadrature has 2 to 8 points");
  static constexpr std::size_t size = Points;

  static std::array<KernelPoint, size> rule(unsigned order, double length) {
    detail::check_kernel(order, length);
    std::array<KernelPoint, size> points{};
    if (length < 1e-200) return points;
    length = std::min(length, 70.0);  // Beyond it, no moment that the rule matches changes.
    // x = length u^5 smooths the logarithm at 0.
    auto measure = detail::gauss_rule<64>;
    for (auto& [node, weight] : measure) {
      const double fourth = node * node * node * node;
      node *= fourth;
      weight *= 5 * fourth * detail::exponential_integral(order, length * node);
    }
    const detail::OrthonormalPolynomials<size> polynomials(measure);
    std::array<detail::QuadraturePoint, size> found{};
    for (std::size_t j = 0; j < size; ++j) {
      found[j] =
          polynomials.next_point(j == 0 ? 1 : 0.999 * found[j - 1].node, std::span(found).first(j));
      points[j] = {length * found[j].node, length * found[j].weight};
    }
    return points;
  }
};

/// Simpson's rule, cut off where E_n is below 1e-10. E_1 is infinite at 0, so the first weight is
/// chosen to make constants exact.
template <std::size_t Intervals = 256>
struct Simpson {
  static_assert(Intervals >= 2 && Intervals % 2 == 0,
                "Simpson's rule needs an even number of intervals");
  static constexpr std::size_t size = Intervals + 1;
  static constexpr double cut_off = 21;

  static std::array<KernelPoint, size> rule(unsigned order, double length) {
    detail::check_kernel(order, length);
    std::array<KernelPoint, size> points{};
    if (length < 1e-200) return points;
    const double step = std::min(length, cut_off) / Intervals;
    points[0].weight = 1.0 / order - detail::exponential_integral(order + 1, length);
    for (std::size_t j = 1; j < size; ++j) {
      const double distance = static_cast<double>(j) * step;
      const double thirds = j % 2 == 1 ? 4 : j == Intervals ? 1 : 2;
      points[j] = {distance, thirds * step / 3 * detail::exponential_integral(order, distance)};
      points[0].weight -= points[j].weight;
    }
    return points;
  }
};

}  // namespace radflash
