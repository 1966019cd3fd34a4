#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <memory>

#include <radflash/math/matrix_algebra.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Reserves the matrices of one workspace. They keep their memory when it is gone.
class MatrixPool {
 public:
  /// Each allocation touches a page, so all the matrices share one, if `expected` entries hold
  /// them. By default each call of `reserve` makes its own.
  explicit MatrixPool(std::size_t expected = 0)
      : shared_(expected > 0 ? with_room_for(expected) : nullptr) {}

  /// Empties the matrices, and makes room for this shape without touching it.
  [[gnu::noinline]] void reserve(std::size_t rows, std::size_t columns,
                                 std::initializer_list<DenseMatrix*> matrices) const {
    const std::size_t size = StorageBlock::rounded(DenseMatrix::entries_for(rows, columns));
    if (size == 0) return;
    const std::size_t total = size * matrices.size();
    const auto block = shared_ && shared_->unused() >= total ? shared_ : with_room_for(total);
    for (DenseMatrix* matrix : matrices) matrix->reserve(block, size);
  }

 private:
  /// A quarter more holds the small shapes.
  [[gnu::noinline]] static std::shared_ptr<StorageBlock> with_room_for(std::size_t entries) {
    return std::make_shared<StorageBlock>(StorageBlock::rounded(entries + entries / 4));
  }

  std::shared_ptr<StorageBlock> shared_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
