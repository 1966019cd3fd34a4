#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include <radflash/math/number.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Memory that several matrices share, and that costs nothing until it is touched. Touching a page
/// for the first time can take as long as a whole curve. So what each matrix reserves is cut from
/// the back, and small shapes lie side by side at the front, in the order of their first use.
class StorageBlock {
 public:
  explicit StorageBlock(std::size_t size)
      : whole_(Allocator::allocate(size), size), unused_(whole_) {}
  StorageBlock(const StorageBlock&) = delete;
  StorageBlock& operator=(const StorageBlock&) = delete;
  ~StorageBlock() { Allocator::deallocate(whole_.data(), whole_.size()); }

  /// Whole cache lines.
  static constexpr std::size_t rounded(std::size_t size) {
    constexpr std::size_t line = array_alignment / sizeof(double);
    return (size + line - 1) / line * line;
  }

  [[nodiscard]] std::size_t unused() const { return unused_.size(); }

  /// These two take a rounded size, of at most `unused()`.
  std::span<double> cut_front(std::size_t size) {
    return std::exchange(unused_, unused_.subspan(size)).first(size);
  }
  std::span<double> cut_back(std::size_t size) {
    return std::exchange(unused_, unused_.first(unused_.size() - size)).last(size);
  }

 private:
  using Allocator = AlignedVector::allocator_type;

  std::span<double> whole_;
  std::span<double> unused_;
};

/// Aligned room for the entries of a matrix. Those that share a block belong to one thread.
class MatrixStorage {
 public:
  MatrixStorage() = default;
  MatrixStorage(const MatrixStorage&) = delete;
  MatrixStorage& operator=(const MatrixStorage&) = delete;
  MatrixStorage(MatrixStorage&& other) noexcept { *this = std::move(other); }
  [[gnu::noinline]] MatrixStorage& operator=(MatrixStorage&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(small_, other.small_);
    std::swap(large_, other.large_);
    block_.swap(other.block_);
    own_.swap(other.own_);
    return *this;
  }
  /// What is seldom run stays out of line: a solver has dozens of matrices, each slow to compile.
  [[gnu::noinline]] ~MatrixStorage() = default;

  [[nodiscard]] double* data() const { return data_; }

  /// The entries are lost. `size` is rounded, and `block` has that much unused.
  void reserve(const std::shared_ptr<StorageBlock>& block, std::size_t size) {
    block_ = block;
    small_ = {};
    large_ = block->cut_back(size);
  }

  /// The entries are lost. It allocates only for more than was reserved, and than any before.
  void make_room(std::size_t size) { data_ = size <= small_.size() ? small_.data() : find(size); }

 private:
  static constexpr std::size_t largest_small = 1024;  // Two pages.

  [[gnu::noinline]] double* find(std::size_t size) {
    if (size > large_.size()) {
      own_ = AlignedVector(size);
      large_ = own_;
    }
    const std::size_t rounded = StorageBlock::rounded(size);
    if (large_.data() == own_.data()) {
      small_ = own_;
    } else if (rounded <= std::min(largest_small, block_->unused())) {
      small_ = block_->cut_front(rounded);
    }
    return size <= small_.size() ? small_.data() : large_.data();
  }

  double* data_ = nullptr;
  std::span<double> small_;  // What is used first.
  std::span<double> large_;  // What was reserved, or `own_`.
  std::shared_ptr<StorageBlock> block_;
  AlignedVector own_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
