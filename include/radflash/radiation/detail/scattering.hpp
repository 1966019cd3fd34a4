#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <radflash/error.hpp>
#include <radflash/radiation/detail/directions.hpp>
#include <radflash/radiation/phase_function.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The phase matrix, split by parity in mu and made symmetric:
/// sqrt(w w') (Phi(mu, mu') +- Phi(mu, -mu')) / 2.
struct Scattering {
  DenseMatrix even;
  DenseMatrix odd;

  explicit Scattering(std::size_t capacity, const MatrixPool& pool = MatrixPool()) {
    pool.reserve(capacity, capacity, {&even, &odd});
  }

  template <PhaseFunction Phase>
  void build(const Directions& directions, double anisotropy) {
    even.reset(directions.size(), directions.size());
    odd.reset(directions.size(), directions.size());
    if constexpr (LegendrePhaseFunction<Phase>) {
      sum_moments<Phase>(directions, anisotropy);
    } else {
      sample<Phase>(directions, anisotropy);
    }
    if constexpr (conserves_energy<Phase>) renormalise(directions);
  }

 private:
  static constexpr std::size_t group = 6;

  /// matrix += sum(weight value value^T).
  static void add_outer_products(const std::array<const double*, group>& values,
                                 const std::array<double, group>& weights, DenseMatrix& matrix) {
    for (std::size_t i = 0; i < matrix.stride(); i += lanes) {
      std::array<Batch, group> weighted;
      for (std::size_t k = 0; k < group; ++k) weighted[k] = Batch(weights[k]) * load(values[k] + i);
      for (std::size_t m = 0; m < matrix.columns(); ++m) {
        Batch sum = load(matrix.column(m) + i);
        for (std::size_t k = 0; k < group; ++k) sum += weighted[k] * Batch(values[k][m]);
        store(matrix.column(m) + i, sum);
      }
    }
  }

  /// Delta-M: the first moment left out becomes a spike, forward or backward as the next one tells.
  template <LegendrePhaseFunction Phase>
  void sum_moments(const Directions& directions, double anisotropy) {
    const std::size_t moments = directions.legendre.columns();
    const double spike = Phase::moment(moments, anisotropy);
    const double odd_spike = Phase::moment(moments + 1, anisotropy) < 0 ? -spike : spike;
    for (std::size_t parity = 0; parity < 2; ++parity) {
      // A few moments at a time, so that each entry is read and written once for them all.
      std::array<const double*, group> values{};
      std::array<double, group> weights{};
      std::size_t count = 0;
      for (std::size_t l = parity; l < moments; l += 2) {
        const double moment = require("phase function moment", Phase::moment(l, anisotropy),
                                      {.lower = l == 0 ? 1. : -1., .upper = 1});
        weights[count] =
            static_cast<double>(2 * l + 1) * (moment - (parity == 0 ? spike : odd_spike));
        values[count] = directions.legendre.column(l);
        if (std::abs(weights[count]) >= 1e-14) ++count;
        if (count == group || (count > 0 && l + 2 >= moments)) {
          std::fill(weights.begin() + count, weights.end(), 0.0);
          std::fill(values.begin() + count, values.end(), values[0]);
          add_outer_products(values, weights, parity == 0 ? even : odd);
          count = 0;
        }
      }
    }
    for (std::size_t m = 0; m < directions.size(); ++m) {
      even(m, m) += spike;
      odd(m, m) += odd_spike;
    }
  }

  template <PointwisePhaseFunction Phase>
  void sample(const Directions& directions, double anisotropy) {
    for (std::size_t m = 0; m < directions.size(); ++m) {
      for (std::size_t k = 0; k <= m; ++k) {
        const double mu = directions.half[m].cosine;
        const double other = directions.half[k].cosine;
        const double along = Phase::value(mu, other, anisotropy);
        const double against = Phase::value(mu, -other, anisotropy);
        require("phase function", along + against, finite);
        const double scale = directions.root_weight[m] * directions.root_weight[k] / 2;
        even(m, k) = even(k, m) = scale * (along + against);
        odd(m, k) = odd(k, m) = scale * (along - against);
      }
    }
  }

  /// What a row lacks is scattered straight on, which keeps the matrix symmetric.
  void renormalise(const Directions& directions) {
    for (std::size_t m = 0; m < directions.size(); ++m) {
      double total = 0;
      for (std::size_t k = 0; k < directions.size(); ++k) {
        total += even(k, m) * directions.root_weight[k];
      }
      const double deficit = 1 - total / directions.root_weight[m];
      even(m, m) += deficit;
      odd(m, m) += deficit;
    }
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
