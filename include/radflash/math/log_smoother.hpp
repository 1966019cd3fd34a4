#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/math/qr.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Smooths samples by a local quintic in the logarithm of time, which suits a curve whose features
/// grow with the time. It leaves out outliers.
class LogSmoother {
 public:
  /// The times are positive, and never fall.
  void add(double time, double value) {
    const double position = std::log(time);
    if (bins_.empty() || position > opened_ + bin_width) {
      bins_.emplace_back();
      opened_ = position;
    }
    Bin& bin = bins_.back();
    bin.count += 1;
    bin.position += (position - bin.position) / bin.count;
    bin.value += (value - bin.value) / bin.count;
    if (first_ == 0) first_ = time;
    last_ = time;
  }

  /// Of the times; 0 if there are none.
  [[nodiscard]] double first() const { return first_; }
  [[nodiscard]] double last() const { return last_; }

  /// Empty outside the samples, and where they are too sparse.
  [[nodiscard]] std::optional<double> at(double time) const {
    if (time < first_ || time > last_) return std::nullopt;
    const double centre = std::log(time);
    // In the logarithm of time. The narrowest that holds enough bins follows the rise best.
    for (const double reach : {0.5, 0.7, 0.9}) {
      std::vector<Bin> near(std::ranges::lower_bound(bins_, centre - reach, {}, &Bin::position),
                            std::ranges::upper_bound(bins_, centre + reach, {}, &Bin::position));
      if (near.size() < terms + 1) continue;
      AlignedVector residuals;
      const double value = fit(near, centre, residuals);
      residuals.resize(near.size());
      constexpr double outlier_deviations = 5;
      const double limit =
          outlier_deviations * robust_deviation({residuals.begin(), residuals.end()});
      std::vector<Bin> kept;
      for (std::size_t i = 0; i < near.size(); ++i) {
        if (std::abs(residuals[i]) <= limit) kept.push_back(near[i]);
      }
      return kept.size() < near.size() && kept.size() >= 2 * terms ? fit(kept, centre, residuals)
                                                                   : value;
    }
    return std::nullopt;
  }

 private:
  static constexpr double bin_width = 0.02;
  static constexpr std::size_t terms = 6;

  struct Bin {
    double position = 0;
    double value = 0;
    double count = 0;
  };

  static double fit(std::span<const Bin> bins, double centre, AlignedVector& residuals) {
    ThinQr factor;
    factor.columns.reset(bins.size(), terms);
    residuals.assign(padded(bins.size()), 0.0);
    for (std::size_t i = 0; i < bins.size(); ++i) {
      double term = std::sqrt(bins[i].count);
      residuals[i] = term * bins[i].value;
      for (std::size_t k = 0; k < terms; ++k, term *= bins[i].position - centre)
        factor.columns(i, k) = term;
    }
    factor.factor();
    return factor.solve(residuals).front();
  }

  std::vector<Bin> bins_;
  double opened_ = 0;  // The position of the first sample in the last bin.
  double first_ = 0;
  double last_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
