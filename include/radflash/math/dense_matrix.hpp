#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>

#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A column-major matrix with padded columns. It reshapes without allocating, up to the largest
/// size that it has had or reserved.
class DenseMatrix {
 public:
  DenseMatrix() = default;
  DenseMatrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), stride_(padded(rows)), data_(stride_ * padded(columns)) {}

  /// Makes room without touching it, so that what is never used costs neither time nor memory.
  void reserve(std::size_t rows, std::size_t columns) {
    data_.reserve(padded(rows) * padded(columns));
  }

  /// Takes a new shape, filled with zeros.
  void reset(std::size_t rows, std::size_t columns) {
    rows_ = rows;
    columns_ = columns;
    stride_ = padded(rows);
    data_.assign(stride_ * padded(columns), 0.0);
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] double* column(std::size_t j) { return data_.data() + j * stride_; }
  [[nodiscard]] const double* column(std::size_t j) const { return data_.data() + j * stride_; }
  double& operator()(std::size_t i, std::size_t j) { return column(j)[i]; }
  double operator()(std::size_t i, std::size_t j) const { return column(j)[i]; }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::size_t stride_ = 0;
  AlignedVector data_;
};

inline void reserve_all(std::size_t rows, std::size_t columns,
                        std::initializer_list<DenseMatrix*> matrices) {
  for (DenseMatrix* matrix : matrices) matrix->reserve(rows, columns);
}

/// to = a * from for `Columns` columns at once, whose sums stay in registers.
template <std::size_t Columns>
inline void multiply_columns(const DenseMatrix& a, const double* from, std::size_t from_stride,
                             double* to, std::size_t to_stride) {
  constexpr std::size_t parts = block / lanes;
  const std::size_t stride = a.stride();
  const std::size_t inner = a.columns();
  const double* entries = a.column(0);
  for (std::size_t i = 0; i < stride; i += block) {
    std::array<Batch, Columns * parts> sums;
#pragma GCC unroll 32
    for (std::size_t s = 0; s < Columns * parts; ++s) sums[s] = Batch(0.0);
    for (std::size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 32
      for (std::size_t s = 0; s < Columns * parts; ++s) {
        sums[s] += load(entries + k * stride + i + s % parts * lanes) *
                   Batch(from[s / parts * from_stride + k]);
      }
    }
#pragma GCC unroll 32
    for (std::size_t s = 0; s < Columns * parts; ++s) {
      store(to + s / parts * to_stride + i + s % parts * lanes, sums[s]);
    }
  }
}

inline void multiply(const DenseMatrix& a, const DenseMatrix& b, DenseMatrix& product) {
  product.reset(a.rows(), b.columns());
  for (std::size_t j = 0; j < b.columns(); j += 4) {
    multiply_columns<4>(a, b.column(j), b.stride(), product.column(j), product.stride());
  }
}

inline void transpose(const DenseMatrix& a, DenseMatrix& result) {
  result.reset(a.columns(), a.rows());
  for (std::size_t j = 0; j < a.columns(); ++j) {
    for (std::size_t i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
}

/// Replaces a symmetric matrix by L, where a = L L^T. False unless it is positive definite.
[[nodiscard]] inline bool cholesky(DenseMatrix& a) {
  const std::size_t stride = a.stride();
  for (std::size_t j = 0; j < a.columns(); ++j) {
    double* column = a.column(j);
    if (!(column[j] > 0) || std::isinf(column[j])) return false;
    const Batch scale(1 / std::sqrt(column[j]));
    const std::size_t top = j / lanes * lanes;
    for (std::size_t i = top; i < stride; i += lanes) store(column + i, load(column + i) * scale);
    for (std::size_t k = j + 1; k < a.columns(); ++k) {
      add_scaled(a.column(k) + top, -column[k], column + top, stride - top);
    }
    std::fill_n(column, j, 0.0);
  }
  return true;
}

/// b = b L^-T: each row of b is forward-substituted.
inline void divide_by_transposed(DenseMatrix& b, const DenseMatrix& lower) {
  for (std::size_t j = 0; j < b.columns(); ++j) {
    const Batch scale(1 / lower(j, j));
    for (std::size_t i = 0; i < b.stride(); i += lanes) {
      Batch sum = load(b.column(j) + i);
      for (std::size_t k = 0; k < j; ++k) sum -= Batch(lower(j, k)) * load(b.column(k) + i);
      store(b.column(j) + i, sum * scale);
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
