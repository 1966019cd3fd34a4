#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <type_traits>
#include <utility>

#include <radflash/config.hpp>

namespace radflash::detail {

template <class Value>
concept Trivial = std::is_trivial_v<Value>;

/// Storage for more than is likely to be used. It is left uninitialised, so unused pages cost no
/// memory.
template <Trivial Value>
class Buffer {
 public:
  explicit Buffer(std::size_t capacity = 0) { make_room(capacity); }

  Buffer(const Buffer& other) : Buffer(other.capacity_) {
    if (capacity_ > 0) std::memcpy(values_.get(), other.values_.get(), capacity_ * sizeof(Value));
  }
  Buffer(Buffer&& other) noexcept
      : values_(std::move(other.values_)), capacity_(std::exchange(other.capacity_, 0)) {}
  Buffer& operator=(Buffer other) noexcept {
    values_.swap(other.values_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~Buffer() = default;

  /// The values are lost if it has to grow.
  void make_room(std::size_t capacity) {
    if (capacity > capacity_) grow(capacity);
  }

  Value& operator[](std::size_t index) {
    RADFLASH_ASSERT(index < capacity_);
    return values_.get()[index];
  }
  const Value& operator[](std::size_t index) const {
    RADFLASH_ASSERT(index < capacity_);
    return values_.get()[index];
  }

 private:
  [[gnu::cold, gnu::noinline]] void grow(std::size_t capacity) {
    values_ = std::make_unique_for_overwrite<Values>(capacity);
    capacity_ = capacity;
  }

  using Values = Value[];  // NOLINT(modernize-avoid-c-arrays): std::vector would write every page.
  std::unique_ptr<Values> values_;
  std::size_t capacity_ = 0;
};

}  // namespace radflash::detail
