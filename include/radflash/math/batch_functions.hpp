#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <numbers>

#include <radflash/math/pair_batch.hpp>

// Elementary functions of a Batch. They have no division and no special cases.
namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr auto inverse_factorial = [] {
  std::array<double, 21> table{1};
  for (std::size_t k = 1; k < table.size(); ++k) table[k] = table[k - 1] / static_cast<double>(k);
  return table;
}();

/// The sum of square^j / (First + 2 j)!, up to the term of 1 / Last!.
template <std::size_t First, std::size_t Last, WholeRegister Pack>
  requires(First <= Last && Last < inverse_factorial.size() && (Last - First) % 2 == 0)
[[gnu::always_inline]] inline Pack taylor_half(Pack square) {
  using Real = typename Pack::Scalar;
  Pack sum(static_cast<Real>(inverse_factorial[Last]));
#pragma GCC unroll 16
  for (std::size_t k = Last; k > First; k -= 2)
    sum = sum * square + static_cast<Real>(inverse_factorial[k - 2]);
  return sum;
}

/// A whole number, as a real one and in the low bits of a word.
template <WholeRegister Pack>
struct Whole {
  Pack value;
  typename Pack::Bits low_bits;
};

/// For |x| below half of 1 / epsilon. Adding 1.5 / epsilon pushes the fraction out of the mantissa.
template <WholeRegister Pack>
[[gnu::always_inline]] inline Whole<Pack> nearest_whole(Pack x) {
  constexpr auto shifter = 3 / (2 * std::numeric_limits<typename Pack::Scalar>::epsilon());
  const Pack shifted = as_rounded(x + shifter);
  return {as_rounded(shifted - shifter), shifted.bits()};
}

/// exp(-x) is rounding beyond this.
inline constexpr double decay_forgotten = 36;

/// exp(-x) for x > -700, within 1e-14 of itself; at degree 7, within 1e-8, or what floats allow. x
/// counts as at most 100, or 25 in floats, which keeps subnormal numbers, which are slow, out of
/// later products.
template <std::size_t Degree = 11, WholeRegister Pack>
[[gnu::always_inline]] inline Pack decay(Pack x) {
  using Real = typename Pack::Scalar;
  constexpr unsigned exponent_bias = std::numeric_limits<Real>::max_exponent - 1;
  constexpr unsigned mantissa_bits = std::numeric_limits<Real>::digits - 1;
  x = min(x, Pack(Real{std::same_as<Real, float> ? 25 : 100}));
  const Whole<Pack> doublings = nearest_whole(x * -std::numbers::log2e_v<Real>);
  const Pack rest = doublings.value * -std::numbers::ln2_v<Real> - x;
  const Pack square = rest * rest;
  return (taylor_half<0, Degree - 1>(square) + rest * taylor_half<1, Degree>(square)) *
         Pack::of_bits((doublings.low_bits + exponent_bias) << mantissa_bits);
}

struct SineCosine {
  Batch sine;
  Batch cosine;
};

/// Within 1e-15 (1 + |angle|).
[[gnu::always_inline]] inline SineCosine sine_cosine(Batch angle) {
  const Whole<Batch> half_turns = nearest_whole(angle * std::numbers::inv_pi);
  const Batch rest = angle - half_turns.value * std::numbers::pi;
  const Batch square = -(rest * rest);
  const Batch::Bits flip = half_turns.low_bits << 63U;  // The sign bit, after an odd number.
  return {Batch::of_bits((rest * taylor_half<1, 19>(square)).bits() ^ flip),
          Batch::of_bits(taylor_half<0, 20>(square).bits() ^ flip)};
}

}  // namespace radflash::detail::inline RADFLASH_ISA
