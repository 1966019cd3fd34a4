#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/outline.hpp>
#include <radflash/fit/detail/record_checks.hpp>

// Where a recorder repeated its last value, as a camera does while its shutter is closed.
namespace radflash::detail {

/// The logarithm of the chance that the samples from `first` up to `end` are equal by rounding,
/// going by how often the others repeat: on either side, or anywhere. `repeats` counts those up to
/// each sample.
inline double log_chance_of_run(std::span<const double> repeats, std::size_t first,
                                std::size_t end) {
  const std::size_t reach = std::max<std::size_t>(40, 2 * (end - first));
  const auto repeating = [&](std::size_t from, std::size_t to) {
    return to - from < 10 ? 0
                          : (1 + repeats[to - 1] - repeats[from]) / static_cast<double>(to - from);
  };
  const double share = std::max({repeating(first - std::min(first, reach), first),
                                 repeating(end, std::min(repeats.size(), end + reach)),
                                 repeating(0, first), repeating(end, repeats.size())});
  // Where values repeat often, they also repeat in bursts.
  constexpr double coarse = 0.3;
  return share > 0 && share < coarse ? static_cast<double>(end - first - 1) * std::log(2 * share)
                                     : 0;
}

/// The times of each run's repeats. One at an extreme is clipping, and one that opens the record
/// is a blanked baseline.
inline std::vector<Bounds> find_frozen_runs(const Record& record) {
  constexpr std::size_t shortest = 6;
  constexpr double false_alarms = 1e-4;  // In a record.
  const std::vector<double>& signal = record.signal;
  std::vector<Bounds> runs;
  if (!is_noisy(signal)) return runs;
  const auto [lowest, highest] = std::ranges::minmax(signal);
  const double limit = std::log(false_alarms / static_cast<double>(signal.size()));
  std::vector<double> repeats(signal.size());
  for (std::size_t i = 1; i < signal.size(); ++i)
    repeats[i] = repeats[i - 1] + (signal[i] == signal[i - 1] ? 1 : 0);
  for (std::size_t first = 0, end = 0; first < signal.size(); first = end) {
    while (end < signal.size() && signal[end] == signal[first]) ++end;
    if (end - first >= shortest && first > 0 && signal[first] > lowest && signal[first] < highest &&
        log_chance_of_run(repeats, first, end) < limit) {
      runs.push_back({record.time[first + 1], record.time[end - 1]});
    }
  }
  return runs;
}

/// The runs are in order.
inline Record without_runs(const Record& record, std::span<const Bounds> runs) {
  return kept_samples(record.time, record.signal, [&](std::size_t i) {
    const auto run = std::ranges::lower_bound(runs, record.time[i], {}, &Bounds::upper);
    return run == runs.end() || record.time[i] < run->lower;
  });
}

}  // namespace radflash::detail
