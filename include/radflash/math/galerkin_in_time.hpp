#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>

#include <radflash/math/legendre.hpp>

/// One step of w' + rate w = N by the discontinuous Galerkin method of degree 5, which is L-stable.
/// N is given at six Lobatto points. With s running from 0 to 1, and P_k the Legendre polynomials
/// there, the answer is w = w(0) + sum(G_k (P_(k+1) - P_(k-1))), where P_(-1) = -1. Its shape G
/// solves (4k + 2) G_k / duration + rate (G_(k-1) - G_(k+1)) = N_k - rate w(0) [k = 0], where
/// G_(-1) = G_0 and G_6 = -G_5.
namespace radflash::detail::galerkin_in_time {

/// The Lobatto points after the start of a step.
inline constexpr std::size_t stages = 5;
inline constexpr std::size_t terms = stages + 1;

/// A number, or a vector of them, that `Factor` scales.
template <class Value, class Factor>
concept ScaledBy = requires(Value value, Factor factor) { value = factor * value + value - value; };

template <ScaledBy<float> Value>
using AtStages = std::array<Value, stages>;

template <ScaledBy<float> Value>
using Series = std::array<Value, terms>;

inline constexpr AtStages<double> fraction = [] {
  AtStages<double> all{};
  for (std::size_t i = 0; i < stages; ++i) all[i] = lobatto_point(terms, i + 1).node;
  return all;
}();

/// The points come in mirrored pairs. [i][k]: the share of point i of the first half in N_k.
inline constexpr auto analysis = [] {
  std::array<Series<double>, terms / 2> table{};
  for (std::size_t i = 0; i < table.size(); ++i) {
    const auto [node, weight] = lobatto_point(terms, i);
    for (std::size_t k = 0; k < terms; ++k) {
      // The rule is not exact for the square of the last polynomial.
      const auto norm = static_cast<double>(k < stages ? 2 * k + 1 : k);
      table[i][k] = norm * weight * legendre(k, 2 * node - 1).value;
    }
  }
  return table;
}();

/// [i][k]: P_(k+1) - P_(k-1) at stage i, without the constant of k = 0.
inline constexpr auto synthesis = [] {
  std::array<Series<double>, stages / 2> table{};
  for (std::size_t i = 0; i < table.size(); ++i) {
    for (std::size_t k = 0; k < terms; ++k) {
      const double x = 2 * fraction[i] - 1;
      table[i][k] = legendre(k + 1, x).value - (k > 0 ? legendre(k - 1, x).value : 0);
    }
  }
  return table;
}();

/// The elimination of the tridiagonal system, for one rate and duration.
template <ScaledBy<float> Value>
struct Pivots {
  Series<Value> inverse;
  Series<Value> ratio;  ///< rate times inverse
};

/// Each pivot is a ratio of two leading minors, so no division waits for another. The system is
/// divided by rate + 1 / duration, which keeps those in range.
template <std::floating_point Real, ScaledBy<Real> Value>
[[gnu::always_inline]] inline Pivots<Value> pivots_of(Value rate, Real per_duration) {
  const Value scale = Value(Real{1}) / (rate + per_duration);
  const Value inertia = per_duration * scale;
  const Value decay = rate * scale;
  const Value square = decay * decay;
  Pivots<Value> pivots;
  auto minor = Value(Real{1});
  Value carried = decay;
#pragma GCC unroll 8
  for (std::size_t k = 0; k < terms; ++k) {
    if (k == stages) carried += decay * minor;
    const Value next = static_cast<Real>(4 * k + 2) * inertia * minor + carried;
    const Value share = minor / next;
    pivots.inverse[k] = scale * share;
    pivots.ratio[k] = decay * share;
    carried = square * minor;
    minor = next;
  }
  return pivots;
}

/// The Legendre coefficients N_k of the polynomial through the start and the stages.
template <std::floating_point Real, ScaledBy<Real> Value>
[[gnu::always_inline]] inline Series<Value> analyse(Value start, const AtStages<Value>& later) {
  const std::array sum{start + later[4], later[0] + later[3], later[1] + later[2]};
  const std::array difference{start - later[4], later[0] - later[3], later[1] - later[2]};
  Series<Value> series;
#pragma GCC unroll 8
  for (std::size_t k = 0; k < terms; ++k) {
    const auto& pairs = k % 2 == 0 ? sum : difference;
    series[k] = static_cast<Real>(analysis[0][k]) * pairs[0] +
                static_cast<Real>(analysis[1][k]) * pairs[1] +
                static_cast<Real>(analysis[2][k]) * pairs[2];
  }
  return series;
}

/// The shape G, given the right-hand side.
template <ScaledBy<float> Factor, ScaledBy<Factor> Value>
[[gnu::always_inline]] inline Series<Value> solve(const Pivots<Factor>& pivots,
                                                  Series<Value> series) {
#pragma GCC unroll 8
  for (std::size_t k = 1; k < terms; ++k)
    series[k] = series[k] - pivots.ratio[k - 1] * series[k - 1];
  series[stages] = pivots.inverse[stages] * series[stages];
#pragma GCC unroll 8
  for (std::size_t k = stages; k > 0; --k) {
    series[k - 1] = pivots.inverse[k - 1] * series[k - 1] + pivots.ratio[k - 1] * series[k];
  }
  return series;
}

/// w at the stages.
template <std::floating_point Real, ScaledBy<Real> Value>
[[gnu::always_inline]] inline AtStages<Value> at_stages(Value start, const Series<Value>& shape) {
  AtStages<Value> values;
  const Value middle = start + shape[0];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < stages / 2; ++i) {
    const auto term = [&](std::size_t k) { return static_cast<Real>(synthesis[i][k]) * shape[k]; };
    const Value even = (middle + term(1)) + (term(3) + term(5));
    const Value odd = term(0) + term(2) + term(4);
    values[i] = even + odd;
    values[stages - 2 - i] = even - odd;
  }
  values[stages - 1] = middle + shape[0];
  return values;
}

/// w as a polynomial in x = 2 s - 1.
template <std::floating_point Real, ScaledBy<Real> Value>
struct Polynomial {
  std::array<Value, terms + 1> power{};

  Polynomial() = default;
  Polynomial(Value start, const Series<Value>& shape) {
    // The coefficients of P_(k+1) - P_(k-1).
    const auto term = [&](std::size_t k, double share) {
      return static_cast<Real>(share) * shape[k];
    };
    power = {start + shape[0] - term(1, 1.5) + term(3, 0.875) - term(5, 0.6875),
             shape[0] - term(2, 2.5) + term(4, 3.375),
             term(1, 1.5) - term(3, 5.25) + term(5, 10.3125),
             term(2, 2.5) - term(4, 11.25),
             term(3, 4.375) - term(5, 24.0625),
             term(4, 7.875),
             term(5, 14.4375)};
  }

  /// Of the `part` of each coefficient.
  template <ScaledBy<Real> Argument, std::invocable<const Value&> Part = std::identity>
  [[gnu::always_inline]] Argument operator()(Argument x, const Part& part = {}) const {
    const Argument square = x * x;
    const auto at = [&](std::size_t k) { return Argument(part(power[k])); };
    return square * (square * (square * at(6) + at(4)) + at(2)) + at(0) +
           x * (square * (square * at(5) + at(3)) + at(1));
  }
};

}  // namespace radflash::detail::galerkin_in_time
