#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <radflash/math/distributions.hpp>
#include <radflash/math/simd.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/math/wave.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr std::size_t slow_waves = 30;

/// The projections on the slowest cosines over the record, from half a period upward. White noise
/// gives each its own deviation.
inline std::array<double, slow_waves> slow_spectrum(std::span<const double> values) {
  const std::size_t blocks = std::min<std::size_t>(values.size(), 4 * slow_waves);
  const auto count = static_cast<double>(values.size());
  std::array<double, 4 * slow_waves> totals{};
  std::array<double, 4 * slow_waves> turns{};
  for (std::size_t b = 0, first = 0; b < blocks; ++b) {
    const std::size_t last = (b + 1) * values.size() / blocks;
    totals[b] = std::reduce(values.begin() + static_cast<std::ptrdiff_t>(first),
                            values.begin() + static_cast<std::ptrdiff_t>(last));
    turns[b] = sine_of_turns(0.25 - static_cast<double>(first + last) / (4 * count));
    first = last;
  }
  std::array<Batch, slow_waves> parts{};
  for (std::size_t b = 0; b < blocks; b += lanes) {
    const Batch turn = load_unaligned(&turns[b]);
    Batch before = load_unaligned(&totals[b]);
    Batch wave = before * turn;
    for (Batch& part : parts) {
      part += wave;
      before = std::exchange(wave, 2.0 * turn * wave - before);
    }
  }
  std::array<double, slow_waves> sums{};
  for (std::size_t k = 0; k < slow_waves; ++k) sums[k] = lane_sum(parts[k]) * std::sqrt(2 / count);
  return sums;
}

/// The mean of values[i] values[i + lag], for each lag up to `most`.
inline std::vector<double> autocovariance(std::span<const double> values, std::size_t most) {
  constexpr std::size_t group = 8;
  AlignedVector longer(padded(values.size()) + most + group);
  std::ranges::copy(values, longer.begin());
  std::vector<double> covariance(most + group);
  for (std::size_t lag = 0; lag <= most; lag += group) {
    std::array<Batch, group> sums{};
    for (std::size_t i = 0; i < values.size(); i += lanes) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < group; ++k)
        sums[k] += load(&longer[i]) * load_unaligned(&longer[i + lag + k]);
    }
    for (std::size_t k = 0; k < group; ++k)
      covariance[lag + k] = lane_sum(sums[k]) / static_cast<double>(values.size());
  }
  return covariance;
}

/// An autoregressive model of residuals, by Levinson's recursion, with its order chosen by BIC, and
/// their slowest waves, which such a model misses under louder fast noise.
class NoiseModel {
 public:
  explicit NoiseModel(std::span<const double> residuals)
      : count_(static_cast<double>(residuals.size())), slow_(slow_spectrum(residuals)) {
    const std::size_t most = std::min<std::size_t>(100, residuals.size() / 20);
    const std::vector<double> covariance = autocovariance(residuals, most);
    variance_ = innovation_ = covariance[0];
    std::vector<double> weights;
    std::vector<double> before;  // The last weights, backward.
    weights.reserve(most);
    before.reserve(most);
    weights_.reserve(most);
    const double price = std::log(count_);
    double left = variance_;
    double best = 0;
    for (std::size_t order = 1; order <= most && left > 1e-12 * variance_; ++order) {
      before.assign(weights.rbegin(), weights.rend());
      const double explained =
          std::transform_reduce(before.begin(), before.end(), covariance.begin() + 1, 0.0);
      const double reflection = (covariance[order] - explained) / left;
      for (std::size_t k = 0; k < before.size(); ++k) weights[k] -= reflection * before[k];
      weights.push_back(reflection);
      left *= 1 - reflection * reflection;
      const double criterion =
          count_ * std::log(left / variance_) + static_cast<double>(order) * price;
      if (criterion < best) {
        best = criterion;
        weights_ = weights;
        innovation_ = left;
      }
    }
  }

  [[nodiscard]] double variance() const { return variance_; }

  /// The variance of the noise's projection on `pattern`, scaled so that white noise keeps its own.
  [[nodiscard]] double variance_along(std::vector<double> pattern) const {
    const double norm = sum_of_squares(pattern);
    if (!(norm > 0)) return variance_;
    // The far terms of several samples are summed at once. Only the nearest wait for each other.
    const std::size_t size = pattern.size();
    const std::size_t near = std::min(weights_.size(), lanes - 1);
    pattern.resize(padded(size) + weights_.size());
    for (std::size_t end = padded(size); end > 0 && !weights_.empty(); end -= lanes) {
      double* values = &pattern[end - lanes];
      Batch far = load_unaligned(values);
      Batch other(0.0);
      std::size_t lag = weights_.size();
#pragma GCC unroll 2
      for (; lag > near + 1; lag -= 2) {
        far += weights_[lag - 1] * load_unaligned(values + lag);
        other += weights_[lag - 2] * load_unaligned(values + lag - 1);
      }
      if (lag > near) far += weights_[lag - 1] * load_unaligned(values + lag);
      far += other;
      for (std::size_t i = lanes; i-- > 0;) {
        double sum = far.value[i];
        for (std::size_t k = near; k > 0; --k) sum += weights_[k - 1] * values[i + k];
        values[i] = sum;
      }
    }
    return innovation_ * sum_of_squares(pattern) / norm;
  }

  /// The same from the slow waves alone, in three bands.
  [[nodiscard]] double slow_variance_along(std::span<const double> pattern) const {
    struct Band {
      std::size_t first;
      std::size_t last;
      double freedom;  ///< what is left of its waves after a fit has taken its share
    };
    constexpr std::array bands{Band{0, 6, 3}, Band{6, 14, 7}, Band{14, slow_waves, 16}};
    if (pattern.size() < 4 * slow_waves) return 0;
    const std::array weight = slow_spectrum(pattern);
    // What lies along the pattern itself is the pull of a prior or a bound, and no noise.
    std::array noise = slow_;
    const double pull = std::inner_product(weight.begin(), weight.end(), noise.begin(), 0.0) /
                        (sum_of_squares(pattern) + 1e-300);
    for (std::size_t k = 0; k < slow_waves; ++k) noise[k] -= pull * weight[k];
    double variance = 0;
    for (const Band& band : bands) {
      const auto power = [&](std::span<const double> all) {
        return sum_of_squares(all.subspan(band.first, band.last - band.first));
      };
      variance += power(weight) * power(noise) / band.freedom;
    }
    return variance / (sum_of_squares(pattern) + 1e-300);
  }

  /// The degrees of freedom of such a variance, when it is `inflation` times the plain one.
  [[nodiscard]] double freedom(double inflation) const {
    return count_ / (1 + 2 * static_cast<double>(weights_.size()) * inflation);
  }

 private:
  double count_;
  std::array<double, slow_waves> slow_;
  double variance_ = 0;
  double innovation_ = 0;
  std::vector<double> weights_;
};

/// What noise does to an estimate.
struct Significance {
  double variance = 0;  ///< of white noise that would disturb it as much
  double quantile = 0;  ///< deviations in half of its 95 % interval
  double effective_samples = 0;
};

/// `sensitivity` is the change in the signal that only the estimated parameter can make.
inline Significance significance(const NoiseModel& noise, const std::vector<double>& sensitivity,
                                 std::size_t parameters, double least_variance,
                                 double wander_ratio) {
  const auto count = static_cast<double>(sensitivity.size());
  // Noise that happens to avoid the sensitivity is not trusted to narrow the interval.
  const double plain = std::max(noise.variance(), least_variance);
  const double fast = std::max(noise.variance_along(sensitivity), plain);
  const double effective = count * plain / fast;
  // The fit itself absorbs some of the noise.
  const double modelled = fast / std::max(0.25, 1 - static_cast<double>(parameters) / effective);
  const double freedom = noise.freedom(fast / plain) - static_cast<double>(parameters);
  // The slow waves are few, so they count only past `wander_ratio` times the model. They come in
  // without a jump, and with their own few degrees of freedom.
  constexpr double slow_freedom = 6;
  const double slow = noise.slow_variance_along(sensitivity);
  const double variance =
      std::max(modelled, std::min(slow, modelled + 3 * (slow - wander_ratio * modelled)));
  const double slow_share = 1 - modelled / variance;
  const double combined = 1 / (1 / std::max(4.0, freedom) + slow_share / slow_freedom);
  return {variance, student_quantile_95(std::max(4.0, combined)), effective * modelled / variance};
}

}  // namespace radflash::detail::inline RADFLASH_ISA
