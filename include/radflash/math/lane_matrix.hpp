#pragma once

#include <array>
#include <cstddef>

#include <radflash/math/small_matrix.hpp>

// Small vectors and matrices with another problem in each lane.
namespace radflash::detail::inline RADFLASH_ISA {

template <std::size_t N>
struct LaneVector {
  std::array<Batch, N> entries;

  [[gnu::always_inline]] Batch& operator[](std::size_t i) { return entries[i]; }
  [[gnu::always_inline]] const Batch& operator[](std::size_t i) const { return entries[i]; }

  [[gnu::always_inline]] friend LaneVector operator+(LaneVector a, const LaneVector& b) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < N; ++i) a[i] += b[i];
    return a;
  }
  [[gnu::always_inline]] friend LaneVector operator-(LaneVector a, const LaneVector& b) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < N; ++i) a[i] -= b[i];
    return a;
  }
  [[gnu::always_inline]] friend LaneVector operator*(Batch factor, LaneVector a) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < N; ++i) a[i] *= factor;
    return a;
  }

  // A SmallVector or a SmallMatrix is the same in all lanes.

  /// Entry by entry.
  [[gnu::always_inline]] friend LaneVector operator*(const SmallVector<double, N>& a,
                                                     LaneVector b) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < N; ++i) b[i] *= a[i];
    return b;
  }
  [[gnu::always_inline]] friend Batch dot(const SmallVector<double, N>& a, const LaneVector& b) {
    Batch sum = b[0] * a[0];
#pragma GCC unroll 16
    for (std::size_t i = 1; i < N; ++i) sum += b[i] * a[i];
    return sum;
  }
  [[gnu::always_inline]] friend LaneVector operator*(const SmallMatrix<double, N>& a,
                                                     const LaneVector& x) {
    LaneVector sum{};
#pragma GCC unroll 4
    for (std::size_t j = 0; j < N; ++j) {
#pragma GCC unroll 16
      for (std::size_t i = 0; i < N; ++i) sum[i] += x[j] * a.columns[j][i];
    }
    return sum;
  }
};

template <std::size_t N>
[[gnu::always_inline]] inline LaneVector<N> operator*(Batch factor,
                                                      const SmallVector<double, N>& a) {
  LaneVector<N> product;
#pragma GCC unroll 16
  for (std::size_t i = 0; i < N; ++i) product[i] = factor * a[i];
  return product;
}

/// By rows.
template <std::size_t N>
using LaneMatrix = std::array<LaneVector<N>, N>;

/// The row vector x times a matrix.
template <std::size_t N>
[[gnu::always_inline]] inline LaneVector<N> operator*(const LaneVector<N>& x,
                                                      const LaneMatrix<N>& a) {
  LaneVector<N> sum = x[0] * a[0];
#pragma GCC unroll 4
  for (std::size_t k = 1; k < N; ++k) sum = sum + loaded_once(x[k]) * a[k];
  return sum;
}

/// `product` may be `a`, but not `b`.
template <std::size_t N>
[[gnu::noinline]] void multiply(const LaneMatrix<N>& a, const LaneMatrix<N>& b,
                                LaneMatrix<N>& product) {
  for (std::size_t i = 0; i < N; ++i) product[i] = a[i] * b;
}

/// Replaces a by the inverse of 1 + a, by Gauss-Jordan without pivoting.
template <std::size_t N>
[[gnu::noinline]] void invert_shifted(LaneMatrix<N>& a) {
  for (std::size_t k = 0; k < N; ++k) a[k][k] += 1.0;
  for (std::size_t k = 0; k < N; ++k) {
    const Batch pivot = 1.0 / a[k][k];
    a[k][k] = 1.0;
    const LaneVector<N> row = a[k] = pivot * a[k];
    for (std::size_t i = 0; i < N; ++i) {
      if (i == k) continue;
      const Batch factor = a[i][k];
      a[i][k] = 0.0;
      a[i] = a[i] - factor * row;
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
