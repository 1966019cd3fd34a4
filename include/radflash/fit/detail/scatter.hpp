#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/fit/detail/repeat.hpp>
#include <radflash/math/distributions.hpp>

// How far repeats scatter beyond their noise.
namespace radflash::detail {

/// Whether chi-square is as unlikely as a normal variate this many deviations too large.
inline bool is_loose(double chi_square, double freedom, double deviations) {
  return freedom > 0 && chi_square_above(chi_square, freedom) < normal_below(-deviations);
}

/// Weighted least squares of repeats, as shares of their plain mean: a level, or a line in the
/// dose. `excess` is the variance by which they differ beyond their noise.
class Line {
 public:
  Line(std::span<const Repeat> repeats, double excess, bool sloped)
      : freedom(static_cast<double>(repeats.size()) - (sloped ? 2 : 1)), excess_(excess) {
    for (const Repeat& repeat : repeats) {
      unit_ += repeat.value / static_cast<double>(repeats.size());
      weight_ += 1 / repeat.variance(excess);
      log_variances_ += std::log(repeat.variance(excess));
      centre_ += repeat.dose / repeat.variance(excess);
    }
    centre_ /= weight_;
    for (const Repeat& repeat : repeats) {
      leverage_ += sloped ? std::pow(repeat.dose - centre_, 2) / repeat.variance(excess) : 0;
    }
    for (const Repeat& repeat : repeats) {
      level_ += share_of(repeat, centre_) * repeat.value;
      slope_ += (share_of(repeat, centre_ + 1) - share_of(repeat, centre_)) * repeat.value;
    }
    for (const Repeat& repeat : repeats)
      chi_square += std::pow(miss(repeat), 2) / repeat.variance(excess);
  }

  double freedom;
  double chi_square = 0;

  /// -2 ln of the likelihood of the excess, whatever the level and the slope.
  [[nodiscard]] double restricted_cost() const {
    return chi_square + log_variances_ + std::log(weight_) +
           (leverage_ > 0 ? std::log(leverage_) : 0);
  }

  /// The weight of a repeat in the value at a dose.
  [[nodiscard]] double share_of(const Repeat& repeat, double dose) const {
    return (1 / weight_ + lever(repeat.dose, dose)) / repeat.variance(excess_);
  }
  /// The share by which a repeat lies above it.
  [[nodiscard]] double miss(const Repeat& repeat) const {
    return (repeat.value - level_ - slope_ * (repeat.dose - centre_)) / unit_;
  }
  [[nodiscard]] double variance_at(double dose) const { return 1 / weight_ + lever(dose, dose); }
  /// The share that going to no dose adds, and its variance.
  [[nodiscard]] double correction() const { return -slope_ * centre_ / unit_; }
  [[nodiscard]] double correction_variance() const { return lever(0, 0); }

  [[nodiscard]] bool is_loose(double deviations) const {
    return detail::is_loose(chi_square, freedom, deviations);
  }

 private:
  [[nodiscard]] double lever(double one, double other) const {
    return leverage_ > 0 ? (one - centre_) * (other - centre_) / leverage_ : 0;
  }

  double excess_;
  double unit_ = 0;
  double weight_ = 0;
  double log_variances_ = 0;
  double centre_ = 0;
  double leverage_ = 0;
  double level_ = 0;
  double slope_ = 0;
};

/// The scatter of repeats that their noise does not explain, as a relative variance.
struct Excess {
  struct Chance {
    double variance = 0;
    double weight = 0;
  };

  double variance = 0;            ///< the best estimate
  double freedom = 0;             ///< of that
  std::vector<Chance> chances{};  ///< what it may be; empty if that was not asked, or nothing tells
};

/// The repeats at one temperature.
struct Repeats {
  std::vector<Repeat> shots{};
  bool sloped = false;  ///< they are taken as a line in the dose

  [[nodiscard]] Line line(double excess) const { return {shots, excess, sloped}; }
  [[nodiscard]] bool should_agree() const { return std::ranges::none_of(shots, &Repeat::on_ridge); }
};

inline bool is_close_enough(double lower, double upper) {
  return upper - lower < 1e-8 * upper + 1e-24;
}

/// Paule and Mandel's: that at which chi-square, over all the groups, equals its freedom.
inline Excess excess_of(std::span<const Repeats> groups) {
  constexpr double most = 100;
  Excess excess;
  const auto surplus = [&](double variance) {
    double chi_square = excess.freedom = 0;
    for (const Repeats& group : groups) {
      const Line line = group.line(variance);
      chi_square += line.freedom > 0 ? line.chi_square : 0;
      excess.freedom += std::max(line.freedom, 0.0);
    }
    return chi_square - excess.freedom;
  };
  if (surplus(0) <= 0) return excess;
  excess.variance = surplus(most) >= 0
                        ? most
                        : boost::math::tools::bisect(surplus, 0.0, most, is_close_enough).second;
  return excess;
}

/// The same with its chances, since a few repeats may agree by luck. The prior is even in the
/// logarithm of the whole variance, which without noise gives Student's t, and has a further weight
/// on no excess.
inline Excess likely_excess(std::span<const Repeats> groups) {
  constexpr double step = 0.2;
  constexpr double weight_of_none = 1 / step;
  constexpr double most = 1e6;
  constexpr double negligible = 40;
  Excess excess = excess_of(groups);
  double noise = infinity;
  double surplus = -excess.freedom;
  for (const Repeats& group : groups) {
    surplus += group.line(0).chi_square;
    for (const Repeat& repeat : group.shots) noise = std::min(noise, repeat.variance(0));
  }
  // Unless the scatter shows it, an excess far above the noise is not expected.
  const double expected = noise * std::exp(std::clamp(surplus / 2, 0.0, 200.0));
  double least = infinity;
  for (int k = 0; excess.freedom > 0; ++k) {
    const double variance = noise * std::expm1(k * step);
    double cost = k == 0 ? -2 * std::log(weight_of_none) : 2 * std::log1p(variance / expected);
    for (const Repeats& group : groups) cost += group.line(variance).restricted_cost();
    least = std::min(least, cost);
    excess.chances.push_back({variance, cost});
    if (variance > most || (variance > excess.variance && cost > least + negligible)) break;
  }
  for (Excess::Chance& chance : excess.chances)
    chance.weight = std::exp((least - chance.weight) / 2);
  return excess;
}

/// The variance of a normal error with the same 95 % interval as one of variance `noise` + `share`
/// times the excess.
inline double equivalent_variance(double noise, double share, const Excess& excess) {
  const auto surplus = [&](double variance) {
    double sum = 0;
    for (const auto& [own, weight] : excess.chances) {
      sum +=
          weight *
          (normal_below(normal_quantile_95 * std::sqrt(variance / (noise + share * own + 1e-300))) -
           0.975);
    }
    return sum;
  };
  if (surplus(noise) >= 0) return noise;
  return boost::math::tools::bisect(
             surplus, noise, 2 * (noise + share * excess.chances.back().variance), is_close_enough)
      .second;
}

}  // namespace radflash::detail
