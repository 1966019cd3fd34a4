#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/math/student.hpp>

// The mean of repeats, with the part of its uncertainty that falls with their number kept apart.
namespace radflash::detail {

/// K: shots this close to the coolest of them are repeats.
inline constexpr double repeat_window = 5;

/// How far one cause moves the logarithm of a value at 95 %. It is infinite on an open side.
struct Reach {
  std::string name{};
  double down = 0;
  double up = 0;

  void add(const Reach& other) {
    down = sum(down, other.down);
    up = sum(up, other.up);
  }

  [[nodiscard]] Interval around(double value) const {
    return {is_unbounded(down) ? std::nullopt : std::optional(value * std::exp(-down)),
            is_unbounded(up) ? std::nullopt : std::optional(value * std::exp(up))};
  }

  /// What is left without a part of it, which had been added in quadrature.
  [[nodiscard]] Reach beyond(const Reach& part) const {
    const auto less = [](double whole, double some) {
      return is_unbounded(some)    ? 0
             : is_unbounded(whole) ? whole
                                   : std::sqrt(std::max(0.0, whole * whole - some * some));
    };
    return {name, less(down, part.down), less(up, part.up)};
  }

 private:
  static double sum(double one, double other) {
    return is_unbounded(one) || is_unbounded(other) ? infinity : std::hypot(one, other);
  }
};

inline Reach reach_of(const Interval& interval, double value, std::string name = {}) {
  return {
      std::move(name),
      interval.lower > 0.0 ? std::max(0.0, std::log(value / interval.lower.value_or(1))) : infinity,
      interval.upper ? std::max(0.0, std::log(*interval.upper / value)) : infinity};
}

/// Adds a cause to the one of its name, or else to the list.
inline void add_cause(std::vector<Reach>& causes, const Reach& cause) {
  const auto same = std::ranges::find(causes, cause.name, &Reach::name);
  if (same != causes.end()) {
    same->add(cause);
  } else if (cause.down > 0 || cause.up > 0) {
    causes.push_back(cause);
  }
}

/// A shot, as its mean sees it.
struct Repeat {
  double value = 0;             ///< m^2 / s
  double temperature = 0;       ///< K
  double noise = 0;             ///< relative and standard
  std::vector<Reach> common{};  ///< what its repeats share
  double dose = 0;              ///< in proportion to its rise, if the repeats differ in that
  std::size_t shot = 0;

  [[nodiscard]] double variance(double excess) const { return noise * noise + excess + 1e-20; }
};

/// How far the noise alone moves a result, from repeat to repeat. Its profile is the first cause.
inline Reach noise_reach(const FitResult& result) {
  const double plain = normal_quantile_95 * result.repeatability;
  if (result.uncertainty.empty() || result.uncertainty.front().common) return {"", plain, plain};
  const Reach profile = reach_of(result.uncertainty.front().interval, result.diffusivity());
  return {"", std::max(plain, profile.down), std::max(plain, profile.up)};
}

/// All of a result's interval is common, but for the noise and what is marked as the shot's own.
inline Repeat repeat_of(const FitResult& result) {
  Repeat repeat{result.diffusivity(), result.temperature.value_or(0), result.repeatability};
  std::vector<Uncertainty> readings;
  for (const Uncertainty& cause : result.uncertainty) {
    if (cause.common && cause.independent) {
      add_cause(repeat.common, reach_of(cause.interval, repeat.value, cause.name));
    } else if (cause.common || cause.name == "noise") {
      readings.push_back(cause);
    }
  }
  const Interval whole = result.uncertainty.empty() ? result.interval.value_or(Interval{})
                                                    : combined_interval(repeat.value, readings);
  add_cause(repeat.common, reach_of(whole, repeat.value, "model").beyond(noise_reach(result)));
  return repeat;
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

  /// Whether the repeats scatter by more than this many deviations of chi-square allow.
  [[nodiscard]] bool is_loose(double deviations) const {
    // Wilson and Hilferty's cube root makes chi-square nearly normal.
    const double variance = 2 / (9 * std::max(freedom, 1.0));
    return freedom > 0 &&
           std::cbrt(chi_square / freedom) > 1 - variance + deviations * std::sqrt(variance);
  }

 private:
  [[nodiscard]] double lever(double one, double other) const {
    return leverage_ > 0 ? (one - centre_) * (other - centre_) / leverage_ : 0;
  }

  double excess_;
  double unit_ = 0;
  double weight_ = 0;
  double centre_ = 0;
  double leverage_ = 0;
  double level_ = 0;
  double slope_ = 0;
};

/// The scatter of repeats that their noise does not explain.
struct Excess {
  double variance = 0;  ///< relative
  double freedom = 0;   ///< of that estimate
};

/// The repeats at one temperature.
struct Repeats {
  std::vector<Repeat> shots{};
  bool sloped = false;  ///< they are taken as a line in the dose

  [[nodiscard]] Line line(double excess) const { return {shots, excess, sloped}; }
};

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
  const auto is_close = [](double lower, double upper) {
    return upper - lower < 1e-8 * upper + 1e-24;
  };
  excess.variance =
      surplus(most) >= 0 ? most : boost::math::tools::bisect(surplus, 0.0, most, is_close).second;
  return excess;
}

/// A weighted sum of repeats.
struct Mean {
  double value = 0;
  double noise = 0;                      ///< its relative variance from theirs,
  double scatter = 0;                    ///< and from their excess
  double quantile = normal_quantile_95;  ///< deviations of those two in half the interval
  std::vector<Reach> common{};

  [[nodiscard]] Interval interval() const {
    const double random = quantile * std::sqrt(noise + scatter);
    Reach whole{"", random, random};
    for (const Reach& cause : common) whole.add(cause);
    return whole.around(value);
  }
};

/// The weights sum to 1. What the repeats share is summed alike, but never cancels.
inline Mean weighted_mean(std::span<const Repeat> repeats, std::span<const double> weights,
                          const Excess& excess) {
  Mean mean;
  for (std::size_t k = 0; k < repeats.size(); ++k) {
    mean.value += weights[k] * repeats[k].value;
    mean.noise += std::pow(weights[k] * repeats[k].noise, 2);
    mean.scatter += weights[k] * weights[k] * excess.variance;
    for (const Reach& cause : repeats[k].common) add_cause(mean.common, cause);
  }
  for (Reach& cause : mean.common) {
    for (const auto side : {&Reach::down, &Reach::up}) {
      double sum = 0;
      double least = infinity;
      bool open = false;
      for (std::size_t k = 0; k < repeats.size(); ++k) {
        const auto own = std::ranges::find(repeats[k].common, cause.name, &Reach::name);
        const double reach = own == repeats[k].common.end() ? 0 : (*own).*side;
        open = open || is_unbounded(reach);
        sum += open ? 0 : weights[k] * reach;
        least = std::min(least, reach);
      }
      cause.*side = open ? infinity : std::max(sum, least);
    }
  }
  if (mean.scatter > 0) {  // Welch and Satterthwaite: only the excess is an estimate.
    mean.quantile = student_quantile_95(
        std::min(1e6, excess.freedom * std::pow(1 + mean.noise / mean.scatter, 2)));
  }
  return mean;
}

/// Repeats count alike, but for those whose variance is over twice the usual one.
inline Mean plain_mean(std::span<const Repeat> repeats, const Excess& excess) {
  std::vector<double> weights;
  for (const Repeat& repeat : repeats) weights.push_back(repeat.variance(excess.variance));
  const double usual = 2 * quantile(weights, 0.499);
  for (double& weight : weights) weight = usual / std::max(weight, usual);
  const double total = mean(weights) * static_cast<double>(weights.size());
  for (double& weight : weights) weight /= total;
  return weighted_mean(repeats, weights, excess);
}

/// Sorts things by their temperatures, and cuts them into groups of repeats.
template <std::copyable Thing, std::invocable<const Thing&> Temperature>
std::vector<std::vector<Thing>> by_temperature(std::vector<Thing> things, const Temperature& kelvin,
                                               double window = repeat_window) {
  std::ranges::stable_sort(things, {}, kelvin);
  std::vector<std::vector<Thing>> groups;
  for (const Thing& thing : things) {
    if (groups.empty() || kelvin(thing) > kelvin(groups.back().front()) + window)
      groups.emplace_back();
    groups.back().push_back(thing);
  }
  return groups;
}

}  // namespace radflash::detail
