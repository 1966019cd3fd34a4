#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/estimate/description.hpp>

namespace radflash::detail {

/// Weighted samples: either those of a dataset, or means over bins of them.
struct Record {
  std::vector<double> time;
  std::vector<double> signal;
  std::vector<double> root_weight;

  [[nodiscard]] std::size_t size() const { return time.size(); }

  /// The largest signal less the smallest.
  [[nodiscard]] double swing() const {
    double lowest = signal.front();
    double highest = lowest;
    for (const double value : signal) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    return highest - lowest;
  }
};

/// Groups of neighbouring samples, short where the signal bends: in and around an event. Without
/// an event, each time is a bin.
class Bins {
 public:
  Bins(std::span<const double> time, const std::optional<Bounds>& event) {
    const double length =
        event ? std::max(0.0, time.back() - std::max(time.front(), event->lower)) : 0;
    for (std::size_t first = 0; first < time.size();) {
      const double end = event ? bin_end(time[first], *event, length) : time[first];
      do {
        ++first;
      } while (first < time.size() && time[first] <= end);
      ends_.push_back(first);
    }
  }

  /// The weighted means of `values`, which has one entry for each sample of `record`.
  [[nodiscard]] Record average(const Record& record, std::span<const double> values) const {
    Record means;
    for (auto* column : {&means.time, &means.signal, &means.root_weight})
      column->reserve(ends_.size());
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
    samples.reserve(ends_.empty() ? 0 : ends_.back());
    for (std::size_t bin = 0; bin < ends_.size(); ++bin) samples.resize(ends_[bin], values[bin]);
    return samples;
  }

 private:
  /// A bin is a twentieth of the time since the event, or a quarter of the time until it. `length`
  /// is that of the record from the event on.
  static double bin_end(double start, const Bounds& event, double length) {
    const double longest = length / 100;
    const double shortest = length / 20000;
    const double within = std::clamp((event.upper - event.lower) / 16, shortest, longest);
    if (start <= event.lower) {
      return std::min(event.lower, start + std::max(within, (event.lower - start) / 4));
    }
    if (start <= event.upper) return std::min(event.upper, start + within);
    return start + std::clamp((start - event.upper) / 20, shortest, longest);
  }

  std::vector<std::size_t> ends_;
};

}  // namespace radflash::detail
