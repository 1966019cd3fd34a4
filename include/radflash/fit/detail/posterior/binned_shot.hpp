#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <radflash/fit/detail/posterior/hum.hpp>
#include <radflash/fit/detail/posterior/noise_parts.hpp>
#include <radflash/fit/detail/shot_fit.hpp>
#include <radflash/math/normal_equations.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The discrepancy is a sum of this many bumps in ln(1 + 8 t / half-rise time).
inline constexpr std::size_t bump_count = 12;

/// At a time in half-rise times. With unit weights of random sign, their sum has about unit
/// variance. Each has a tail, so that the sum is mostly smooth and yet can follow a narrow misfit.
inline std::array<double, bump_count> bumps_at(double age) {
  constexpr double spacing = 0.45;
  constexpr double width = 0.6;
  constexpr double tail = 0.6;
  std::array<double, bump_count> bumps{};
  if (age <= 0) return bumps;
  const double place = std::min(std::log1p(8 * age) / spacing, bump_count - 1.0);
  double later = 0;
  for (std::size_t k = bump_count; k-- > 0;) {
    const double distance = (place - static_cast<double>(k)) / width;
    later = tail * later + (std::abs(distance) < 5 ? std::exp(-distance * distance / 2) : 0);
    bumps[k] = 0.75 * later * (k > 0 ? std::sqrt(1 - tail * tail) : 1);
  }
  return bumps;
}

/// A flaw that is in no list is a sum of these smooth shapes, each with a row.
inline constexpr std::array flaw_names{"flaw_1", "flaw_2", "flaw_3", "flaw_4", "flaw_5"};

/// A record as the posterior sees it: means over bins, with the covariance of their noise. That is
/// estimated once, from the residuals of a first fit less their smooth part.
class BinnedShot {
 public:
  std::shared_ptr<const Record> record;  ///< the samples that count
  std::vector<Tone> hum;
  std::vector<double> time;
  AlignedVector signal;  ///< without the hum
  double rise_time;      ///< s
  double flash = 0;      ///< the largest residual at the pulse
  double inflation = 1;  ///< of the variance of a long mean, by the noise's correlation
  DenseMatrix flaws;     ///< for flaws of the whole rise
  DenseMatrix bumps;     ///< for a discrepancy of the whole rise, whitened

  explicit BinnedShot(const ShotFit& first)
      : record(first.record),
        rise_time(first.rise_time()),
        onset_(first.onset()),
        lit_(first.found["pulse_width"].value),
        flash_(first.flash()) {
    const ShotProblem& problem = *first.problem;
    cut_bins(problem.outline.spacing);
    std::vector<double> left = first.residuals();
    const std::vector<double> rough = means_of(left);
    detrend(left);
    take_hum(problem, left);
    const Record quiet =
        kept_samples(record->time, left, [&](std::size_t i) { return !is_flash(record->time[i]); });
    std::vector<NoisePart> parts = noise_parts(quiet.size() < least_samples ? left : quiet.signal);
    parts.push_back({0, std::pow(3 * solver_accuracy * problem.outline.rise, 2)});
    NormalEquations covariance = covariance_of(parts);
    // A camera comes back from its shutter at another level.
    for (const Bounds& run : problem.frozen) {
      std::vector<double> step(count_until(time, run.upper));
      step.resize(time.size(), 0.05 * problem.outline.rise);
      covariance.add_square(step);
    }
    for (std::size_t b = 0; b < time.size(); ++b) {
      // The pulse's shape is known only roughly, and so is that of a flash.
      constexpr double unknown_share = 0.15;
      if (!is_flash(time[b]) || rough[b] * rough[b] < 16 * covariance(b, b)) continue;
      flash = std::max(flash, std::abs(rough[b]));
      covariance(b, b) += std::pow(unknown_share * rough[b], 2);
    }
    const NamedValues found = first.found.values();
    const double jump = std::min(0.2, value_of(found, "eta") * value_of(found, "biot"));
    if (jump > least_jump && problem.specimen.temperature)
      allow_for_jump(value_of(found, "offset"), covariance);
    covariance.eliminate(time.size());
    scales_.resize(padded(time.size()));
    for (std::size_t b = 0; b < time.size(); ++b) scales_[b] = 1 / std::sqrt(covariance.pivot(b));
    covariance_ = std::move(covariance);
    bumps.reset(time.size(), bump_count);
    flaws.reset(time.size(), flaw_names.size());
    const std::vector<double> fitted = means_of(first.found.fitted);
    for (std::size_t b = 0; b < time.size(); ++b) {
      const double age = (time[b] - onset_) / rise_time;
      // The jump of a translucent sample rests on the pulse's shape, T^4 and the coats' make-up.
      const double early = 1 + 30 * jump * std::exp(-std::abs(age) / 0.3);
      const double theta = std::clamp(
          first.polarity * (fitted[b] - value_of(found, "offset")) / problem.outline.rise, 0.0,
          1.2);
      const double late = std::max(age, 0.0) / (std::abs(age) + 2);
      // Two bend the detector's response, and three move the baseline.
      const std::array shapes{3 * theta * (1 - theta), -1.5 * theta * std::log(theta + 1e-9),
                              sine_of_turns(late / 4), sine_of_turns(late / 2),
                              sine_of_turns(late) / 2};
      for (std::size_t k = 0; k < shapes.size(); ++k)
        flaws(b, k) = problem.outline.rise * shapes.at(k);
      const auto own = bumps_at(age);
      for (std::size_t k = 0; k < bump_count; ++k)
        bumps(b, k) = own[k] * early * problem.outline.rise * first.polarity;
    }
    for (std::size_t k = 0; k < bump_count; ++k) whiten(bumps.column(k));
  }

  /// Turns an aligned, padded vector over the bins into one whose noise is white and of unit size.
  void whiten(double* values) const {
    covariance_.reduce(values);
    for (std::size_t b = 0; b < time.size(); ++b) values[b] *= scales_[b];
  }

 private:
  static constexpr double least_jump = 0.005;  // In eta Bi.

  /// The jump of a translucent sample differs between repeats by about a twentieth, with the
  /// pulse's energy and the state of the coats.
  void allow_for_jump(double offset, NormalEquations& covariance) const {
    std::vector<double> change(time.size());
    for (std::size_t b = count_until(time, onset_); b < time.size(); ++b)
      change[b] = 0.05 * (signal[b] - offset) * std::exp(-5 * (time[b] - onset_) / rise_time);
    covariance.add_square(change);
  }

  [[nodiscard]] bool is_flash(double when) const {
    return when > flash_.lower && when < flash_.upper;
  }

  /// A bin is a thirtieth in ln(1 + t / half-rise time), and shorter near the pulse.
  void cut_bins(double spacing) {
    const std::vector<double>& times = record->time;
    const double least = std::max({lit_ / 12, rise_time / 2000, spacing / 2});
    for (std::size_t i = 0; i < times.size(); ends_.push_back(i)) {
      const double age = times[i] - onset_;
      const double usual = (std::abs(age) + rise_time) / 30;
      const double width = age <= 0 ? std::min(-age, std::max(least, -age / 3))
                                    : std::min(usual * std::max(1.0, age / (10 * rise_time)),
                                               least + std::max(0.0, age - lit_) / 6);
      for (const double end = times[i++] + width; i < times.size() && times[i] <= end;) ++i;
    }
    time = means_of(times);
  }

  [[nodiscard]] double count(std::size_t bin) const {
    return static_cast<double>(ends_[bin] - (bin > 0 ? ends_[bin - 1] : 0));
  }

  [[nodiscard]] std::vector<double> means_of(std::span<const double> values) const {
    std::vector<double> means;
    for (std::size_t b = 0, first = 0; b < ends_.size(); first = ends_[b++])
      means.push_back(mean(values.subspan(first, ends_[b] - first)));
    return means;
  }

  /// Takes a level and the bumps off the residuals, as fitted outside the flash.
  void detrend(std::vector<double>& left) const {
    constexpr std::size_t count_all = bump_count + 1;
    const std::vector<double> means = means_of(left);
    const auto row_at = [&](std::size_t b) {
      AlignedVector row(padded(count_all + 1));
      std::ranges::copy(bumps_at((time[b] - onset_) / rise_time), row.begin());
      row[bump_count] = 1;
      return row;
    };
    NormalEquations equations(count_all + 1);
    for (std::size_t b = 0; b < time.size(); ++b) {
      AlignedVector row = row_at(b);
      row[count_all] = -means[b];
      if (!is_flash(time[b])) equations.add_square(row, count(b));
    }
    for (std::size_t k = 0; k < count_all; ++k) equations(k, k) += 0.01;
    equations.eliminate(count_all);
    const AlignedVector weights = equations.minimum();
    std::vector<double> trend(time.size());
    for (std::size_t b = 0; b < time.size(); ++b)
      trend[b] = dot(row_at(b).data(), weights.data(), weights.size());
    for (std::size_t i = 0, b = 0; i < left.size(); ++i) {
      const double when = record->time[i];
      while (b + 2 < time.size() && time[b + 1] < when) ++b;
      left[i] -= std::lerp(trend[b], trend[b + 1], (when - time[b]) / (time[b + 1] - time[b]));
    }
  }

  /// At the frequencies that are named, and at those that the record shows.
  void take_hum(const ShotProblem& problem, std::vector<double>& left) {
    constexpr std::size_t most_found = 4;
    const std::vector<double> named = problem.hum();
    const bool searches = !contains(problem.rig->absent, "hum_sine");
    const std::vector<double>& times = record->time;
    std::vector<double> clean = record->signal;
    for (std::size_t k = 0; k < named.size() + (searches ? most_found : 0); ++k) {
      std::vector<double> quiet = left;
      for (std::size_t i = 0; i < left.size(); ++i) quiet[i] = is_flash(times[i]) ? 0 : left[i];
      const Tone tone =
          k < named.size() ? fit_tone(named[k], times, quiet) : find_tone(times, quiet);
      if (k >= named.size() &&
          std::hypot(tone.sine, tone.cosine) < 3 * solver_accuracy * problem.outline.rise)
        break;
      hum.push_back(tone);
      for (std::size_t i = 0; i < left.size(); ++i) {
        left[i] -= tone.at(times[i]);
        clean[i] -= tone.at(times[i]);
      }
      detrend(left);
    }
    signal.resize(padded(time.size()));
    std::ranges::copy(means_of(clean), signal.begin());
  }

  /// Each tone adds its own two waves, so that its estimate is not taken as exact.
  [[nodiscard]] NormalEquations covariance_of(std::span<const NoisePart> parts) {
    NormalEquations covariance(time.size());
    double plain = 0;
    double long_run = 0;
    for (const NoisePart& part : parts) {
      plain += part.variance;
      long_run += part.variance * (1 + part.correlation) / (1 - part.correlation);
      std::vector<double> reaches;
      std::vector<double> falls;
      for (std::size_t b = 0; b < time.size(); ++b) {
        covariance(b, b) += part.variance * part.of_sum(count(b)) / std::pow(count(b), 2);
        reaches.push_back(part.reach(count(b)) / count(b));
        falls.push_back(std::pow(part.correlation, count(b)));
      }
      for (std::size_t a = 0; a < time.size(); ++a) {
        double across = part.correlation;
        for (std::size_t b = a + 1; b < time.size() && across > 1e-9; across *= falls[b++])
          covariance(a, b) += part.variance * reaches[a] * reaches[b] * across;
      }
    }
    inflation = long_run / plain;
    for (const Tone& tone : hum) {
      for (const double lead : {0.0, 0.25}) {
        std::vector<double> wave = record->time;
        for (double& value : wave)
          value = std::hypot(tone.sine, tone.cosine, std::sqrt(plain)) * tone.wave(value, lead);
        covariance.add_square(means_of(wave));
      }
    }
    return covariance;
  }

  double onset_;
  double lit_;  // s: the pulse's width
  Bounds flash_;
  std::vector<std::size_t> ends_;
  NormalEquations covariance_;
  std::vector<double> scales_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
