#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/estimate/description.hpp>
#include <radflash/math/statistics.hpp>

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

  /// The bins' weights and mean times, without a signal.
  [[nodiscard]] Record layout(const Record& record) const {
    Record means{.time = average(record, record.time), .signal = {}, .root_weight = {}};
    means.root_weight.reserve(ends_.size());
    std::size_t first = 0;
    for (const std::size_t end : ends_) {
      means.root_weight.push_back(
          std::sqrt(sum_of_squares(std::span(record.root_weight).subspan(first, end - first))));
      first = end;
    }
    return means;
  }

  /// The weighted means of `values`, which has one entry for each sample of `record`. Equal values
  /// keep theirs exactly.
  [[nodiscard]] std::vector<double> average(const Record& record,
                                            std::span<const double> values) const {
    std::vector<double> means(ends_.size());
    for (std::size_t bin = 0, i = 0; bin < ends_.size(); ++bin) {
      const double origin = values[i];
      double weight = 0;
      double sum = 0;
      for (; i < ends_[bin]; ++i) {
        const double own = record.root_weight[i] * record.root_weight[i];
        weight += own;
        sum += own * (values[i] - origin);
      }
      means[bin] = origin + sum / weight;
    }
    return means;
  }

  /// Writes each sample's weighted distance from the mean of its bin, and returns those means.
  std::vector<double> split(const Record& record, std::span<const double> values,
                            double* within) const {
    std::vector<double> means = average(record, values);
    for (std::size_t bin = 0, i = 0; bin < ends_.size(); ++bin) {
      for (const double mean = means[bin]; i < ends_[bin]; ++i)
        within[i] = record.root_weight[i] * (values[i] - mean);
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
