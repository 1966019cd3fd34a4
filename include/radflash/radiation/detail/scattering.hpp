#pragma once

#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/math/buffer.hpp>
#include <radflash/math/layout.hpp>
#include <radflash/radiation/detail/directions.hpp>
#include <radflash/radiation/phase_function.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Fills a span with the moments of the phase function, from that of degree 0.
template <LegendrePhaseFunction Phase, std::copyable Entry>
[[gnu::always_inline]] inline void find_moments(Entry anisotropy, std::span<Entry> moments) {
  Entry power(1.0);
  for (std::size_t l = 0; l < moments.size(); ++l) {
    if constexpr (std::same_as<Phase, HenyeyGreenstein>) {
      moments[l] = power;
      // Subnormal numbers are slow.
      power = select(abs(power) < 1e-100, Entry(0.0), power * anisotropy);
    } else if constexpr (is_pack<Entry>) {
      for (std::size_t k = 0; k < lanes; ++k)
        power.value[k] = Phase::moment(l, anisotropy.value[k]);
      moments[l] = power;
    } else {
      moments[l] = Phase::moment(l, anisotropy);
    }
  }
}

/// Delta-M: the first moment left out becomes a spike, forward or backward as the next one tells.
template <std::copyable Entry>
[[gnu::always_inline]] inline Entry delta_m_spike(Entry first, Entry next, std::size_t parity) {
  return parity == 0 ? first : select(next < 0.0, -first, first);
}

/// The phase matrix, split by parity in mu and made symmetric:
/// sqrt(w w') (Phi(mu, mu') +- Phi(mu, -mu')) / 2.
template <Layout In>
class BasicScattering {
 public:
  using Entry = typename In::Entry;

  OrdinateMatrix<In> even;
  OrdinateMatrix<In> odd;

  explicit BasicScattering(std::size_t capacity,
                           const typename In::Pool& pool = typename In::Pool())
      : weights_(GradedRule::moments_for(capacity) + 2) {
    pool.reserve(capacity, capacity, {&even, &odd});
    pool.reserve(capacity, GradedRule::moments_for(capacity) / 2, {&weighted_});
  }

  /// False if the phase function gives a value that none can have.
  template <PhaseFunction Phase>
  [[nodiscard]] bool build(const Directions& directions, Entry anisotropy,
                           ChecksOf<Entry>& checks) {
    even.reshape_padded(directions.size(), directions.size());
    odd.reshape_padded(directions.size(), directions.size());
    if constexpr (LegendrePhaseFunction<Phase>) {
      if (!take_moments<Phase>(directions.legendre.columns(), anisotropy, checks)) return false;
      sum_moments(directions);
    } else if (!sample<Phase>(directions, anisotropy, checks)) {
      return false;
    }
    if constexpr (conserves_energy<Phase>) renormalise(directions);
    return true;
  }

  /// The same, which throws InvalidArgument.
  template <PhaseFunction Phase>
  void build(const Directions& directions, double anisotropy) {
    or_throw([&](Checks& checks) { return build<Phase>(directions, anisotropy, checks); });
  }

 private:
  /// Of one parity.
  using Moments = Fixed<GradedRule::moments_for(In::Ordinates::value) / 2>;

  static constexpr double negligible = 1e-14;

  /// The first `count` moments and two more, into `weights_`.
  template <LegendrePhaseFunction Phase>
  bool take_moments(std::size_t count, Entry anisotropy, ChecksOf<Entry>& checks) {
    weights_.make_room(count + 2);
    find_moments<Phase>(anisotropy, std::span(&weights_[0], count + 2));
    if constexpr (!std::same_as<Phase, HenyeyGreenstein> && !is_pack<Entry>) {
      for (std::size_t l = 0; l < count; ++l) {
        if (!checks.require("phase function moment", weights_[l],
                            {.lower = l == 0 ? 1. : -1., .upper = 1}))
          return false;
      }
    }
    return true;
  }

  void sum_moments(const Directions& directions) {
    const DenseMatrix& legendre = directions.legendre;
    const std::size_t moments = legendre.columns();

    weighted_.reshape(directions.size(), (moments + 1) / 2);
    for (std::size_t parity = 0; parity < 2; ++parity) {
      const Entry spike = delta_m_spike(weights_[moments], weights_[moments + 1], parity);
      std::size_t used = 0;
      for (std::size_t l = parity; l < moments; l += 2) {
        const Entry weight = static_cast<double>(2 * l + 1) * (weights_[l] - spike);
        weights_[l] = select(abs(weight) < negligible, Entry(0.0), weight);
        if (any_lane(abs(weights_[l]) > 0.0)) used = l / 2 + 1;
      }
      for (std::size_t k = 0; k < used; ++k) {
        for (std::size_t i = 0; i < weighted_.stride(); i += rows_in_batch<Entry>) {
          store(weighted_.column(k) + i, Batch(weights_[2 * k + parity]) *
                                             load_as<Entry>(legendre.column(2 * k + parity) + i));
        }
      }
      OrdinateMatrix<In>& matrix = parity == 0 ? even : odd;
      multiply(weighted_, used, Strided<>{legendre.column(parity), 2 * legendre.stride(), 1},
               matrix);
      for (std::size_t m = 0; m < matrix.rows(); ++m) matrix(m, m) += spike;
    }
  }

  template <PointwisePhaseFunction Phase>
  bool sample(const Directions& directions, double anisotropy, Checks& checks) {
    for (std::size_t m = 0; m < directions.size(); ++m) {
      for (std::size_t k = 0; k <= m; ++k) {
        const double mu = directions.half[m].cosine;
        const double other = directions.half[k].cosine;
        const double along = Phase::value(mu, other, anisotropy);
        const double against = Phase::value(mu, -other, anisotropy);
        if (!checks.require("phase function", along + against, finite)) return false;
        const double scale = directions.root_weight[m] * directions.root_weight[k] / 2;
        even(m, k) = even(k, m) = scale * (along + against);
        odd(m, k) = odd(k, m) = scale * (along - against);
      }
    }
    return true;
  }

  /// What a row lacks is scattered straight on, which keeps the matrix symmetric.
  void renormalise(const Directions& directions) {
    for (std::size_t m = 0; m < even.rows(); ++m) {
      Entry total(0.0);
      for (std::size_t k = 0; k < even.rows(); ++k) total += even(k, m) * directions.root_weight[k];
      const Entry deficit = 1.0 - total / directions.root_weight[m];
      even(m, m) += deficit;
      odd(m, m) += deficit;
    }
  }

  Buffer<Entry> weights_;
  typename In::template Matrix<typename In::Ordinates, Moments>
      weighted_;  // The polynomials of one parity, times those.
};

using Scattering = BasicScattering<OneProblem>;

}  // namespace radflash::detail::inline RADFLASH_ISA
