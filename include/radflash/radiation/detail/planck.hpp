#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <utility>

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

  /// Enough for 1e-6 of sigma T^4, from a tenth of the middle temperature to ten times that.
  static constexpr std::size_t series_terms = 32;

  /// The temperatures at which a series takes the share, over its middle one.
  static double series_point(std::size_t k) {
    const double z = std::cos(series_angle(k));
    return (1 + z) / (1 - z);
  }

  /// Of any set of wavelengths, as a Chebyshev series in (x - middle) / (x + middle). One share
  /// stands for the same at every temperature. The slope and the excess are right only if `middle`
  /// is 1.
  BandEmission(std::span<const double> shares, double middle)
      : middle_(middle), terms_(shares.size()) {
    for (std::size_t k = 0; k < terms_; ++k) {
      const double z = std::cos(series_angle(k));
      for (double before = z, value = 1; double& term : std::span(series_).first(terms_)) {
        term += 2 * shares[k] * value / static_cast<double>(terms_);
        before = std::exchange(value, 2 * z * value - before);
      }
    }
    series_[0] /= 2;
    constexpr double step = 1e-4;
    const auto emitted = [&](double x) { return x * x * x * x * share_at(Batch(x)).value[0]; };
    share_ = emitted(1);
    slope_ = terms_ == 1 ? share_ : (emitted(1 + step) - emitted(1 - step)) / (8 * step);
    curvature_ = (emitted(1 + step) + emitted(1 - step) - 2 * share_) / (8 * step * step);
  }

  /// f(x T0), for x > 0.
  [[nodiscard]] Batch share_at(Batch x) const {
    if (terms_ > 0) return sum_series((x - middle_) / (x + middle_));
    const Batch below_end = long_edge_ > 0 ? planck_tail(Batch(long_edge_) / x) : Batch(1.0);
    return is_unbounded(short_edge_) ? below_end : below_end - planck_tail(Batch(short_edge_) / x);
  }

  /// g'(1) / 4: the band's share of the linearised emission 4 sigma T0^3.
  [[nodiscard]] double slope() const { return slope_; }

  /// What the linear limit leaves out of (g(1 + r theta) - g(1)) / (4 r), with r = `heating`.
  [[nodiscard]] Batch excess(Batch theta, double heating) const {
    const Batch rise = theta * Batch(heating);
    if (terms_ == 0 && long_edge_ == 0 && is_unbounded(short_edge_)) {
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
  static double series_angle(std::size_t k) {
    return std::numbers::pi * (static_cast<double>(k) + 0.5) / series_terms;
  }

  /// By Clenshaw's recurrence.
  [[nodiscard]] Batch sum_series(Batch z) const {
    Batch next(0.0);
    Batch after(0.0);
    for (std::size_t k = terms_; k-- > 1;)
      after = std::exchange(next, 2.0 * z * next - after + series_[k]);
    return z * next - after + series_[0];
  }

  /// T df/dT from one edge.
  static double density(double edge) {
    return edge > 0 && edge < 100 ? planck_norm * std::pow(edge * edge, 2) / std::expm1(edge) : 0;
  }
  /// What one edge adds to g''(1).
  static double bend(double edge) {
    return edge > 0 && edge < 100 ? density(edge) * (3 - edge / std::expm1(-edge)) : 0;
  }

  double middle_ = 1;
  std::size_t terms_ = 0;
  std::array<double, series_terms> series_{};
  double short_edge_ = 0;  // Photon energies over k T0.
  double long_edge_ = 0;
  double share_ = 0;
  double slope_ = 0;
  double curvature_ = 0;  // g''(1) / 8
};

}  // namespace radflash::detail::inline RADFLASH_ISA
