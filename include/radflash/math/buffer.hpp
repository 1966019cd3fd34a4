#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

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

  /// The values are lost if it has to grow.
  void make_room(std::size_t capacity) {
    if (capacity <= capacity_) return;
    values_ = std::make_unique_for_overwrite<Values>(capacity);
    capacity_ = capacity;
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
  using Values = Value[];  // NOLINT(modernize-avoid-c-arrays): std::vector would write every page.
  std::unique_ptr<Values> values_;
  std::size_t capacity_ = 0;
};

}  // namespace radflash::detail
