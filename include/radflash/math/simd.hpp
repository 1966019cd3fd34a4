#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstring>
#include <vector>

#include <radflash/math/instruction_set.hpp>

// g++ 12 warns of the deliberately undefined values inside its own AVX-512 intrinsics.
#pragma GCC diagnostic push
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

namespace radflash::detail::inline RADFLASH_ISA {

/// The widest vector of doubles that the user's target flags allow.
using Batch = xsimd::batch<double>;
inline constexpr std::size_t lanes = Batch::size;

/// Columns are padded with zeros to a whole number of vectors, so that no loop has a remainder.
constexpr std::size_t padded(std::size_t size) { return (size + lanes - 1) / lanes * lanes; }

using AlignedVector = std::vector<double, xsimd::aligned_allocator<double, 64>>;

[[gnu::always_inline]] inline Batch load(const double* from) { return Batch::load_aligned(from); }
[[gnu::always_inline]] inline void store(double* to, Batch value) { value.store_aligned(to); }

/// Not xsimd's, of which g++ 12 wrongly warns with AVX-512.
[[gnu::always_inline]] inline Batch load_unaligned(const double* from) {
  std::array<double, lanes> values;
  std::memcpy(values.data(), from, sizeof values);
  return std::bit_cast<Batch>(values);
}

/// Adds to a vector of values that need not be aligned.
[[gnu::always_inline]] inline void add_unaligned(double* to, Batch value) {
  const Batch sum = load_unaligned(to) + value;
  sum.store_unaligned(to);
}

[[gnu::always_inline]] inline double lane_sum(Batch value) {
#if XSIMD_VERSION_MAJOR >= 9
  return xsimd::reduce_add(value);
#else
  return xsimd::hadd(value);
#endif
}

/// Both take aligned arrays of a padded size.
[[gnu::always_inline]] inline double dot(const double* a, const double* b, std::size_t size) {
  Batch sum(0.0);
  for (std::size_t i = 0; i < size; i += lanes) sum += load(a + i) * load(b + i);
  return lane_sum(sum);
}

[[gnu::always_inline]] inline void add_scaled(double* to, double factor, const double* from,
                                              std::size_t size) {
  for (std::size_t i = 0; i < size; i += lanes) {
    store(to + i, load(to + i) + Batch(factor) * load(from + i));
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
