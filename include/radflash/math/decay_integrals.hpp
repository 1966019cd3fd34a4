#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr auto inverse_factorial = [] {
  std::array<double, 12> table{1};
  for (std::size_t k = 1; k < table.size(); ++k) table[k] = table[k - 1] / static_cast<double>(k);
  return table;
}();

/// exp(-x) is rounding beyond this.
inline constexpr double decay_forgotten = 36;

/// exp(-x) for x >= 0, within 1e-14 of itself; at degree 7, within 1e-8. The cap keeps subnormal
/// numbers, which are slow, out of later products. It has no division and no special cases, and so
/// takes half the time of xsimd::exp.
template <std::size_t Degree = 11>
  requires(Degree % 2 == 1 && Degree < inverse_factorial.size())
[[gnu::always_inline]] inline Batch decay(Batch x) {
  constexpr double shifter =
      0x1.8p52 + 1023;  // Adding it leaves a biased exponent in the low bits.
  constexpr auto shifter_bits = std::bit_cast<std::uint64_t>(shifter);
  using Bits = xsimd::batch<std::uint64_t>;
  x = xsimd::min(x, Batch(100.0));
  const Batch shifted = Batch(shifter) - x * Batch(std::numbers::log2e);
  // Through integers, which no compiler may cancel against the sum above.
  const Bits halvings = Bits(shifter_bits) - std::bit_cast<Bits>(shifted);
  const Batch whole =
      std::bit_cast<Batch>(halvings | Bits(std::bit_cast<std::uint64_t>(0x1p52))) - Batch(0x1p52);
  const Batch rest = whole * Batch(std::numbers::ln2) - x;
  const Batch square = rest * rest;
  // The Taylor series, in its even and its odd terms.
  Batch even(inverse_factorial[Degree - 1]);
  Batch odd(inverse_factorial[Degree]);
#pragma GCC unroll 8
  for (std::size_t k = Degree - 1; k > 0; k -= 2) {
    odd = odd * square + Batch(inverse_factorial[k - 1]);
    even = even * square + Batch(inverse_factorial[k - 2]);
  }
  return (even + rest * odd) * std::bit_cast<Batch>(std::bit_cast<Bits>(shifted) << 52);
}

/// exp(-x), and the integral over [0, 1] of exp(-x (1 - s)) s^k ds for k up to Degree.
template <std::size_t Degree>
struct DecayIntegrals {
  Batch remaining;
  std::array<Batch, Degree + 1> moment;
};

/// Below this x, the integrals come from a series and need no exponential.
template <std::size_t Degree>
inline constexpr double decay_series_limit = Degree < 3 ? 0.1 : 0.5;

/// The recurrence x m_k = 1 - k m_(k-1) is run upward for large x and downward for small x.
/// `remaining` is exp(-x) and `inverse` is 1 / x; below the limit they need only be finite.
template <std::size_t Degree>
[[gnu::always_inline]] inline DecayIntegrals<Degree> decay_integrals(Batch x, Batch remaining,
                                                                     Batch inverse) {
  constexpr double threshold = decay_series_limit<Degree>;
  constexpr std::size_t series_terms = Degree < 3 ? 7 : 10;
  const Batch one(1.0);
  const auto small = x < Batch(threshold);
  DecayIntegrals<Degree> result;
  result.remaining = remaining;
  if (xsimd::all(small)) {
    result.moment.fill(one);
  } else {
    result.moment[0] = (one - remaining) * inverse;
#pragma GCC unroll 16
    for (std::size_t k = 1; k <= Degree; ++k) {
      result.moment[k] = inverse - Batch(static_cast<double>(k)) * inverse * result.moment[k - 1];
    }
    if (!xsimd::any(small)) return result;
  }
  const Batch bounded = xsimd::min(x, Batch(threshold));
  Batch moment(0.0);
#pragma GCC unroll 32
  for (std::size_t k = Degree + series_terms; k > 0; --k) {
    const Batch share(1 / static_cast<double>(k));
    moment = share - bounded * share * moment;
    if (k <= Degree + 1) result.moment[k - 1] = xsimd::select(small, moment, result.moment[k - 1]);
  }
  result.remaining = xsimd::select(small, one - bounded * moment, result.remaining);
  return result;
}

template <std::size_t Degree>
[[gnu::always_inline]] inline DecayIntegrals<Degree> decay_integrals(Batch x) {
  const Batch limit(decay_series_limit<Degree>);
  if (xsimd::all(x < limit)) return decay_integrals<Degree>(x, x, x);
  return decay_integrals<Degree>(x, xsimd::all(x > Batch(decay_forgotten)) ? Batch(0.0) : decay(x),
                                 Batch(1.0) / xsimd::max(x, limit));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
