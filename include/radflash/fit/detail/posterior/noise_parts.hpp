#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/math/statistics.hpp>

// Noise as a sum of white noise and up to two parts whose correlation falls geometrically.
namespace radflash::detail {

struct NoisePart {
  double correlation = 0;  ///< from one sample to the next
  double variance = 0;

  /// The sum of correlation^k over so many samples.
  [[nodiscard]] double reach(double count) const {
    return (1 - std::pow(correlation, count)) / (1 - correlation);
  }
  /// The variance of the sum of so many, for a unit variance.
  [[nodiscard]] double of_sum(double count) const {
    return (count * (1 + correlation) - 2 * correlation * reach(count)) / (1 - correlation);
  }
  /// The same of the second difference of three such means in a row.
  [[nodiscard]] double of_difference(double count) const {
    return (6 * of_sum(count) +
            correlation * std::pow(reach(count), 2) * (2 * std::pow(correlation, count) - 8)) /
           (count * count);
  }
};

/// The mean square of the second differences of means over 1, 2, 4 and more samples: Hadamard's
/// variance, to which a smooth misfit adds little.
inline std::vector<double> hadamard_variances(std::span<const double> residuals) {
  constexpr std::size_t least_blocks = 12;
  std::vector<double> sums(residuals.size() + 1);
  std::partial_sum(residuals.begin(), residuals.end(), sums.begin() + 1);
  std::vector<double> variances;
  for (std::size_t count = 1; count == 1 || least_blocks * count <= residuals.size(); count *= 2) {
    std::vector<double> differences;
    for (std::size_t i = 0; i + 3 * count < sums.size(); i += (count + 1) / 2)
      differences.push_back(
          (sums[i + 3 * count] - sums[i] - 3 * (sums[i + 2 * count] - sums[i + count])) /
          static_cast<double>(count));
    const double most = 4 * tail_deviation(differences);
    for (double& value : differences) value = most > 0 ? std::min(std::abs(value), most) : value;
    variances.push_back(std::pow(root_mean_square(differences), 2) + 1e-250);
  }
  return variances;
}

/// Sets the parts' variances to the likeliest, and returns -2 ln of that likelihood.
inline double fit_parts(std::span<const double> seen, double samples,
                        std::vector<NoisePart>& parts) {
  constexpr int rounds = 40;
  std::vector<std::vector<double>> shapes;
  for (NoisePart& part : parts) {
    std::vector<double>& shape = shapes.emplace_back(seen.size());
    part.variance = seen.front() / part.of_difference(1);
    for (std::size_t k = 0; k < seen.size(); ++k) {
      shape[k] = part.of_difference(std::ldexp(1, static_cast<int>(k)));
      part.variance = std::min(part.variance, seen[k] / shape[k]);
    }
  }
  std::vector<double> expected(seen.size());
  double cost = 0;
  for (int round = 0; round <= rounds; ++round) {
    std::ranges::fill(expected, 0.0);
    for (std::size_t j = 0; j < parts.size(); ++j) {
      for (std::size_t k = 0; k < seen.size(); ++k) expected[k] += parts[j].variance * shapes[j][k];
    }
    for (std::size_t j = 0; j < parts.size(); ++j) {
      double up = 0;
      double down = 0;
      double freedom = samples / 2;
      for (std::size_t k = 0; k < seen.size(); ++k, freedom /= 2) {
        up += freedom * shapes[j][k] / expected[k] * (seen[k] / expected[k]);
        down += freedom * shapes[j][k] / expected[k];
        if (round == rounds && j == 0)
          cost += freedom * (seen[k] / expected[k] + std::log(expected[k]));
      }
      parts[j].variance *= up / down;
    }
  }
  return cost;
}

inline std::vector<NoisePart> noise_parts(std::span<const double> residuals) {
  constexpr double price = 3;  // Of a further part, in chi-square.
  const std::vector<double> seen = hadamard_variances(residuals);
  const auto samples = static_cast<double>(residuals.size());
  std::vector<NoisePart> best(1);
  double least = fit_parts(seen, samples, best);
  for (std::size_t count = 1; count < 3 && best.size() == count; ++count) {
    const std::vector<NoisePart> kept = best;
    least -= price;
    for (double length = 1; 12 * length < samples; length *= 3) {
      std::vector<NoisePart> parts = kept;
      parts.push_back({std::exp(-1 / length)});
      const double cost = fit_parts(seen, samples, parts);
      if (cost >= least) continue;
      least = cost;
      best = parts;
    }
  }
  return best;
}

}  // namespace radflash::detail
