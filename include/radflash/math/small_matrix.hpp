#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <type_traits>
#include <utility>

#include <radflash/math/register.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Stands for a Register of a type that has none.
template <std::floating_point Real>
struct LoneValue {
  std::array<Real, 1> value;

  LoneValue() = default;
  LoneValue(Real only) : value{only} {}

  friend LoneValue operator+(LoneValue a, LoneValue b) { return a.value[0] + b.value[0]; }
  friend LoneValue operator-(LoneValue a, LoneValue b) { return a.value[0] - b.value[0]; }
  friend LoneValue operator*(LoneValue a, LoneValue b) { return a.value[0] * b.value[0]; }
  friend LoneValue abs(LoneValue a) { return std::abs(a.value[0]); }
  friend LoneValue larger(LoneValue a, LoneValue b) { return a.value[0] > b.value[0] ? a : b; }
};

/// N values in as few registers as hold them. Spare lanes stay zero. Every loop is unrolled.
template <std::floating_point Real, std::size_t N>
struct SmallVector {
  static constexpr bool in_registers = !std::same_as<Real, long double>;
  static constexpr std::size_t lanes =
      in_registers ? std::clamp(std::bit_ceil(N), 16 / sizeof(Real), register_bytes / sizeof(Real))
                   : 1;
  static constexpr std::size_t used = std::min(N, lanes);
  static constexpr std::size_t count = (N + lanes - 1) / lanes;

  using Part = std::conditional_t<in_registers, Register<Real, lanes>, LoneValue<Real>>;
  std::array<Part, count> parts;

  /// The spare lanes too.
  [[gnu::always_inline]] static SmallVector filled(Real value) {
    SmallVector all{};
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) all.parts[k] = value;
    return all;
  }

  [[gnu::always_inline]] Real operator[](std::size_t i) const {
    return parts[i / lanes].value[i % lanes];
  }
  [[gnu::always_inline]] void set(std::size_t i, Real value) {
    parts[i / lanes].value[i % lanes] = value;
  }

  [[gnu::always_inline]] friend SmallVector operator+(SmallVector a, const SmallVector& b) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) a.parts[k] = a.parts[k] + b.parts[k];
    return a;
  }
  [[gnu::always_inline]] friend SmallVector operator-(SmallVector a, const SmallVector& b) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) a.parts[k] = a.parts[k] - b.parts[k];
    return a;
  }
  [[gnu::always_inline]] friend SmallVector operator*(Real factor, SmallVector a) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) a.parts[k] = a.parts[k] * factor;
    return a;
  }
  /// Lane by lane.
  [[gnu::always_inline]] friend SmallVector operator*(SmallVector a, const SmallVector& b) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) a.parts[k] = a.parts[k] * b.parts[k];
    return a;
  }
  [[gnu::always_inline]] friend Real dot(SmallVector a, const SmallVector& b) {
    Part sum = a.parts[0] * b.parts[0];
#pragma GCC unroll 16
    for (std::size_t k = 1; k < count; ++k) sum = sum + a.parts[k] * b.parts[k];
    Real total = sum.value[0];
#pragma GCC unroll 16
    for (std::size_t i = 1; i < used; ++i) total += sum.value[i];
    return total;
  }
  /// Lane by lane, max(bound, |a|).
  [[gnu::always_inline]] friend SmallVector widen(SmallVector bound, const SmallVector& a) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k)
      bound.parts[k] = larger(bound.parts[k], abs(a.parts[k]));
    return bound;
  }
  [[gnu::always_inline]] friend Real largest(const SmallVector& a) {
    Part top = a.parts[0];
#pragma GCC unroll 16
    for (std::size_t k = 1; k < count; ++k) top = larger(top, a.parts[k]);
    Real result = top.value[0];
#pragma GCC unroll 16
    for (std::size_t i = 1; i < used; ++i) result = result > top.value[i] ? result : top.value[i];
    return result;
  }
  [[gnu::always_inline]] friend Real max_norm(SmallVector a) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < count; ++k) a.parts[k] = abs(a.parts[k]);
    return largest(a);
  }
};

template <std::floating_point Real, std::size_t N>
struct SmallMatrix {
  using Vector = SmallVector<Real, N>;

  std::array<Vector, N> columns;

  [[gnu::always_inline]] static SmallMatrix identity() {
    SmallMatrix unit{};
#pragma GCC unroll 16
    for (std::size_t j = 0; j < N; ++j) unit.columns[j].set(j, 1);
    return unit;
  }

  /// Two partial sums halve the chain of dependent additions.
  [[gnu::always_inline]] friend Vector operator*(const SmallMatrix& a, const Vector& x) {
    std::array<Vector, 2> sums{x[0] * a.columns[0], Vector{}};
    if constexpr (N == 1) {
      return sums[0];
    } else {
      sums[1] = x[1] * a.columns[1];
#pragma GCC unroll 16
      for (std::size_t j = 2; j < N; ++j) sums[j % 2] = sums[j % 2] + x[j] * a.columns[j];
      return sums[0] + sums[1];
    }
  }
  friend SmallMatrix operator*(const SmallMatrix& a, SmallMatrix b) {
    for (Vector& column : b.columns) column = a * column;
    return b;
  }
  [[gnu::always_inline]] friend SmallMatrix operator*(Real factor, SmallMatrix a) {
#pragma GCC unroll 16
    for (std::size_t j = 0; j < N; ++j) a.columns[j] = factor * a.columns[j];
    return a;
  }
  [[gnu::always_inline]] friend SmallMatrix operator+(SmallMatrix a, const SmallMatrix& b) {
#pragma GCC unroll 16
    for (std::size_t j = 0; j < N; ++j) a.columns[j] = a.columns[j] + b.columns[j];
    return a;
  }
  friend SmallMatrix operator-(const SmallMatrix& a, const SmallMatrix& b) {
    return a + Real{-1} * b;
  }

  /// Gauss-Jordan without pivoting, for a positive definite matrix with scaled rows.
  [[gnu::always_inline]] friend SmallMatrix definite_inverse(SmallMatrix a) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < N; ++k) {
      const Real pivot = 1 / a.columns[k][k];
      a.columns[k].set(k, -1);
      a.columns[k] = -pivot * a.columns[k];
#pragma GCC unroll 16
      for (std::size_t j = 0; j < N; ++j) {
        if (j == k) continue;
        const Real factor = a.columns[j][k];
        a.columns[j].set(k, 0);
        a.columns[j] = a.columns[j] + factor * a.columns[k];
      }
    }
    return a;
  }

  /// Gauss-Jordan with pivoting.
  friend SmallMatrix inverse(SmallMatrix a) {
    SmallMatrix result = identity();
    for (std::size_t k = 0; k < N; ++k) {
      std::size_t best = k;
      for (std::size_t j = k + 1; j < N; ++j) {
        if (std::abs(a.columns[j][k]) > std::abs(a.columns[best][k])) best = j;
      }
      std::swap(a.columns[k], a.columns[best]);
      std::swap(result.columns[k], result.columns[best]);
      const Real pivot = 1 / a.columns[k][k];
      a.columns[k] = pivot * a.columns[k];
      result.columns[k] = pivot * result.columns[k];
      for (std::size_t j = 0; j < N; ++j) {
        const Real factor = j == k ? 0 : a.columns[j][k];
        a.columns[j] = a.columns[j] - factor * a.columns[k];
        result.columns[j] = result.columns[j] - factor * result.columns[k];
      }
    }
    return result;
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
