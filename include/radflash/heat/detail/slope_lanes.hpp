#pragma once

#include <cstddef>

#include <radflash/math/pair_batch.hpp>
#include <radflash/math/small_matrix.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Each derivative has a lane of a short vector. Only the coupled model needs more than four.
struct Lane {
  static constexpr std::size_t log_time_scale = 0;
  static constexpr std::size_t biot = 1;
  static constexpr std::size_t heating = 2;
  static constexpr std::size_t eta = 3;
  static constexpr std::size_t log_planck = 3;
  static constexpr std::size_t log_optical_thickness = 4;
  static constexpr std::size_t albedo = 5;
  static constexpr std::size_t anisotropy = 6;
  static constexpr std::size_t emissivity = 7;

  static constexpr std::size_t few = 4;
  static constexpr std::size_t all = 8;
};

/// The derivatives of one parity.
template <std::size_t Width>
using Slopes = SmallVector<double, Width>;

/// Those of both, as a pair of floats in each lane. The T^4 terms are a small part of a derivative,
/// and single precision serves them.
template <std::size_t Width>
using PairedSlopes = SmallVector<float, 2 * Width>;

template <std::size_t Width>
[[gnu::always_inline]] inline PairedSlopes<Width> paired(const Slopes<Width>& even,
                                                         const Slopes<Width>& odd) {
  PairedSlopes<Width> both;
#pragma GCC unroll 8
  for (std::size_t k = 0; k < both.parts.size(); ++k)
    both.parts[k] = paired(significant(even.parts[k]), significant(odd.parts[k]));
  return both;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
