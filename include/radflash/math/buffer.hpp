#pragma once

#include <cstddef>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include <radflash/config.hpp>

namespace radflash::detail {

template <class Value>
concept Trivial = std::is_trivial_v<Value>;

/// The bytes of a Buffer. It is no template, so that all buffers share its code. Code outside
/// RADFLASH_ISA holds buffers too, so it cannot use AlignedAllocator.
class BufferBytes {
 public:
  static constexpr std::size_t alignment = 64;

  BufferBytes() = default;
  BufferBytes(const BufferBytes& other) {
    make_room(other.size_);
    if (size_ > 0) std::memcpy(data(), other.data(), size_);
  }
  BufferBytes(BufferBytes&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  BufferBytes& operator=(BufferBytes other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  [[gnu::noinline]] ~BufferBytes() { ::operator delete(data_, std::align_val_t{alignment}); }

  [[nodiscard]] void* data() const { return data_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  void make_room(std::size_t size) {
    if (size > size_) grow(size);
  }

 private:
  [[gnu::noinline]] void grow(std::size_t size) {
    void* const larger = ::operator new(size, std::align_val_t{alignment});
    ::operator delete(std::exchange(data_, larger), std::align_val_t{alignment});
    size_ = size;
  }

  void* data_ = nullptr;
  std::size_t size_ = 0;
};

/// Storage for more than is likely to be used. It is left uninitialised, so unused pages cost no
/// memory.
template <Trivial Value>
class Buffer {
 public:
  explicit Buffer(std::size_t capacity = 0) { make_room(capacity); }

  /// The values are lost if it has to grow.
  void make_room(std::size_t capacity) {
    static_assert(alignof(Value) <= BufferBytes::alignment);
    bytes_.make_room(capacity * sizeof(Value));
  }

  Value& operator[](std::size_t index) { return *at(index); }
  const Value& operator[](std::size_t index) const { return *at(index); }

 private:
  [[nodiscard]] Value* at(std::size_t index) const {
    RADFLASH_ASSERT(index < bytes_.size() / sizeof(Value));
    return static_cast<Value*>(bytes_.data()) + index;
  }

  BufferBytes bytes_;
};

}  // namespace radflash::detail
