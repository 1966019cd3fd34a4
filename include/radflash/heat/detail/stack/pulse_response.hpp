#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/math/laplace_contour.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// How a set of output times lies against a pulse. The times are sorted, and follow its start.
struct OutputWindow {
  double length = 0;  ///< s, from the start of the pulse to the last output
  double gap = 0;     ///< s, from its end to the first output; 0 if that is within it
  /// 1 / s. A frequency s of a transform F adds at most about this times |F(s)| to any output.
  double leverage = 0;

  OutputWindow(const Pulse& pulse, std::span<const double> times)
      : length(std::max(times.back() - pulse.start(), 1e-30)),
        gap(std::max(times.front() - pulse.end(), 0.0)) {
    for (std::size_t i = 0; i < pulse.segment_count(); ++i) {
      const PulseSegment piece = pulse.segment(i);
      const double most = 2 * (std::abs(piece.energy) + std::abs(piece.tilt));
      leverage = piece.duration > 0 ? std::max(leverage, most / piece.duration) : infinity;
    }
    if (gap > 0) leverage = std::min(leverage, 1 / gap);
  }
};

/// Convolves Re sum(amplitude exp(node t)) with a pulse, exactly. Each node carries the state
/// x(t) = the integral of the power at t' times exp(node (t - t')).
class PulseResponse {
 public:
  explicit PulseResponse(const LaplaceContour& contour)
      : contour_(&contour),
        state_(contour.size()),
        growth_(state_),
        level_(state_),
        ramp_(state_) {}

  /// `amplitude` is for the first `count` nodes, in a time that is 1 at `length` seconds. The times
  /// are sorted, and follow the start of the pulse.
  void write(const ComplexVector& amplitude, std::size_t count, const Pulse& pulse, double length,
             std::span<const double> times, std::span<double> values) {
    count_ = count;
    for (std::size_t k = 0; k < count_; k += lanes) state_.set(k, {});
    span_ = -1;
    std::size_t done = 0;
    for (std::size_t i = 0; i < pulse.segment_count(); ++i) {
      const PulseSegment piece = pulse.segment(i);
      double passed = 0;
      for (; done < times.size() && times[done] < piece.start + piece.duration; ++done) {
        const double elapsed = std::max(times[done] - piece.start, 0.0);
        advance(piece, passed / piece.duration, (elapsed - passed) / piece.duration, length);
        passed = elapsed;
        Batch sum(0.0);
        for (std::size_t k = 0; k < count_; k += lanes)
          sum += (amplitude.get(k) * state_.get(k)).real;
        values[done] = lane_sum(sum);
      }
      if (done == times.size()) return;
      const double from = passed > 0 ? passed / piece.duration : 0;
      advance(piece, from, 1 - from, length);
    }
    for (std::size_t k = 0; k < count_; k += lanes) state_.set(k, state_.get(k) * amplitude.get(k));
    write_decay(pulse.end(), length, times.subspan(done), values.subspan(done));
  }

 private:
  /// With z = node times `span`: exp(z), and the integrals over [0, 1] of exp(z (1 - u)) and of u
  /// times that. The pieces of a sampled pulse share them, as evenly spaced outputs do.
  [[gnu::noinline]] void integrate(double span) {
    if (std::abs(span - span_) <= 1e-10 * span) return;
    span_ = span;
    for (std::size_t k = 0; k < count_; k += lanes) {
      const ComplexBatch z = span * contour_->node(k);
      const auto small = squared_size(z) < Batch(0.04);
      const auto choose = [&](const ComplexBatch& if_small, const ComplexBatch& otherwise) {
        return ComplexBatch{select(small, if_small.real, otherwise.real),
                            select(small, if_small.imaginary, otherwise.imaginary)};
      };
      ComplexBatch ramp;
      ComplexBatch level;
      ComplexBatch growth;
      if (!all_lanes(small)) {
        const ComplexBatch inverse = reciprocal(choose({Batch(1.0)}, z));
        growth = decay(-1 * z);
        level = (-1 + growth) * inverse;
        ramp = (-1 + level) * inverse;
      }
      if (any_lane(small)) {
        const ComplexBatch bounded = choose(z, {});
        ComplexBatch series{Batch(1.0)};
#pragma GCC unroll 16
        for (int n = 10; n > 2; --n) series = 1 + (1.0 / n) * bounded * series;
        ramp = choose(0.5 * series, ramp);
        level = choose(1 + bounded * ramp, level);
        growth = choose(1 + bounded * level, growth);
      }
      growth_.set(k, growth);
      level_.set(k, level);
      ramp_.set(k, ramp);
    }
  }

  /// Takes the state through a `share` of a piece, from the share `from` on.
  void advance(const PulseSegment& piece, double from, double share, double length) {
    integrate(share * piece.duration / length);
    const double level = share * (piece.energy + piece.tilt * (2 * from - 1));
    const double ramp = 2 * piece.tilt * share * share;
    for (std::size_t k = 0; k < count_; k += lanes) {
      state_.set(k, growth_.get(k) * state_.get(k) + level * level_.get(k) + ramp * ramp_.get(k));
    }
  }

  /// After the pulse, the outputs on each panel come from one polynomial.
  [[gnu::noinline]] void write_decay(double end, double length, std::span<const double> times,
                                     std::span<double> values) const {
    std::size_t done = 0;
    double upper = std::ldexp(length, -static_cast<int>(LaplaceContour::panels));
    for (; done < times.size() && times[done] - end < upper; ++done) {
      const double elapsed = std::max(times[done] - end, 0.0) / length;
      Batch sum(0.0);
      for (std::size_t k = 0; k < count_; k += lanes) {
        sum += (state_.get(k) * decay(-elapsed * contour_->node(k))).real;
      }
      values[done] = lane_sum(sum);
    }
    for (std::size_t panel = LaplaceContour::panels; panel-- > 0 && done < times.size();) {
      upper *= 2;
      const auto last = static_cast<std::size_t>(
          std::ranges::partition_point(
              times, [&](double time) { return panel == 0 || time - end < upper; }) -
          times.begin());
      if (last == done) continue;
      const LaplaceContour::Polynomial polynomial = contour_->polynomial(panel, state_, count_);
      const double scale = 4 / upper;
      const auto at = [&](auto time) {
        const auto x = (time - end) * scale - 3.0;
        decltype(time) sum = polynomial[LaplaceContour::terms - 1];
#pragma GCC unroll 16
        for (std::size_t power = LaplaceContour::terms - 1; power > 0; --power)
          sum = sum * x + polynomial[power - 1];
        return sum;
      };
      // What a vector writes past this panel is written again for the next.
      for (; done < last && done + lanes <= times.size(); done += lanes) {
        store_unaligned(&values[done], at(load_unaligned(&times[done])));
      }
      for (; done < last; ++done) values[done] = at(times[done]);
      done = last;
    }
  }

  const LaplaceContour* contour_;
  std::size_t count_ = 0;
  double span_ = -1;  // Of the three integrals.
  ComplexVector state_;
  ComplexVector growth_;
  ComplexVector level_;
  ComplexVector ramp_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
