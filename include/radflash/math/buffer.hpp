#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

#include <radflash/config.hpp>

namespace radflash::detail {

template <class Value>
concept Trivial = std::is_trivial_v<Value>;

/// Storage sized for the worst case. It is left uninitialised, so unused pages cost no memory.
template <Trivial Value>
class Buffer {
 public:
  explicit Buffer(std::size_t capacity)
      : values_(std::make_unique_for_overwrite<Values>(capacity)) {}

  Value& operator[](std::size_t index) { return values_.get()[index]; }
  const Value& operator[](std::size_t index) const { return values_.get()[index]; }

 private:
  using Values = Value[];  // NOLINT(modernize-avoid-c-arrays): std::vector would write every page.
  std::unique_ptr<Values> values_;
};

}  // namespace radflash::detail
