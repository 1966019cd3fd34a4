#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <radflash/math/statistics.hpp>
#include <radflash/math/wave.hpp>

// Steady tones in residuals.
namespace radflash::detail {

/// sine sin(2 pi f t) + cosine cos(2 pi f t).
struct Tone {
  double frequency = 0;  ///< Hz
  double sine = 0;
  double cosine = 0;
  double gain = 0;  ///< the sum of squares that it removes

  /// `lead` is in turns: a quarter gives the cosine.
  [[nodiscard]] double wave(double time, double lead) const {
    const double turns = frequency * time;
    return sine_of_turns(turns - std::floor(turns) + lead);
  }
  [[nodiscard]] double at(double time) const {
    return sine * wave(time, 0) + cosine * wave(time, 0.25);
  }
};

/// By least squares.
inline Tone fit_tone(double frequency, std::span<const double> time,
                     std::span<const double> values) {
  Tone tone{frequency};
  // Samples that all fall on zeros must not leave rounding to be fitted.
  double sines = 1e-3;
  double cosines = 1e-3;
  double both = 0;
  double with_sine = 0;
  double with_cosine = 0;
  for (std::size_t i = 0; i < time.size(); ++i) {
    const double sine = tone.wave(time[i], 0);
    const double cosine = tone.wave(time[i], 0.25);
    sines += sine * sine;
    cosines += cosine * cosine;
    both += sine * cosine;
    with_sine += sine * values[i];
    with_cosine += cosine * values[i];
  }
  const double determinant = sines * cosines - both * both;
  tone.sine = (cosines * with_sine - both * with_cosine) / determinant;
  tone.cosine = (sines * with_cosine - both * with_sine) / determinant;
  tone.gain = tone.sine * with_sine + tone.cosine * with_cosine;
  return tone;
}

/// The power at multiples of 1 / (2 x the record's length), from the sums over even cells of time.
inline std::vector<double> periodogram(std::span<const double> time,
                                       std::span<const double> values) {
  const std::size_t cells = std::min<std::size_t>(std::bit_ceil(time.size()), 1U << 14U);
  const std::size_t size = 2 * cells;
  const double rate = static_cast<double>(cells) / (time.back() - time.front());
  std::vector<std::complex<double>> sums(size);
  std::vector<std::complex<double>> next(size);
  for (std::size_t i = 0; i < time.size(); ++i)
    sums[static_cast<std::size_t>(std::lround((time[i] - time.front()) * rate))] += values[i];
  // Stockham's transform.
  for (std::size_t half = cells, stride = 1; half > 0; half /= 2, stride *= 2, sums.swap(next)) {
    for (std::size_t p = 0; p < half; ++p) {
      const double turns = static_cast<double>(p) / static_cast<double>(2 * half);
      const std::complex turn(sine_of_turns(turns + 0.25), -sine_of_turns(turns));
      for (std::size_t q = 0; q < stride; ++q) {
        const std::complex a = sums[q + stride * p];
        const std::complex b = sums[q + stride * (p + half)];
        next[q + stride * 2 * p] = a + b;
        next[q + stride * (2 * p + 1)] = (a - b) * turn;
      }
    }
  }
  std::vector<double> power(std::min(cells, time.size()));
  for (std::size_t k = 0; k < power.size(); ++k) power[k] = std::norm(sums[k]);
  return power;
}

/// The strongest tone that stands far above the spectrum on both its sides. Its frequency is 0 if
/// there is none.
inline Tone find_tone(std::span<const double> time, std::span<const double> values) {
  constexpr std::size_t side = 30;
  constexpr std::size_t slowest = 12;  // Six periods. Anything slower could be the model's misfit.
  constexpr double least_contrast = 25;  // Noise reaches this multiple of its median once in 1e7.
  const std::vector<double> power = periodogram(time, values);
  const double usual = median(power);
  std::size_t best = 0;
  for (std::size_t k = slowest; k + 1 < power.size(); ++k) {
    if (power[k] <= least_contrast * usual || (best > 0 && power[k] <= power[best])) continue;
    const auto level = [&](std::size_t from, std::size_t to) {
      return median({power.begin() + static_cast<std::ptrdiff_t>(from),
                     power.begin() + static_cast<std::ptrdiff_t>(std::min(to, power.size()))});
    };
    if (power[k] >
        least_contrast * std::max(level(k - std::min(k - 1, side), k), level(k + 1, k + side)))
      best = k;
  }
  if (best == 0) return {};
  double step = 1 / (2 * (time.back() - time.front()));
  Tone tone = fit_tone(static_cast<double>(best) * step, time, values);
  for (int round = 0; round < 2; ++round) {
    step /= 2 + 4 * round;
    const double below = fit_tone(tone.frequency - step, time, values).gain;
    const double above = fit_tone(tone.frequency + step, time, values).gain;
    const double curvature = 2 * tone.gain - below - above;
    if (curvature > 0)
      tone =
          fit_tone(tone.frequency + step * std::clamp((above - below) / (2 * curvature), -2.0, 2.0),
                   time, values);
  }
  return tone;
}

}  // namespace radflash::detail
