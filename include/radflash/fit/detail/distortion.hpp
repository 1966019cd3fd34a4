#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

// A smooth distortion whose cause is in no list: a sum of waves with random amplitudes. To first
// order a fit is linear in those, so they can be integrated out.
namespace radflash::detail::inline RADFLASH_ISA {

/// What the waves act on.
enum class Distorted : std::uint8_t {
  baseline,   ///< they add to the record, as time passes
  gain,       ///< they multiply the rise, as time passes
  transient,  ///< they add to the record, and die away after the pulse
  response,   ///< they multiply the rise, as it grows
  clock,      ///< they shift it in time
};

inline constexpr std::array all_distorted{Distorted::baseline, Distorted::gain,
                                          Distorted::transient, Distorted::response,
                                          Distorted::clock};

/// A family of distortions.
struct Distortion {
  Distorted part = Distorted::baseline;
  double size = 0;    ///< their rms, as a share of the rise or of the half-rise time
  double corner = 1;  ///< the order of the wave from which on they weaken

  [[nodiscard]] double amplitude(std::size_t order) const {
    const double beyond = static_cast<double>(order) / corner;
    return size * std::sqrt(2 / corner) / (1 + beyond * beyond * beyond);
  }
};

/// One account of a fit's residuals, and what it does to the logarithm of the diffusivity.
struct WaveReading {
  double cost = 0;  ///< -2 ln of its likelihood
  double shift = 0;
  double variance = 0;
};

inline constexpr std::size_t wave_count = 14;

/// What the residuals of one shot, or of many that have the same distortion, say of its waves.
struct WaveEvidence {
  struct Part {
    LinearRows rows{};                        ///< for waves of size 1, in deviations of the noise
    std::array<double, wave_count> shifts{};  ///< that each brings, summed over the shots
  };

  std::array<Part, all_distorted.size()> parts{};
  double cost = 0;  ///< without any distortion
  double shots = 0;

  void add(const WaveEvidence& other) {
    for (std::size_t k = 0; k < parts.size(); ++k) {
      Part& part = parts.at(k);
      part.rows = merged(part.rows, other.parts.at(k).rows);
      std::ranges::transform(part.shifts, other.parts.at(k).shifts, part.shifts.begin(),
                             std::plus{});
    }
    cost += other.cost;
    shots += other.shots;
  }

  /// Its variance is that of the distortion alone.
  [[nodiscard]] WaveReading reading(const Distortion& distortion) const {
    const Part& waves = parts.at(static_cast<std::size_t>(distortion.part));
    ThinQr posterior;
    posterior.columns.reset(2 * wave_count, wave_count);
    AlignedVector left(posterior.columns.stride());
    for (std::size_t k = 0; k < wave_count; ++k) {
      const double scale = distortion.amplitude(k);
      for (std::size_t i = 0; i <= k; ++i) posterior.columns(i, k) = scale * waves.rows.slope(i, k);
      posterior.columns(wave_count + k, k) = 1;
      left[k] = waves.rows.offset[k];
    }
    posterior.factor();
    const std::vector<double> explained = posterior.project(left);
    WaveReading found{cost - sum_of_squares(explained)};
    std::array<double, wave_count> reach{};
    for (std::size_t k = 0; k < wave_count; ++k)
      reach.at(k) = distortion.amplitude(k) * waves.shifts.at(k) / shots;
    posterior.forward_substitute(reach);
    for (std::size_t k = 0; k < wave_count; ++k) {
      found.cost += 2 * std::log(posterior.upper()(k, k));
      found.shift += reach.at(k) * explained[k];
      found.variance += reach.at(k) * reach.at(k);
    }
    return found;
  }
};

/// What distortions would do to one fit, whose diffusivity is free.
class DistortedFit {
 public:
  /// Waves in time begin `blank` half-rise times after the pulse.
  DistortedFit(const ShotFit& fit, double blank)
      : noise_(fit.residuals()), squares_(sum_of_squares(noise_)) {
    const Dataset data = fit.dataset();
    const DatasetFit binned = prepare(data, data.rules, {}, *fit.problem->monitor);
    const Reduced& problem = binned.reduced;
    const Record& bins = problem.means;
    const Point point = problem.space.encode(fit.found.values());
    const Linearisation linear = linearise(problem, point);
    std::vector<std::size_t> columns(linear.jacobian.columns());
    std::iota(columns.begin(), columns.end(), std::size_t{0});
    const ThinQr imitable = linear.factor(columns, linear.axes);
    const std::size_t axis = problem.space.axis_of(binned.principal).value_or(0);
    const AlignedVector own = linear.own_part(axis);
    const double information = sum_of_squares(own) * problem.noise * problem.noise + 1e-300;
    const double slope = problem.space.axes[axis].slope(point[axis]) / fit.value();
    unit_variance_ = slope * slope / information;
    const auto weighed = [&](const std::vector<double>& values) {
      AlignedVector column(own.size());
      std::ranges::transform(values, bins.root_weight, column.begin(), std::multiplies{});
      return column;
    };
    const std::vector<double> means = binned.bins.average(binned.samples, noise_);
    const Shapes shapes(fit, data.model, bins.time, blank);
    for (const Distorted part : all_distorted) {
      Waves& waves = waves_.at(static_cast<std::size_t>(part));
      waves.factor.columns.reset(own.size(), wave_count);
      for (std::size_t k = 0; k < wave_count; ++k) {
        AlignedVector wave = weighed(shapes.wave(part, k));
        waves.shifts.at(k) =
            slope * problem.noise * dot(own.data(), wave.data(), own.size()) / information;
        imitable.project(wave);
        std::ranges::copy(wave, waves.factor.columns.column(k));
      }
      waves.factor.factor();
      AlignedVector left = weighed(means);
      waves.shares = waves.factor.project(left);
      if (part != Distorted::baseline) continue;
      // The noise is what these waves leave, so that no distortion passes for it.
      std::vector<double> smooth(means.size());
      pattern_.resize(means.size());
      for (std::size_t i = 0; i < means.size(); ++i) {
        smooth[i] = means[i] - left[i] / bins.root_weight[i];
        pattern_[i] = own[i] / bins.root_weight[i];
      }
      std::ranges::transform(noise_, binned.bins.spread(smooth), noise_.begin(), std::minus{});
      pattern_ = binned.bins.spread(pattern_);
    }
  }

  /// That of white noise which would disturb the diffusivity as much as this record's fast noise.
  [[nodiscard]] double noise_variance(std::size_t parameters, double floor) const {
    constexpr double never = 1e9;  // Slow wander is left to the waves.
    return significance(NoiseModel(noise_), pattern_, parameters + wave_count,
                        floor * floor * static_cast<double>(noise_.size()) / 10, never)
        .variance;
  }

  /// Of the logarithm of the diffusivity, without any distortion.
  [[nodiscard]] double plain_variance(double noise_variance) const {
    return unit_variance_ * noise_variance;
  }

  [[nodiscard]] WaveEvidence evidence(double noise_variance) const {
    const double noise = std::sqrt(noise_variance);
    WaveEvidence found{.cost = squares_ / noise_variance, .shots = 1};
    for (std::size_t part = 0; part < waves_.size(); ++part) {
      const Waves& waves = waves_.at(part);
      found.parts.at(part) = {scaled({waves.factor.upper(), waves.shares}, 1 / noise),
                              waves.shifts};
    }
    return found;
  }

 private:
  /// The waves at a size of 1, less what the fit's own parameters can imitate.
  struct Waves {
    ThinQr factor;
    std::vector<double> shares;               ///< of the residuals
    std::array<double, wave_count> shifts{};  ///< that each brings
  };

  /// The waves at some times. They are even in the logarithm of the time since the pulse.
  class Shapes {
   public:
    Shapes(const ShotFit& fit, const AnyModel& model, std::vector<double> times, double blank) {
      constexpr double step = 0.01;  // Of the half-rise time.
      NamedValues values = fit.found.values();
      for (const ParameterDescription& other : model.parameters()) {
        if (other.mapping >= Mapping::linear && other.name != "amplitude") values[other.name] = 0;
      }
      values["see_through"] = 0;
      const double unit = fit.problem->outline.rise_time;
      const double start = fit.view().lit.lower + blank * unit;
      const double length = std::log1p(std::max(times.back() - start, unit) / unit);
      rise_ = signal_of(model, values, times);
      peak_ = std::ranges::max(rise_, {}, [](double value) { return std::abs(value); });
      for (double& time : times) {
        age_.push_back(std::max(time - start, 0.0) / unit);
        phase_.push_back(std::numbers::pi * std::log1p(age_.back()) / length);
        time += step * unit;
      }
      slope_ = signal_of(model, values, times);
      for (std::size_t i = 0; i < times.size(); ++i)
        slope_[i] = phase_[i] > 0 ? (slope_[i] - rise_[i]) / step : 0;
    }

    [[nodiscard]] std::vector<double> wave(Distorted part, std::size_t index) const {
      constexpr double turn =
          2.2;  // Under half a period, so that the response is not level at the peak.
      const auto order = static_cast<double>(index);
      std::vector<double> values(phase_.size());
      for (std::size_t i = 0; peak_ != 0 && i < values.size(); ++i) {
        switch (part) {
          case Distorted::baseline:
            values[i] = peak_ * std::sin((order + 0.5) * phase_[i]);
            break;
          case Distorted::gain:
            values[i] = rise_[i] * std::cos((order + 1) * phase_[i]);
            break;
          case Distorted::transient:
            values[i] = age_[i] > 0 ? peak_ * std::exp(-age_[i] * std::exp2(order / 2) / 2) : 0;
            break;
          case Distorted::response:
            values[i] = rise_[i] * std::cos((order + 1) * turn * rise_[i] / peak_);
            break;
          case Distorted::clock:
            values[i] = slope_[i] * std::cos(order * phase_[i]);
            break;
        }
      }
      return values;
    }

   private:
    std::vector<double> age_;  // In half-rise times.
    std::vector<double> phase_;
    std::vector<double> rise_;   // The sample's own part of the fitted signal,
    std::vector<double> slope_;  // and its change in a half-rise time.
    double peak_ = 0;
  };

  std::vector<double> noise_;    // At each sample, as is
  std::vector<double> pattern_;  // the change that only the diffusivity can make.
  double squares_;
  double unit_variance_ = 0;  // Of its logarithm, under noise of variance 1.
  std::array<Waves, all_distorted.size()> waves_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
