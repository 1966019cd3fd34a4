#pragma once

#include <array>
#include <cstddef>
#include <numbers>

#include <radflash/math/register.hpp>

// Elementary functions of a Batch. They have no division and no special cases.
namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr auto inverse_factorial = [] {
  std::array<double, 21> table{1};
  for (std::size_t k = 1; k < table.size(); ++k) table[k] = table[k - 1] / static_cast<double>(k);
  return table;
}();

/// The sum of square^j / (First + 2 j)!, up to the term of 1 / Last!.
template <std::size_t First, std::size_t Last>
  requires(First <= Last && Last < inverse_factorial.size() && (Last - First) % 2 == 0)
[[gnu::always_inline]] inline Batch taylor_half(Batch square) {
  Batch sum(inverse_factorial[Last]);
#pragma GCC unroll 16
  for (std::size_t k = Last; k > First; k -= 2) sum = sum * square + inverse_factorial[k - 2];
  return sum;
}

/// A whole number, as a double and in the low bits of a word.
struct WholeBatch {
  Batch value;
  Batch::Bits low_bits;
};

/// For |x| < 2^51. Adding 1.5 times 2^52 pushes the fraction out of the mantissa.
[[gnu::always_inline]] inline WholeBatch nearest_whole(Batch x) {
  constexpr double shifter = 0x1.8p52;
  const Batch shifted = as_rounded(x + shifter);
  return {as_rounded(shifted - shifter), shifted.bits()};
}

/// exp(-x) is rounding beyond this.
inline constexpr double decay_forgotten = 36;

/// exp(-x) for x > -700, within 1e-14 of itself; at degree 7, within 1e-8. x counts as at most 100,
/// which keeps subnormal numbers, which are slow, out of later products.
template <std::size_t Degree = 11>
[[gnu::always_inline]] inline Batch decay(Batch x) {
  constexpr unsigned exponent_bias = 1023;
  constexpr unsigned mantissa_bits = 52;
  x = min(x, Batch(100.0));
  const WholeBatch doublings = nearest_whole(x * -std::numbers::log2e);
  const Batch rest = doublings.value * -std::numbers::ln2 - x;
  const Batch square = rest * rest;
  return (taylor_half<0, Degree - 1>(square) + rest * taylor_half<1, Degree>(square)) *
         Batch::of_bits((doublings.low_bits + exponent_bias) << mantissa_bits);
}

struct SineCosine {
  Batch sine;
  Batch cosine;
};

/// Within 1e-15 (1 + |angle|).
[[gnu::always_inline]] inline SineCosine sine_cosine(Batch angle) {
  const WholeBatch half_turns = nearest_whole(angle * std::numbers::inv_pi);
  const Batch rest = angle - half_turns.value * std::numbers::pi;
  const Batch square = -(rest * rest);
  const Batch::Bits flip = half_turns.low_bits << 63U;  // The sign bit, after an odd number.
  return {Batch::of_bits((rest * taylor_half<1, 19>(square)).bits() ^ flip),
          Batch::of_bits(taylor_half<0, 20>(square).bits() ^ flip)};
}

}  // namespace radflash::detail::inline RADFLASH_ISA
