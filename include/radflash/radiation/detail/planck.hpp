#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <radflash/math/decay_integrals.hpp>
#include <radflash/model/band.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr double second_radiation_constant = 1.438776877e-2;  // h c / k, in m K
inline constexpr double planck_norm =
    15 / (std::numbers::pi * std::numbers::pi * std::numbers::pi * std::numbers::pi);

/// The share of black-body emission from photons with more than x times k T:
/// 15 / pi^4 times the integral from x to infinity of t^3 / (exp(t) - 1). Good to 1e-13.
inline Batch planck_tail(Batch x) {
  constexpr double switch_at = 2.5;
  constexpr std::size_t exponentials = 12;
  // b_k in t / (exp(t) - 1) + t / 2 = sum(b_k t^2k), from (2k + 1) b_k = -sum(b_j b_(k-j)).
  static constexpr auto bernoulli = [] {
    std::array<double, 17> b{1, 1.0 / 12};
    for (std::size_t k = 2; k < b.size(); ++k) {
      for (std::size_t j = 1; j < k; ++j) b[k] -= b[j] * b[k - j] / static_cast<double>(2 * k + 1);
    }
    for (std::size_t k = 0; k < b.size(); ++k) b[k] /= static_cast<double>(2 * k + 3);
    return b;
  }();
  const auto small = x < Batch(switch_at);
  Batch tail(0.0);
  if (!all_lanes(small)) {
    const Batch t = min(x, Batch(100.0));
    const Batch ratio = decay(t);
#pragma GCC unroll 16
    for (std::size_t n = exponentials; n > 0; --n) {
      const double u = 1 / static_cast<double>(n);
      tail = ratio * (tail + ((t * Batch(u) + Batch(3 * u * u)) * t + Batch(6 * u * u * u)) * t +
                      Batch(6 * u * u * u * u));
    }
    tail *= Batch(planck_norm);
    if (!any_lane(small)) return tail;
  }
  const Batch t = min(x, Batch(switch_at));
  Batch sum(0.0);
#pragma GCC unroll 32
  for (std::size_t k = bernoulli.size(); k > 0; --k) sum = sum * (t * t) + Batch(bernoulli[k - 1]);
  const Batch head = t * t * t * (sum - t * Batch(0.125));
  return select(small, Batch(1.0) - Batch(planck_norm) * head, tail);
}

/// The black-body emission of a band near a temperature T0: g(x) = x^4 f(x T0), where f is the
/// band's share of sigma T^4.
class BandEmission {
 public:
  BandEmission(const Band& band, double temperature)
      : short_edge_(band.from > 0 ? second_radiation_constant / (band.from * temperature)
                                  : infinity),
        long_edge_(is_unbounded(band.to) ? 0 : second_radiation_constant / (band.to * temperature)),
        share_(lane_sum(share_at(Batch(1.0))) / lanes),
        slope_(share_ + (density(long_edge_) - density(short_edge_)) / 4),
        curvature_(1.5 * share_ + (bend(long_edge_) - bend(short_edge_)) / 8) {}

  /// f(x T0), for x > 0.
  [[nodiscard]] Batch share_at(Batch x) const {
    const Batch below_end = long_edge_ > 0 ? planck_tail(Batch(long_edge_) / x) : Batch(1.0);
    return is_unbounded(short_edge_) ? below_end : below_end - planck_tail(Batch(short_edge_) / x);
  }

  /// g'(1) / 4: the band's share of the linearised emission 4 sigma T0^3.
  [[nodiscard]] double slope() const { return slope_; }

  /// What the linear limit leaves out of (g(1 + r theta) - g(1)) / (4 r), with r = `heating`.
  [[nodiscard]] Batch excess(Batch theta, double heating) const {
    const Batch rise = theta * Batch(heating);
    if (long_edge_ == 0 && is_unbounded(short_edge_)) {
      return theta * rise * (Batch(1.5) + rise * (Batch(1.0) + rise * Batch(0.25)));
    }
    // Where the difference would cancel, its leading term is enough.
    const auto slight = abs(rise) < Batch(1e-5);
    const Batch leading = Batch(curvature_) * theta * rise;
    if (all_lanes(slight)) return leading;
    const Batch x = max(Batch(1.0) + rise, Batch(1e-3));
    const Batch gain = (x * x * x * x * share_at(x) - Batch(share_)) * Batch(0.25 / heating);
    return select(slight, leading, gain - Batch(slope_) * theta);
  }

 private:
  /// T df/dT from one edge.
  static double density(double edge) {
    return edge > 0 && edge < 100 ? planck_norm * std::pow(edge * edge, 2) / std::expm1(edge) : 0;
  }
  /// What one edge adds to g''(1).
  static double bend(double edge) {
    return edge > 0 && edge < 100 ? density(edge) * (3 - edge / std::expm1(-edge)) : 0;
  }

  double short_edge_;  // Photon energies over k T0.
  double long_edge_;
  double share_;
  double slope_;
  double curvature_;  // g''(1) / 8
};

}  // namespace radflash::detail::inline RADFLASH_ISA
