#pragma once

#include <bit>
#include <cstdint>
#include <limits>

#include <radflash/config.hpp>

// Tests of a number that hold under -ffast-math, which lets the compiler take std::isfinite as
// true, and a comparison with NaN either way.
namespace radflash::detail {

inline constexpr double least_unbounded = 1e300;

/// Stands for "no limit" or "no value". Where the compiler may assume that there are no infinities
/// it is only huge, so test for it with `is_unbounded`, and not by comparing.
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
inline constexpr double infinity = least_unbounded;
#else
inline constexpr double infinity = std::numeric_limits<double>::infinity();
#endif

inline constexpr std::uint64_t bits_of_infinity = 0x7ff0'0000'0000'0000;

/// Without the sign. They rise with the size, through infinity to NaN.
[[gnu::always_inline]] inline std::uint64_t magnitude_bits(double value) {
  std::uint64_t bits = std::bit_cast<std::uint64_t>(value) << 1U >> 1U;
  asm("" : "+r"(bits));  // Otherwise clang sees a test of the value's class, and drops it.
  return bits;
}

inline bool is_finite(double value) { return magnitude_bits(value) < bits_of_infinity; }
inline bool is_nan(double value) { return magnitude_bits(value) > bits_of_infinity; }

/// True for `infinity` from any translation unit, of either sign, and for NaN.
inline bool is_unbounded(double value) {
  return magnitude_bits(value) >= std::bit_cast<std::uint64_t>(least_unbounded);
}

}  // namespace radflash::detail
