#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/legendre.hpp>

namespace radflash {

/// A stretch of linear power: (energy + tilt (2 s - 1)) / duration, s running from 0 to 1.
struct PulseSegment {
  double start = 0;
  double duration = 0;
  double energy = 0;
  double tilt = 0;
};

/// The laser's power against time, piecewise linear and of unit energy. Its time unit is the
/// caller's: Fo in a problem, seconds in a shot. Copies share the shape and allocate nothing. A
/// time that is negative or not finite throws InvalidArgument.
class Pulse {
 public:
  /// All the energy at time zero.
  Pulse() = default;

  /// A width of zero is the instantaneous pulse.
  static Pulse rectangular(double width) {
    Pulse pulse;
    pulse.scale_ = detail::require("pulse width", width, detail::non_negative);
    return pulse;
  }

  /// `width` is the whole base, the two ramps included.
  static Pulse trapezoidal(double width, double rise, double fall) {
    detail::require("pulse width", width, detail::positive);
    detail::require("pulse rise", rise, {.lower = 0, .upper = width});
    detail::require("pulse fall", fall, {.lower = 0, .upper = width * (1 + 1e-12) - rise});
    const double top = std::max(0.0, width - rise - fall);
    return Pulse({ramp(0, rise, 0, 1), ramp(rise, top, 1, 1), ramp(rise + top, fall, 1, 0)});
  }

  /// `width` is the base, and `peak_time` lies within it.
  static Pulse triangular(double width, double peak_time) {
    return trapezoidal(width, peak_time, width - peak_time);
  }

  /// A Gaussian convolved with exp(-t / tail). What falls before time zero is cut off.
  static Pulse exp_modified_gaussian(double centre, double deviation, double tail) {
    detail::require("pulse centre", centre, detail::non_negative);
    detail::require("pulse deviation", deviation, detail::positive);
    detail::require("pulse tail", tail, detail::positive);
    std::vector<PulseSegment> shape;
    // Both tails are cut where 1e-8 of the energy is left.
    const double core_end = centre + 6 * deviation;
    for (double time = std::max(0.0, centre - 6 * deviation); time < core_end + 18 * tail;) {
      const double duration =
          time < core_end ? deviation / 10 : tail / 20 * std::exp((time - core_end) / (5 * tail));
      detail::require("pulse deviation over centre", duration / (time + duration),
                      {.lower = 1e-12});
      PulseSegment piece{.start = time, .duration = duration};
      for (const auto [node, weight] : detail::gauss_rule<4>) {
        const double power =
            skewed_gaussian((time + node * duration - centre) / deviation, deviation / tail);
        piece.energy += weight * duration * power;
        piece.tilt += 3 * (2 * node - 1) * weight * duration * power;
      }
      shape.push_back(piece);
      time += duration;
    }
    return Pulse(std::move(shape));
  }

  /// Straight lines between samples, in any unit of power. The times never fall. Noise may dip
  /// below 0, but the total must be positive.
  static Pulse measured(std::span<const double> times, std::span<const double> power) {
    detail::require_count("pulse samples", times.size(), 2);
    detail::require_size("pulse power", power.size(), times.size());
    std::vector<PulseSegment> shape;
    for (std::size_t i = 0; i < times.size(); ++i) {
      detail::require("pulse time", times[i], {.lower = i > 0 ? times[i - 1] : 0});
      detail::require("pulse power", power[i], detail::finite);
      if (i > 0) {
        shape.push_back(ramp(times[i - 1], times[i] - times[i - 1], power[i - 1], power[i]));
      }
    }
    return Pulse(std::move(shape));
  }

  /// The same pulse, starting later by `delay`.
  [[nodiscard]] Pulse delayed(double delay) const {
    Pulse pulse = *this;
    pulse.delay_ += detail::require("pulse delay", delay, detail::non_negative);
    return pulse;
  }

  /// The same pulse with every time multiplied by `factor`: a change of unit.
  [[nodiscard]] Pulse scaled(double factor) const {
    Pulse pulse = *this;
    pulse.scale_ *= detail::require("pulse time scale", factor, detail::positive);
    pulse.delay_ *= factor;
    return pulse;
  }

  /// The same pulse, `factor` times as long from the same start.
  [[nodiscard]] Pulse stretched(double factor) const {
    Pulse pulse = *this;
    pulse.scale_ *= detail::require("pulse stretch", factor, detail::positive);
    pulse.delay_ += start() - pulse.start();
    return pulse;
  }

  /// Whether two pulses are copies of one shape, at the same times.
  [[nodiscard]] bool is_copy_of(const Pulse& other) const {
    return shape_ == other.shape_ && scale_ == other.scale_ && delay_ == other.delay_;
  }

  /// At least 1.
  [[nodiscard]] std::size_t segment_count() const { return shape_ ? shape_->size() : 1; }

  /// Segments follow each other without gaps. Throws InvalidArgument unless index <
  /// segment_count().
  [[nodiscard]] PulseSegment segment(std::size_t index) const {
    detail::require_index("pulse segment", index, segment_count());
    PulseSegment piece = shape_ ? (*shape_)[index] : PulseSegment{.duration = 1, .energy = 1};
    piece.start = delay_ + scale_ * piece.start;
    piece.duration *= scale_;
    return piece;
  }

  /// These two bound its segments.
  [[nodiscard]] double start() const { return segment(0).start; }
  [[nodiscard]] double end() const {
    const PulseSegment last = segment(segment_count() - 1);
    return last.start + last.duration;
  }

  /// The mean time at which the energy arrives.
  [[nodiscard]] double centroid() const {
    double sum = 0;
    for (std::size_t i = 0; i < segment_count(); ++i) {
      const PulseSegment piece = segment(i);
      sum += piece.energy * (piece.start + piece.duration / 2) + piece.tilt * piece.duration / 6;
    }
    return sum;
  }

  /// The energy delivered between two times, the first included.
  [[nodiscard]] double energy_between(double from, double to) const {
    double energy = 0;
    for (std::size_t i = 0; i < segment_count(); ++i) {
      const PulseSegment piece = segment(i);
      if (piece.start >= to) break;
      const auto until = [&](double time) {
        const double s =
            time > piece.start ? std::min(1.0, (time - piece.start) / piece.duration) : 0;
        return s * (piece.energy + piece.tilt * (s - 1));
      };
      if (piece.start + piece.duration >= from) energy += until(to) - until(from);
    }
    return energy;
  }

 private:
  explicit Pulse(std::vector<PulseSegment> shape) : scale_(1) {
    std::erase_if(shape, [](const PulseSegment& piece) { return piece.duration == 0; });
    double total = 0;
    double swing = 0;
    for (const PulseSegment& piece : shape) {
      total += piece.energy;
      swing += std::abs(piece.energy) + std::abs(piece.tilt);
    }
    // Noise may dip below zero, but a total that mostly cancels is no pulse.
    detail::require("pulse energy", total, {.lower = std::max(swing / 100, 1e-300)});
    for (PulseSegment& piece : shape) {
      piece.energy /= total;
      piece.tilt /= total;
    }
    shape_ = std::make_shared<const std::vector<PulseSegment>>(std::move(shape));
  }

  static PulseSegment ramp(double start, double duration, double from, double to) {
    return {start, duration, duration * (to + from) / 2, duration * (to - from) / 2};
  }

  /// Unnormalised, at `x` deviations from the centre; `rate` is deviation over tail.
  static double skewed_gaussian(double x, double rate) {
    const double z = (rate - x) / std::numbers::sqrt2;
    if (z < 25) return std::exp(rate * (rate / 2 - x)) * std::erfc(z);
    // erfc would underflow: its asymptotic series.
    const double y = 1 / (2 * z * z);
    return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / z * (1 - y * (1 - 3 * y));
  }

  std::shared_ptr<const std::vector<PulseSegment>> shape_;  // Null is the unit rectangle.
  double scale_ = 0;
  double delay_ = 0;
};

}  // namespace radflash
