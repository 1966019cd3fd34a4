#pragma once

#include <array>
#include <cstddef>

#include <radflash/math/batch_functions.hpp>
#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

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
  if (all_lanes(small)) {
    result.moment.fill(one);
  } else {
    result.moment[0] = (one - remaining) * inverse;
#pragma GCC unroll 16
    for (std::size_t k = 1; k <= Degree; ++k) {
      result.moment[k] = inverse - Batch(static_cast<double>(k)) * inverse * result.moment[k - 1];
    }
    if (!any_lane(small)) return result;
  }
  const Batch bounded = min(x, Batch(threshold));
  Batch moment(0.0);
#pragma GCC unroll 32
  for (std::size_t k = Degree + series_terms; k > 0; --k) {
    const Batch share(1 / static_cast<double>(k));
    moment = share - bounded * share * moment;
    if (k <= Degree + 1) result.moment[k - 1] = select(small, moment, result.moment[k - 1]);
  }
  result.remaining = select(small, one - bounded * moment, result.remaining);
  return result;
}

template <std::size_t Degree>
[[gnu::always_inline]] inline DecayIntegrals<Degree> decay_integrals(Batch x) {
  const Batch limit(decay_series_limit<Degree>);
  if (all_lanes(x < limit)) return decay_integrals<Degree>(x, x, x);
  return decay_integrals<Degree>(x, all_lanes(x > Batch(decay_forgotten)) ? Batch(0.0) : decay(x),
                                 Batch(1.0) / max(x, limit));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
