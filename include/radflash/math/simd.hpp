#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <type_traits>
#include <vector>

#include <radflash/math/register.hpp>

// Arrays that are worked on a Batch at a time.
namespace radflash::detail::inline RADFLASH_ISA {

/// Columns are padded with zeros to a whole number of vectors, so that no loop has a remainder.
constexpr std::size_t padded(std::size_t size) { return (size + lanes - 1) / lanes * lanes; }

/// A cache line, which suits every vector width.
inline constexpr std::size_t array_alignment = 64;

template <class Value>
  requires std::is_trivial_v<Value>
struct AlignedAllocator {
  using value_type = Value;

  static Value* allocate(std::size_t count) {
    return static_cast<Value*>(
        ::operator new(count * sizeof(Value), std::align_val_t{array_alignment}));
  }
  static void deallocate(Value* values, std::size_t /*count*/) {
    ::operator delete(values, std::align_val_t{array_alignment});
  }
  bool operator==(const AlignedAllocator&) const = default;
};

using AlignedVector = std::vector<double, AlignedAllocator<double>>;

/// Out of line, since a solver has dozens, each slow to compile.
[[gnu::noinline]] inline AlignedVector zeros(std::size_t size) {
  return AlignedVector(padded(size));
}

inline bool is_aligned(const double* address) {
  return reinterpret_cast<std::uintptr_t>(address) % register_bytes == 0;
}

[[gnu::always_inline]] inline Batch load(const double* from) {
  RADFLASH_ASSERT(is_aligned(from));
  return *reinterpret_cast<const Batch::Type*>(from);
}

[[gnu::always_inline]] inline void store(double* to, Batch value) {
  RADFLASH_ASSERT(is_aligned(to));
  *reinterpret_cast<Batch::Type*>(to) = value.value;
}

[[gnu::always_inline]] inline Batch load_unaligned(const double* from) {
  Batch::Type value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

[[gnu::always_inline]] inline void store_unaligned(double* to, Batch value) {
  std::memcpy(to, &value.value, sizeof value);
}

[[gnu::noinline]] inline void store_some(double* to, Batch value, std::size_t count) {
  std::memcpy(to, &value.value, count * sizeof(double));
}

/// The first `count` lanes.
[[gnu::always_inline]] inline void store_first(double* to, Batch value, std::size_t count) {
  if (count == lanes) return store_unaligned(to, value);
  store_some(to, value, count);
}

[[gnu::always_inline]] inline void add_unaligned(double* to, Batch value) {
  store_unaligned(to, load_unaligned(to) + value);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
