#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/record.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail {

/// What a record shows without any model.
struct Outline {
  int polarity = 1;              ///< the sign of its largest move away from where it starts
  double rise = 0;               ///< the size of that move
  double rise_time = 0;          ///< s: the half-rise time of an opaque slab that is as steep
  std::vector<double> onsets{};  ///< times at which the pulse may have come
  double spacing = 0;            ///< s: the usual time from one sample to the next
  double noise = 0;              ///< its `white_noise`
};

/// The median of the `width` values nearest to `centre`.
inline double median_around(std::span<const double> values, std::size_t centre, std::size_t width) {
  width = std::min(width, values.size());
  const auto window =
      values.subspan(std::min(centre - std::min(centre, width / 2), values.size() - width), width);
  return median({window.begin(), window.end()});
}

/// The time just before the largest step from one sample to the next, among those in a range.
inline double largest_step(const Record& record, int polarity, std::size_t first,
                           std::size_t last) {
  std::size_t best = first;
  const auto step = [&](std::size_t i) {
    return polarity * (record.signal[i + 1] - record.signal[i]);
  };
  for (std::size_t i = first; i < last && i + 1 < record.size(); ++i) {
    best = step(i) > step(best) ? i : best;
  }
  return record.time[best];
}

inline Outline outline_of(const Record& record) {
  constexpr std::size_t most_points = 400;
  const std::size_t stride = (record.size() + most_points - 1) / most_points;
  std::vector<double> level;
  for (std::size_t i = 0; i < record.size(); i += stride) {
    level.push_back(median_around(record.signal, i, 5 * stride));
  }
  const double start = median_around(record.signal, 0, 3 * stride);
  const auto [lowest, highest] = std::ranges::minmax(level);
  Outline outline{.polarity = highest - start >= start - lowest ? 1 : -1};
  for (double& value : level) value = outline.polarity * (value - start);
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(level) - level.begin());
  outline.rise = level[peak];
  outline.noise = white_noise(record.signal);
  // Counting the points below a level is not misled by noise that crosses it many times.
  const auto index_at = [&](double share) {
    const auto below = std::ranges::count_if(
        std::span(level).first(peak), [&](double value) { return value < share * outline.rise; });
    return static_cast<std::size_t>(below) * stride;
  };
  const auto time_at = [&](double share) { return record.time[index_at(share)]; };
  const double half = time_at(0.5);
  const double early_scale = (half - time_at(0.25)) / (fo_at_half_rise - fo_at_quarter_rise);
  const double late_scale = (time_at(0.75) - half) / (fo_at_three_quarters_rise - fo_at_half_rise);
  const double spacing =
      (record.time.back() - record.time.front()) / static_cast<double>(record.size());
  outline.rise_time = std::max(fo_at_half_rise * (early_scale + late_scale) / 2, spacing);
  // A semi-transparent sample jumps at the pulse, which is then the largest step before half way.
  const double jump = largest_step(record, outline.polarity, 0, index_at(0.5) + stride);
  outline.onsets = {half - outline.rise_time};
  if (jump > half - 4 * outline.rise_time) outline.onsets.push_back(jump);
  std::vector<double> gaps(record.size());
  std::adjacent_difference(record.time.begin(), record.time.end(), gaps.begin());
  outline.spacing = median({gaps.begin() + 1, gaps.end()});
  return outline;
}

/// The samples that stand far from their neighbours, in runs as long as the pulse at most.
inline std::vector<bool> find_spikes(const Record& record, const Pulse& pulse, double rise) {
  constexpr double least_deviations = 8;
  constexpr double least_share_of_rise = 0.01;
  const std::size_t count = record.size();
  const double spacing =
      (record.time.back() - record.time.front()) / static_cast<double>(count - 1);
  const auto lit = static_cast<double>(std::ranges::upper_bound(record.time, pulse.end()) -
                                       std::ranges::lower_bound(record.time, pulse.start()));
  const double run = std::max(lit, (pulse.end() - pulse.start()) / spacing);
  const auto width = static_cast<std::size_t>(std::clamp(
                         4 * run + 5, 7.0, std::max(7.0, static_cast<double>(count) / 8))) |
                     1U;
  const std::size_t stride = width / 4;
  std::vector<double> excess(count);
  // Near an end the window cannot be centred, so the trend is carried on past it.
  const auto level_at = [&](std::size_t centre) {
    const double level = median_around(record.signal, centre, width);
    if (centre >= width / 2 && centre + width / 2 < count) return level;
    const std::size_t inward = centre < width / 2 ? width : count - std::min(count, width + 1);
    return 2 * level - median_around(record.signal, inward, width);
  };
  double after = level_at(0);
  for (std::size_t first = 0; first < count; first += stride) {
    const double before = std::exchange(after, level_at(first + stride));
    const double centred = median_around(record.signal, first, width);
    const auto [lowest, highest] = std::minmax({before, after, centred});
    for (std::size_t i = first; i < std::min(first + stride, count); ++i) {
      // A step or a slope lies between the medians on its two sides.
      excess[i] = record.signal[i] - std::clamp(record.signal[i], lowest, highest);
    }
  }
  const double limit =
      std::max(least_deviations * tail_deviation(excess), least_share_of_rise * rise);
  std::vector<bool> spikes(count);
  for (std::size_t i = 0; i < count; ++i) spikes[i] = std::abs(excess[i]) > limit;
  return spikes;
}

template <std::predicate<std::size_t> Keeps>
Record kept_samples(std::span<const double> time, std::span<const double> signal,
                    const Keeps& keeps) {
  Record kept;
  for (std::size_t i = 0; i < time.size(); ++i) {
    if (!keeps(i)) continue;
    kept.time.push_back(time[i]);
    kept.signal.push_back(signal[i]);
  }
  return kept;
}

inline Record without(const Record& record, const std::vector<bool>& left_out) {
  return kept_samples(record.time, record.signal, [&](std::size_t i) { return !left_out[i]; });
}

/// The middle of the highest run of spikes that comes where the pulse should be, if there is one.
inline std::optional<double> flash_time(const Record& record, const std::vector<bool>& spikes,
                                        const Outline& outline) {
  std::optional<std::size_t> top;
  double highest = 0;
  for (std::size_t i = 0; i < record.size(); ++i) {
    if (!spikes[i] || std::abs(record.time[i] - outline.onsets.front()) > outline.rise_time) {
      continue;
    }
    const double height = std::abs(record.signal[i] - record.signal.front());
    if (height > highest) top = i;
    highest = std::max(highest, height);
  }
  if (!top) return std::nullopt;
  std::size_t first = *top;
  std::size_t last = *top;
  while (first > 0 && spikes[first - 1]) --first;
  while (last + 1 < record.size() && spikes[last + 1]) ++last;
  return (record.time[first] + record.time[last]) / 2;
}

}  // namespace radflash::detail
