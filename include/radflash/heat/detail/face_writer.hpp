#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/error.hpp>

namespace radflash::detail {

/// Fills the two faces in time order. On request it measures the change from what was there, so
/// that two resolutions are compared without a second buffer.
template <std::floating_point Real>
class FaceWriter {
 public:
  FaceWriter(std::span<const double> times, Real* front, Real* rear, bool compare)
      : times_(times), front_(front), rear_(rear), compare_(compare) {}

  /// The times not yet written.
  [[nodiscard]] std::span<const double> pending() const { return times_; }

  [[nodiscard]] std::span<const double> pending_until(double time) const {
    return {times_.begin(), std::ranges::upper_bound(times_, time)};
  }

  /// The largest change, relative where |theta| > 1. The front face counts a tenth. Just after an
  /// edge of the pulse, the rear face counts a tenth and the front face not at all.
  [[nodiscard]] double change() const { return change_; }

  void mark_edge(double time) { edge_ = time; }

  void write(std::span<const double> front, std::span<const double> rear) {
    for (std::size_t i = 0; compare_ && i < rear.size(); ++i) {
      const double rear_change = difference(rear[i], rear_[i]);
      change_ =
          std::max(change_, times_[i] - edge_ <= edge_zone
                                ? rear_change / 10
                                : std::max(rear_change, difference(front[i], front_[i]) / 10));
    }
    for (std::size_t i = 0; i < rear.size(); ++i) {
      front_[i] = static_cast<Real>(front[i]);
      rear_[i] = static_cast<Real>(rear[i]);
    }
    advance(rear.size());
  }

  void write_zeros(std::size_t count) {
    std::fill_n(front_, count, Real{0});
    std::fill_n(rear_, count, Real{0});
    advance(count);
  }

 private:
  static constexpr double edge_zone = 1e-3;  // Fo

  static double difference(double value, Real before) {
    return std::abs(value - static_cast<double>(before)) / std::max(1.0, std::abs(value));
  }

  void advance(std::size_t count) {
    times_ = times_.subspan(count);
    front_ += count;
    rear_ += count;
  }

  std::span<const double> times_;
  Real* front_;
  Real* rear_;
  bool compare_;
  double edge_ = 0;
  double change_ = 0;
};

}  // namespace radflash::detail
