#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>

#include <radflash/finite.hpp>
#include <radflash/math/matrix_storage.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A product takes this many columns at once, so spare columns fill the last group.
inline constexpr std::size_t column_group = 4;

/// A column-major matrix with padded columns. It reshapes without allocating, up to the largest
/// size that it has had or reserved.
class DenseMatrix {
 public:
  DenseMatrix() = default;
  DenseMatrix(std::size_t rows, std::size_t columns) { reset(rows, columns); }
  DenseMatrix(const DenseMatrix& other) { *this = other; }
  DenseMatrix(DenseMatrix&& other) noexcept { *this = std::move(other); }
  DenseMatrix& operator=(const DenseMatrix& other) {
    if (this == &other) return *this;
    reshape(other.rows_, other.columns_);
    std::copy_n(other.column(0), stride_ * columns_, column(0));
    return *this;
  }
  DenseMatrix& operator=(DenseMatrix&& other) noexcept {
    std::swap(rows_, other.rows_);
    std::swap(columns_, other.columns_);
    std::swap(stride_, other.stride_);
    storage_ = std::move(other.storage_);
    return *this;
  }
  ~DenseMatrix() = default;

  /// What a shape takes, with its padding.
  static constexpr std::size_t entries_for(std::size_t rows, std::size_t columns) {
    return padded(rows) * stored(columns);
  }

  /// Empties the matrix, and takes room for `entries` from a block. MatrixPool makes those.
  void reserve(const std::shared_ptr<StorageBlock>& block, std::size_t entries) {
    storage_.reserve(block, entries);
    reshape(0, 0);
  }

  /// Takes a new shape, filled with zeros.
  void reset(std::size_t rows, std::size_t columns) {
    reshape(rows, columns);
    std::fill_n(column(0), stride_ * columns, 0.0);
  }

  /// Takes a new shape, for a caller that writes every entry and the padding.
  void reshape(std::size_t rows, std::size_t columns) {
    storage_.make_room(entries_for(rows, columns));
    rows_ = rows;
    columns_ = columns;
    stride_ = padded(rows);
    std::fill_n(column(columns), stride_ * (stored(columns) - columns), 0.0);
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] double* column(std::size_t j) { return storage_.data() + offset(0, j); }
  [[nodiscard]] const double* column(std::size_t j) const { return storage_.data() + offset(0, j); }
  double& operator()(std::size_t i, std::size_t j) { return storage_.data()[offset(i, j)]; }
  double operator()(std::size_t i, std::size_t j) const { return storage_.data()[offset(i, j)]; }

 private:
  /// The end of the last column may be pointed to.
  [[nodiscard]] std::size_t offset(std::size_t i, std::size_t j) const {
    RADFLASH_ASSERT(i == 0 ? j <= columns_ : i < stride_ && j < columns_);
    return j * stride_ + i;
  }

  static constexpr std::size_t stored(std::size_t columns) {
    return (columns + column_group - 1) / column_group * column_group;
  }

  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::size_t stride_ = 0;
  MatrixStorage storage_;
};

/// Any matrix in memory: entry (i, j) is at i * down + j * across.
struct Strided {
  const double* data;
  std::size_t down;
  std::size_t across;
};

/// `Parts` vectors of rows of a * from, from row `first` on. The sums stay in registers.
template <std::size_t Columns, std::size_t Parts>
[[gnu::always_inline]] inline void multiply_rows(const DenseMatrix& a, std::size_t first,
                                                 Strided from, double* to, std::size_t to_stride) {
  const std::size_t stride = a.stride();
  const std::size_t inner = a.columns();
  const double* entries = a.column(0) + first;
  std::array<Batch, Columns * Parts> sums;
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Parts; ++s) sums[s] = Batch(0.0);
  for (std::size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 32
    for (std::size_t s = 0; s < Columns * Parts; ++s) {
      sums[s] += load(entries + k * stride + s % Parts * lanes) *
                 Batch(from.data[k * from.down + s / Parts * from.across]);
    }
  }
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Parts; ++s) {
    store(to + first + s / Parts * to_stride + s % Parts * lanes, sums[s]);
  }
}

/// to = a * from, for `Columns` columns at once. Those of `to` are aligned, and `to_stride` apart.
template <std::size_t Columns>
[[gnu::always_inline]] inline void multiply_columns(const DenseMatrix& a, Strided from, double* to,
                                                    std::size_t to_stride) {
  RADFLASH_ASSERT(to_stride >= a.stride() && to_stride % lanes == 0);
  std::size_t i = 0;
  for (; i + lanes < a.stride(); i += 2 * lanes)
    multiply_rows<Columns, 2>(a, i, from, to, to_stride);
  if (i < a.stride()) multiply_rows<Columns, 1>(a, i, from, to, to_stride);
}

/// product = a b.
inline void multiply(const DenseMatrix& a, const DenseMatrix& b, DenseMatrix& product) {
  RADFLASH_ASSERT(a.columns() == b.rows() && &product != &a && &product != &b);
  product.reshape(a.rows(), b.columns());
  for (std::size_t j = 0; j < b.columns(); j += column_group) {
    multiply_columns<column_group>(a, {b.column(j), 1, b.stride()}, product.column(j),
                                   product.stride());
  }
}

/// product = a b^T.
inline void multiply_by_transposed(const DenseMatrix& a, const DenseMatrix& b,
                                   DenseMatrix& product) {
  RADFLASH_ASSERT(a.columns() == b.columns() && &product != &a && &product != &b);
  product.reshape(a.rows(), b.rows());
  std::size_t j = 0;
  for (; j + column_group <= b.rows(); j += column_group) {
    multiply_columns<column_group>(a, {b.column(0) + j, b.stride(), 1}, product.column(j),
                                   product.stride());
  }
  for (; j < b.rows(); ++j) {
    multiply_columns<1>(a, {b.column(0) + j, b.stride(), 1}, product.column(j), product.stride());
  }
}

/// result = a^T.
inline void transpose(const DenseMatrix& a, DenseMatrix& result) {
  RADFLASH_ASSERT(&result != &a);
  result.reset(a.columns(), a.rows());
  for (std::size_t j = 0; j < a.columns(); ++j) {
    for (std::size_t i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
}

/// Replaces a symmetric matrix by L, where a = L L^T. False unless it is positive definite.
[[nodiscard]] inline bool cholesky(DenseMatrix& a) {
  RADFLASH_ASSERT(a.rows() == a.columns());
  const std::size_t stride = a.stride();
  for (std::size_t j = 0; j < a.columns(); ++j) {
    double* column = a.column(j);
    if (!is_finite(column[j]) || column[j] <= 0) return false;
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
  RADFLASH_ASSERT(b.columns() == lower.columns());
  for (std::size_t j = 0; j < b.columns(); ++j) {
    const Batch scale(1 / lower(j, j));
    for (std::size_t i = 0; i < b.stride(); i += lanes) {
      Batch sum = load(b.column(j) + i);
      for (std::size_t k = 0; k < j; ++k) sum -= Batch(lower(j, k)) * load(b.column(k) + i);
      store(b.column(j) + i, sum * scale);
    }
  }
}

/// b = b L^-1: each row of b is back-substituted.
inline void divide_by_lower(DenseMatrix& b, const DenseMatrix& lower) {
  RADFLASH_ASSERT(b.columns() == lower.columns());
  for (std::size_t j = b.columns(); j-- > 0;) {
    const Batch scale(1 / lower(j, j));
    for (std::size_t i = 0; i < b.stride(); i += lanes) {
      Batch sum = load(b.column(j) + i);
      for (std::size_t k = j + 1; k < b.columns(); ++k)
        sum -= Batch(lower(k, j)) * load(b.column(k) + i);
      store(b.column(j) + i, sum * scale);
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
