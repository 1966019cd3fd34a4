#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/math/statistics.hpp>

namespace radflash::detail {

/// An autoregressive model of residuals, by Levinson's recursion, with its order chosen by BIC.
class NoiseModel {
 public:
  explicit NoiseModel(std::span<const double> residuals)
      : count_(static_cast<double>(residuals.size())) {
    const std::size_t most = std::min<std::size_t>(100, residuals.size() / 20);
    std::vector<double> covariance(most + 1);
    for (std::size_t lag = 0; lag <= most; ++lag) {
      const std::span<const double> later = residuals.subspan(lag);
      covariance[lag] =
          std::transform_reduce(later.begin(), later.end(), residuals.begin(), 0.0) / count_;
    }
    variance_ = innovation_ = covariance[0];
    std::vector<double> weights;
    double left = variance_;
    double best = 0;
    for (std::size_t order = 1; order <= most && left > 1e-12 * variance_; ++order) {
      double reflection = covariance[order];
      for (std::size_t k = 0; k < weights.size(); ++k) {
        reflection -= weights[k] * covariance[order - 1 - k];
      }
      reflection /= left;
      const std::vector<double> before = weights;
      for (std::size_t k = 0; k < before.size(); ++k) {
        weights[k] -= reflection * before[before.size() - 1 - k];
      }
      weights.push_back(reflection);
      left *= 1 - reflection * reflection;
      const double criterion =
          count_ * std::log(left / variance_) + static_cast<double>(order) * std::log(count_);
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
    for (std::size_t i = pattern.size(); i-- > 0;) {
      for (std::size_t k = 0; k < weights_.size() && i + 1 + k < pattern.size(); ++k) {
        pattern[i] += weights_[k] * pattern[i + 1 + k];
      }
    }
    return innovation_ * sum_of_squares(pattern) / norm;
  }

  /// The degrees of freedom of such a variance, when it is `inflation` times the plain one.
  [[nodiscard]] double freedom(double inflation) const {
    return count_ / (1 + 2 * static_cast<double>(weights_.size()) * inflation);
  }

 private:
  double count_;
  double variance_ = 0;
  double innovation_ = 0;
  std::vector<double> weights_;
};

/// How much the cost may rise within the 95 % interval.
struct Significance {
  double variance = 0;  ///< of white noise that would disturb the diffusivity as much
  double level = 0;
  double effective_samples = 0;
};

/// `sensitivity` is the change in the signal that only the diffusivity can make.
inline Significance significance(std::span<const double> residuals,
                                 const std::vector<double>& sensitivity, std::size_t parameters,
                                 double least_variance) {
  const NoiseModel noise(residuals);
  const auto count = static_cast<double>(residuals.size());
  // Noise that happens to avoid the sensitivity is not trusted to narrow the interval.
  const double variance =
      std::max({noise.variance_along(sensitivity), noise.variance(), least_variance});
  const double inflation = variance / std::max(noise.variance(), least_variance);
  const double effective = count / inflation;
  // The fit itself absorbs some of the noise.
  const double absorbed = 1 / std::max(0.25, 1 - static_cast<double>(parameters) / effective);
  const double quantile = student_quantile_95(
      std::max(4.0, noise.freedom(inflation) - static_cast<double>(parameters)));
  return {variance * absorbed, quantile * quantile * variance * absorbed, effective};
}

}  // namespace radflash::detail
