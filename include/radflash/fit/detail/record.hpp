#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/options.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash::detail {

/// Weighted samples: either those of a shot, or means over bins of them.
struct Record {
  std::vector<double> time;
  std::vector<double> signal;
  std::vector<double> root_weight;

  [[nodiscard]] std::size_t size() const { return time.size(); }

  /// The largest signal less the smallest.
  [[nodiscard]] double swing() const {
    const auto [lowest, highest] = std::ranges::minmax(signal);
    return highest - lowest;
  }
};

/// The samples to be fitted.
inline Record select_samples(const Shot& shot, const std::optional<Bounds>& range) {
  if (range) {
    require("start of the fit range", range->lower, finite);
    require("end of the fit range", range->upper, {.lower = range->lower, .open_lower = true});
  }
  Record record;
  for (std::size_t i = 0; i < shot.time.size(); ++i) {
    if (range && (shot.time(i) < range->lower || shot.time(i) > range->upper)) continue;
    record.time.push_back(shot.time(i));
    record.signal.push_back(shot.signal(i));
  }
  record.root_weight.assign(record.size(), 1);
  const auto after =
      static_cast<std::size_t>(record.time.end() - std::ranges::upper_bound(record.time, 0.0));
  if (after < least_samples || record.time.front() == record.time.back()) {
    throw DataError(join("only ", after, " samples in the fit range follow the pulse; at least ",
                         least_samples, " are needed, at different times"));
  }
  if (record.swing() < 1e-100) throw DataError("the signal is flat: there is no rise to fit");
  return record;
}

/// Groups of neighbouring samples, short where the curve bends: right after the pulse. Searching
/// on their means makes its cost independent of the length of the record.
class Bins {
 public:
  Bins(std::span<const double> time, double pulse_start, double pulse_end) {
    const double longest = time.back() / 100;
    const double shortest = std::max((pulse_end - pulse_start) / 16, time.back() / 20000);
    for (std::size_t first = 0; first < time.size();) {
      const double start = time[first];
      const double end =
          start <= pulse_start ? std::min(pulse_start, start + std::max(longest, -start / 4))
          : start <= pulse_end
              ? std::min(pulse_end, start + std::min(longest, shortest))
              : start + std::clamp((start - pulse_end) / 20, time.back() / 20000, longest);
      while (first < time.size() && time[first] <= end) ++first;
      ends_.push_back(first);
    }
  }

  /// The weighted means of `values`, which has one entry for each sample of `record`.
  [[nodiscard]] Record average(const Record& record, std::span<const double> values) const {
    Record means;
    std::size_t i = 0;
    for (const std::size_t end : ends_) {
      const double origin = record.time[i];
      double weight = 0;
      double time = 0;
      double value = 0;
      for (; i < end; ++i) {
        const double own = record.root_weight[i] * record.root_weight[i];
        weight += own;
        time += own * (record.time[i] - origin);
        value += own * values[i];
      }
      means.time.push_back(origin + time / weight);
      means.signal.push_back(value / weight);
      means.root_weight.push_back(std::sqrt(weight));
    }
    return means;
  }

  /// One entry for each sample: that of its bin.
  [[nodiscard]] std::vector<double> spread(std::span<const double> values) const {
    std::vector<double> samples;
    for (std::size_t bin = 0; bin < ends_.size(); ++bin) samples.resize(ends_[bin], values[bin]);
    return samples;
  }

 private:
  std::vector<std::size_t> ends_;
};

/// Second differences, scaled so that white noise keeps its size.
inline std::vector<double> roughness(std::span<const double> signal) {
  std::vector<double> values(signal.size());
  for (std::size_t i = 1; i + 1 < signal.size(); ++i) {
    values[i] = (signal[i - 1] - 2 * signal[i] + signal[i + 1]) / std::sqrt(6.0);
  }
  return values;
}

/// For a record whose format does not say. A semi-transparent sample jumps at once, which an offset
/// would mimic, so none is fitted to a record that plainly starts from zero.
inline Baseline guess_baseline(const Shot& shot, Model model) {
  const bool jumps = model == Model::diathermic || model == Model::coupled;
  const double noise = robust_deviation(roughness(shot.signal));
  return jumps && shot.time(0) == 0 && std::abs(shot.signal(0)) <= 4 * noise ? Baseline::none
                                                                             : Baseline::flat;
}

}  // namespace radflash::detail
