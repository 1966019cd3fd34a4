#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/fit/detail/repeat.hpp>
#include <radflash/fit/detail/slope.hpp>
#include <radflash/math/distributions.hpp>
#include <radflash/math/normal_equations.hpp>

// The mean of repeats, and its budget. Method: docs/reference/campaigns.md.
namespace radflash::detail::inline RADFLASH_ISA {

/// A shot, as its mean sees it.
struct Fired : Repeat {
  std::size_t shot = 0;
  double temperature = 0;  ///< K
  double dose = 0;         ///< in proportion to its rise, if that is known

  /// The share by which a rise one deviation larger moves it.
  [[nodiscard]] double rise() const {
    const auto found = std::ranges::find(lines, rise_line, &BudgetEntry::name);
    return found == lines.end() ? 0 : found->deviation.value_or(0);
  }
};

/// The repeats at one temperature.
struct Repeats {
  std::vector<Fired> shots{};
  Slope slope{};
  bool extrapolates = false;  ///< their values are a line in the dose, whatever its slope

  [[nodiscard]] std::vector<double> all(double Fired::* member) const {
    std::vector<double> values(shots.size());
    std::ranges::transform(shots, values.begin(), member);
    return values;
  }
  [[nodiscard]] double mean_of(double Fired::* member) const { return mean(all(member)); }
  [[nodiscard]] bool spans_doses() const {
    constexpr double least_ratio = 1.25;
    std::vector<double> doses = all(&Fired::dose);
    std::ranges::sort(doses);
    // One odd shot makes no series.
    return doses.size() > 2 && doses[0] > 0 && doses.back() > least_ratio * doses[1] &&
           doses[doses.size() - 2] > least_ratio * doses[0];
  }
};

/// Least squares of repeats, as shares of their plain mean: a level, and the effects of each shot's
/// own temperature and rise, which have priors. `excess` is their variance beyond their noise.
class Regression {
 public:
  double chi_square = 0;
  double freedom;

  /// The repeats must outlive it.
  Regression(const Repeats& repeats, double excess)
      : freedom(static_cast<double>(repeats.shots.size()) - (repeats.extrapolates ? 2 : 1)),
        repeats_(&repeats),
        unit_(repeats.mean_of(&Fired::value)),
        kelvin_(repeats.mean_of(&Fired::temperature)),
        dose_(repeats.mean_of(&Fired::dose)) {
    for (const Fired& one : repeats.shots) {
      variances_.push_back(one.noise * one.noise + excess + 1e-16);
      equations_.add_square(row_of(variances_.size() - 1), 1 / variances_.back());
    }
    for (std::size_t k = 1; k < unknowns; ++k) equations_(k, k) += 1;
    equations_.eliminate(unknowns);
    solution_ = equations_.minimum();
    chi_square = solution_[1] * solution_[1] + solution_[2] * solution_[2];
    for (std::size_t i = 0; i < variances_.size(); ++i)
      chi_square += std::pow(miss(i), 2) / variances_[i];
  }

  /// The share by which a repeat lies above it.
  [[nodiscard]] double miss(std::size_t i) const {
    return -dot(row_of(i).data(), solution_.data(), solution_.size());
  }
  /// The same for the regression of the others, and that in deviations.
  [[nodiscard]] std::array<double, 2> miss_of_others(std::size_t i) const {
    const double left = std::max(1e-9, 1 - covariance(row_of(i), row_of(i)) / variances_[i]);
    return {miss(i) / left, miss(i) / std::sqrt(left * variances_[i])};
  }
  /// How many deviations the effect of the dose stands from 0.
  [[nodiscard]] double dose_deviations() const {
    return solution_[2] / std::sqrt(covariance(axis(2), axis(2)));
  }

  /// Each repeat's weight in the level. They sum to 1.
  [[nodiscard]] std::vector<double> weights() const {
    std::vector<double> all(variances_.size());
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = covariance(axis(0), row_of(i)) / variances_[i];
    return all;
  }

  /// A repeat's value, moved to the mean temperature along the slope's prior.
  [[nodiscard]] double moved(const Fired& one) const {
    return one.value * std::exp(-repeats_->slope.value * (one.temperature - kelvin_));
  }

 private:
  static constexpr std::size_t unknowns = 3;

  static AlignedVector axis(std::size_t k) {
    AlignedVector unit(padded(unknowns + 1));
    unit[k] = 1;
    return unit;
  }

  [[nodiscard]] AlignedVector row_of(std::size_t i) const {
    const Fired& one = repeats_->shots[i];
    AlignedVector row = axis(0);
    row[1] = repeats_->slope.deviation * (one.temperature - kelvin_);
    row[2] = repeats_->extrapolates ? 10 * one.dose / dose_ : one.rise();
    row[unknowns] = 1 - moved(one) / unit_;
    return row;
  }

  [[nodiscard]] double covariance(AlignedVector one, AlignedVector other) const {
    equations_.reduce(one.data());
    equations_.reduce(other.data());
    return equations_.covariance(one, other);
  }

  const Repeats* repeats_;
  double unit_;
  double kelvin_;
  double dose_;
  std::vector<double> variances_;
  NormalEquations equations_{unknowns + 1};
  AlignedVector solution_;
};

/// The scatter of repeats that their noise does not explain, as a relative variance.
struct Excess {
  double variance = 0;
  double freedom = 0;
};

/// Paule and Mandel's: that at which chi-square, over all the groups, equals its freedom.
inline Excess excess_of(std::span<const Repeats> groups) {
  constexpr double most = 100;
  Excess excess;
  const auto surplus = [&](double variance) {
    double chi_square = excess.freedom = 0;
    for (const Repeats& group : groups) {
      const Regression line(group, variance);
      chi_square += line.freedom > 0 ? line.chi_square : 0;
      excess.freedom += std::max(line.freedom, 0.0);
    }
    return chi_square - excess.freedom;
  };
  if (surplus(0) <= 0) return excess;
  const auto is_close = [](double lower, double upper) {
    return upper - lower < 1e-6 * upper + 1e-20;
  };
  excess.variance =
      surplus(most) >= 0 ? most : boost::math::tools::bisect(surplus, 0.0, most, is_close).second;
  return excess;
}

/// Whether repeats scatter as seldom by chance as a normal variate is this many deviations too
/// large.
inline bool is_loose(const Repeats& group, double excess, double deviations) {
  const Regression line(group, excess);
  return line.freedom > 0 &&
         chi_square_above(line.chi_square, line.freedom) < normal_below(-deviations);
}

/// That of the whole campaign, but for a temperature whose own is plainly larger.
inline std::vector<Excess> excesses_of(std::span<const Repeats> groups) {
  const double usual = excess_of(groups).variance;
  std::vector<Repeats> alike;
  for (const Repeats& group : groups) {
    if (groups.size() == 1 || !is_loose(group, usual, 2)) alike.push_back(group);
  }
  const Excess pooled = excess_of(alike);
  std::vector<Excess> all;
  for (const Repeats& group : groups)
    all.push_back(is_loose(group, pooled.variance, 2) ? excess_of({&group, 1}) : pooled);
  return all;
}

struct Mean {
  Reading reading;
  double repeatability = 0;  ///< the relative standard deviation that falls with repeats
  Reach shared{};            ///< what would be left with any number of them
};

/// What the repeats share is weighted as their values are. Lines with a sign may cancel, and others
/// may not.
inline std::vector<BudgetEntry> mean_lines(const Repeats& group, std::span<const double> weights) {
  std::vector<BudgetEntry> lines;
  const auto count = static_cast<double>(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (const BudgetEntry& entry : group.shots[i].lines) {
      BudgetEntry& sum =
          line_of(lines, {entry.name, 0, {}, entry.unit, entry.input ? 0 : entry.sensitivity});
      if (entry.input) {
        sum.input = sum.input.value_or(0) + *entry.input / count;
        sum.sensitivity += weights[i] * entry.sensitivity * *entry.input;
      } else if (sum.deviation && entry.deviation) {
        sum.deviation = sum.deviation.value_or(0) +
                        (has_sign(entry) ? weights[i] : 1 / count) * *entry.deviation;
      } else {
        sum.deviation.reset();
      }
    }
  }
  for (BudgetEntry& entry : lines) {
    if (entry.deviation) entry.deviation = std::abs(*entry.deviation);
    if (!entry.input) continue;
    entry.sensitivity = *entry.input > 0 ? entry.sensitivity / *entry.input : 0;
    // If the furnace was hotter than stated, the value is that of a hotter sample.
    if (entry.name == "temperature") entry.sensitivity -= group.slope.value;
    entry.deviation = std::abs(entry.sensitivity) * *entry.input;
  }
  return lines;
}

/// The coverage factor is Student's, for the budget's effective degrees of freedom.
inline Mean mean_of(const Repeats& group, const Excess& excess) {
  // Repeats count alike, but for those whose variance is over twice the usual one.
  Repeats alike = group;
  const double usual = quantile(group.all(&Fired::noise), 0.499);
  for (Fired& one : alike.shots) one.noise = std::max(usual, one.noise / std::numbers::sqrt2);
  const Regression line(alike, excess.variance);
  const std::vector<double> weights = line.weights();
  const auto count = static_cast<double>(weights.size());
  Mean mean;
  double noise = 0;
  double warmer = -group.mean_of(&Fired::temperature);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Fired& one = group.shots[i];
    mean.reading.value += weights[i] * line.moved(one);
    noise = std::hypot(noise, weights[i] * one.noise);
    warmer += weights[i] * one.temperature;
    mean.shared = {mean.shared.down + one.shared.down / count,
                   mean.shared.up + one.shared.up / count};
  }
  std::vector<BudgetEntry>& budget = mean.reading.budget = mean_lines(group, weights);
  for (const BudgetEntry& entry : budget) {
    if (has_sign(entry)) mean.shared.add(normal_reach(entry.deviation.value_or(0)));
  }
  const double scatter = std::sqrt(excess.variance * sum_of_squares(weights));
  budget.insert(
      budget.begin(),
      {{"noise", noise},
       {.name = "repeats", .deviation = scatter, .freedom = std::max(1.0, excess.freedom)}});
  mean.repeatability = std::hypot(noise, scatter);
  if (const double slide = std::abs(warmer) * group.slope.deviation; slide > 1e-5) {
    budget.push_back({"temperatures of the shots", slide});
    mean.repeatability = std::hypot(mean.repeatability, slide);
  }
  Reach whole = mean.shared;
  whole.add(normal_reach(mean.repeatability));
  const std::optional<double> freedom = effective_freedom(budget);
  const double factor = freedom ? student_quantile_95(*freedom) / normal_quantile_95 : 1;
  mean.reading.interval = Reach{factor * whole.down, factor * whole.up}.around(mean.reading.value);
  return mean;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
