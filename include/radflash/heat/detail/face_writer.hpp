#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/math/sorted_times.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail {

/// Fills the two faces in time order. On request it measures the change from what was there, so
/// that two resolutions are compared without a second buffer.
template <std::floating_point Real>
class FaceWriter {
 public:
  /// It compares if it is given the pulse, which must then outlive it.
  FaceWriter(std::span<const double> times, Real* front, Real* rear,
             const Pulse* compared = nullptr)
      : times_(times), front_(front), rear_(rear), compared_(compared) {}

  /// The times not yet written.
  [[nodiscard]] std::span<const double> pending() const { return times_; }

  /// The largest change, relative where |theta| > 1. The front face counts a tenth. Just after an
  /// edge of the pulse, the rear face counts a tenth and the front face not at all.
  [[nodiscard]] double change() const { return change_; }

  /// The front is the sum of the two parities, and the rear their difference.
  void write(std::span<const double> even, std::span<const double> odd) {
    RADFLASH_ASSERT(even.size() == odd.size() && even.size() <= times_.size());
    for (std::size_t i = 0; compared_ != nullptr && i < even.size(); ++i) {
      const double rear_change = difference(even[i] - odd[i], rear_[i]);
      const double front_change = difference(even[i] + odd[i], front_[i]);
      change_ =
          std::max(change_, is_near_edge(times_[i]) ? rear_change / 10
                                                    : std::max(rear_change, front_change / 10));
    }
    for (std::size_t i = 0; i < even.size(); ++i) {
      front_[i] = static_cast<Real>(even[i] + odd[i]);
      rear_[i] = static_cast<Real>(even[i] - odd[i]);
    }
    advance(even.size());
  }

  /// After all is written: counts the largest change inside the slab at each time, as that of the
  /// front face is.
  void compare_inside(std::span<const double> times, std::span<const double> changes) {
    piece_ = 0;
    for (std::size_t i = 0; compared_ != nullptr && i < times.size(); ++i) {
      if (!is_near_edge(times[i])) change_ = std::max(change_, changes[i] / 10);
    }
  }

  void write_zeros_until(double time) {
    const std::size_t count = count_until(times_, time);
    std::fill_n(front_, count, Real{0});
    std::fill_n(rear_, count, Real{0});
    advance(count);
  }

 private:
  static constexpr double edge_zone = 1e-3;          // Fo
  static constexpr double sampled_share = 1.0 / 60;  // Of the pulse: so short a piece is all edge.

  static double difference(double value, Real before) {
    return std::abs(value - static_cast<double>(before)) / std::max(1.0, std::abs(value));
  }

  /// For rising times.
  bool is_near_edge(double time) {
    for (; piece_ < compared_->segment_count(); ++piece_) {
      const PulseSegment piece = compared_->segment(piece_);
      if (time > piece.start + piece.duration) continue;
      return time - piece.start <= edge_zone ||
             piece.duration < sampled_share * (compared_->end() - compared_->start());
    }
    return time - compared_->end() <= edge_zone;
  }

  void advance(std::size_t count) {
    times_ = times_.subspan(count);
    front_ += count;
    rear_ += count;
  }

  std::span<const double> times_;
  Real* front_;
  Real* rear_;
  const Pulse* compared_;
  std::size_t piece_ = 0;
  double change_ = 0;
};

}  // namespace radflash::detail
