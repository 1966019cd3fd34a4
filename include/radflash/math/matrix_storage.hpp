#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Aligned room for the entries of a matrix. It can be reserved for several matrices in one block,
/// which costs nothing until it is touched. Small shapes then lie side by side on a few pages:
/// touching a page for the first time can take as long as a whole curve.
class MatrixStorage {
 public:
  MatrixStorage() = default;
  MatrixStorage(const MatrixStorage&) = delete;
  MatrixStorage& operator=(const MatrixStorage&) = delete;
  MatrixStorage(MatrixStorage&& other) noexcept { *this = std::move(other); }
  MatrixStorage& operator=(MatrixStorage&& other) noexcept {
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

  /// The entries are lost. It allocates only for more than was reserved, and than any before.
  void make_room(std::size_t size) {
    if (size > large_.size() && size > own_.size()) grow(size);
    data_ = size <= small_.size()   ? small_.data()
            : size <= large_.size() ? large_.data()
                                    : own_.data();
  }

  /// One block for `count` matrices of up to `size` entries each.
  class Block {
   public:
    Block(std::size_t count, std::size_t size)
        : count_(count), large_(rounded(size)), small_(size >= 4 * usual_size ? usual_size : 0) {
      const std::size_t total = count * (small_ + large_);
      entries_ = {Allocator().allocate(total),
                  [total](double* all) { Allocator().deallocate(all, total); }};
    }

    /// The entries of `storage` are lost.
    void lend(std::size_t index, MatrixStorage& storage) const {
      storage.block_ = entries_;
      storage.small_ = {entries_.get() + index * small_, small_};
      storage.large_ = {entries_.get() + count_ * small_ + index * large_, large_};
    }

   private:
    using Allocator = AlignedVector::allocator_type;
    static constexpr std::size_t usual_size = 256;  // 16 by 16
    static constexpr std::size_t rounded(std::size_t size) { return (size + 7) / 8 * 8; }

    std::size_t count_;
    std::size_t large_;
    std::size_t small_;
    std::shared_ptr<double> entries_;
  };

 private:
  [[gnu::noinline]] void grow(std::size_t size) { own_ = AlignedVector(size); }

  double* data_ = nullptr;
  std::span<double> small_;
  std::span<double> large_;
  std::shared_ptr<double> block_;
  AlignedVector own_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
