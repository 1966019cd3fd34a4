#pragma once

#include <array>
#include <cstddef>

#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// exp(-x) for x >= 0. The cap keeps subnormal numbers, which are slow, out of later products.
inline Batch decay(Batch x) { return xsimd::exp(-xsimd::min(x, Batch(100.0))); }

/// exp(-x), and the integral over [0, 1] of exp(-x (1 - s)) s^k ds for k up to Degree.
template <std::size_t Degree>
struct DecayIntegrals {
  Batch remaining;
  std::array<Batch, Degree + 1> moment;
};

/// Below this x, the integrals come from a series and need no exponential.
inline constexpr double decay_series_limit = 0.5;

/// The recurrence x m_k = 1 - k m_(k-1) is run upward for large x and downward for small x.
/// `remaining` is exp(-x) and `inverse` is 1 / x; below the limit they need only be finite.
template <std::size_t Degree>
[[gnu::always_inline]] inline DecayIntegrals<Degree> decay_integrals(Batch x, Batch remaining,
                                                                     Batch inverse) {
  constexpr double threshold = decay_series_limit;
  constexpr std::size_t series_terms = 10;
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
  constexpr double forgotten = 36;  // exp(-36) is rounding.
  const Batch limit(decay_series_limit);
  if (xsimd::all(x < limit)) return decay_integrals<Degree>(x, x, x);
  return decay_integrals<Degree>(x, xsimd::all(x > Batch(forgotten)) ? Batch(0.0) : decay(x),
                                 Batch(1.0) / xsimd::max(x, limit));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
