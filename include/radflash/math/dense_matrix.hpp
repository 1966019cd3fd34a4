#pragma once

#include <algorithm>

#include <cstddef>
#include <memory>
#include <utility>

#include <radflash/finite.hpp>
#include <radflash/math/matrix_storage.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A column-major matrix with padded columns. It reshapes without allocating, up to the largest
/// size that it has had or reserved.
class DenseMatrix {
 public:
  using Entry = double;
  static constexpr std::size_t group = 4;

  DenseMatrix() = default;
  DenseMatrix(std::size_t rows, std::size_t columns) { reset(rows, columns); }
  DenseMatrix(const DenseMatrix& other) { *this = other; }
  DenseMatrix(DenseMatrix&& other) noexcept { *this = std::move(other); }
  [[gnu::noinline]] DenseMatrix& operator=(const DenseMatrix& other) {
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
    return padded(rows) * columns;
  }

  /// Empties the matrix, and takes room for `entries` from a block. MatrixPool makes those.
  void reserve(const std::shared_ptr<StorageBlock>& block, std::size_t entries) {
    storage_.reserve(block, entries);
    reshape(0, 0);
  }

  /// Takes a new shape, filled with zeros.
  [[gnu::noinline]] void reset(std::size_t rows, std::size_t columns) {
    reshape(rows, columns);
    std::fill_n(column(0), stride_ * columns, 0.0);
  }

  /// Takes a new shape, for a caller that writes every entry.
  [[gnu::noinline]] void reshape_padded(std::size_t rows, std::size_t columns) {
    reshape(rows, columns);
    for (std::size_t j = 0; rows < stride_ && j < columns; ++j)
      store(column(j) + stride_ - lanes, Batch(0.0));
  }

  /// The same, for one that writes the padding too.
  void reshape(std::size_t rows, std::size_t columns) {
    storage_.make_room(entries_for(rows, columns));
    rows_ = rows;
    columns_ = columns;
    stride_ = padded(rows);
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

  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::size_t stride_ = 0;
  MatrixStorage storage_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
