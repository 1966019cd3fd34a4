#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/collocation_step.hpp>
#include <radflash/heat/detail/pulse_forcing.hpp>
#include <radflash/heat/detail/step_output.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Carries a modal system through the pulse and on to the last output time, choosing the steps. A
/// long piece of the pulse takes many steps, and many short pieces share one.
template <ModalForm System>
class ModalMarch {
 public:
  /// It allocates only for a system with more than `modes` in a parity, and than any before.
  explicit ModalMarch(std::size_t modes)
      : step_(modes), forcing_(System::parities * padded(modes)) {
    output_.reserve(System::parities * padded(modes));
  }

  template <std::floating_point Real>
  void run(System& system, const Pulse& pulse, double tolerance, FaceWriter<Real>& writer) {
    start(system, pulse, tolerance);
    writer.write_zeros(writer.pending_until(pulse.start()).size());
    PulseSegment before{.duration = 1};
    for (std::size_t i = 0; !writer.pending().empty();) {
      const bool after_pulse = i == pulse.segment_count();
      const PulseSegment segment =
          after_pulse ? PulseSegment{.start = pulse.end(),
                                     .duration = writer.pending().back() - pulse.end()}
                      : pulse.segment(i);
      if (!after_pulse && segment.duration < instant) {
        step_.add_impulse(segment.energy);
        ++i;
        continue;
      }
      if (system.has_remainder()) {
        const double longest = i == 0 ? length_ / 4 : first_step(before, segment);
        at_edge_ = longest < infinity;
        duration_ = std::min(duration_, longest);
      }
      if (const std::size_t last = end_of_group(i, writer); last > i + 1) {
        if (!step_over(i, last, writer)) continue;
        i = last;
        before = pulse.segment(last - 1);
        continue;
      }
      step_through(segment, after_pulse ? infinity : segment.start + segment.duration, writer);
      before = segment;
      ++i;
      lengthen_groups(slow_growth);
    }
  }

 private:
  static constexpr std::size_t max_attempts = 20000;
  static constexpr double instant = 1e-100;  // Any shorter, and the power could overflow.
  /// The stages of a step cannot see all that the power does between them. So pieces share a step
  /// only while it stays within this share of its peak, and for this share of the pulse.
  static constexpr double widest_swing = 0.2;
  static constexpr double longest_group = 1.0 / 30;
  static constexpr double slow_growth = 1.08;

  /// The estimate misses much of the error of an output in or just after the first step from an
  /// edge.
  static constexpr double edge_margin = 3;

  static double power_at_start(const PulseSegment& piece) {
    return (piece.energy - piece.tilt) / piece.duration;
  }
  static double power_at_end(const PulseSegment& piece) {
    return (piece.energy + piece.tilt) / piece.duration;
  }

  void start(System& system, const Pulse& pulse, double tolerance) {
    system_ = &system;
    pulse_ = &pulse;
    tolerance_ = tolerance;
    length_ = pulse.end() - pulse.start();
    duration_ = infinity;
    group_duration_ = longest_group * length_;
    attempts_left_ = max_attempts + 4 * pulse.segment_count();
    step_.start(system);
    output_.reserve(System::parities * system.half);
    forcing_.start(pulse, system.rate.data(), System::parities * system.half);
    peak_ = 0;
    for (std::size_t i = 0; i < pulse.segment_count(); ++i) {
      const PulseSegment piece = pulse.segment(i);
      if (piece.duration < instant) continue;
      peak_ = std::max({peak_, power_at_start(piece), power_at_end(piece)});
    }
  }

  /// A jump in power starts a term in t^(1/2), and a kink one in t^(3/2). No polynomial follows
  /// those far, and the error estimate does not see it, so the steps start again from short ones.
  [[nodiscard]] double first_step(const PulseSegment& before, const PulseSegment& next) const {
    if (length_ < instant) return 1e-8;
    const double jump = power_at_start(next) - power_at_end(before);
    const double kink =
        next.tilt / next.duration / next.duration - before.tilt / before.duration / before.duration;
    const double step = std::abs(jump) * length_ > 0.1             ? length_ / 100
                        : std::abs(kink) * length_ * length_ > 0.1 ? length_ / 30
                                                                   : infinity;
    // A sampled pulse jumps over one short piece.
    const bool steep = 2 * std::abs(before.tilt) / before.duration > widest_swing * peak_;
    return steep ? std::min(step, 2 * before.duration) : step;
  }

  /// One past the last piece that can share a step with piece `first`. Dense outputs are quicker
  /// piece by piece.
  template <std::floating_point Real>
  [[nodiscard]] std::size_t end_of_group(std::size_t first, const FaceWriter<Real>& writer) const {
    constexpr std::size_t most_outputs_a_piece = 4;
    if (first + 1 >= pulse_->segment_count()) return first;
    const double start = pulse_->segment(first).start;
    const double longest = std::min(duration_, group_duration_);
    double end = start;
    Range power{infinity, -infinity};
    std::size_t last = first;
    for (; last < pulse_->segment_count(); ++last) {
      const PulseSegment piece = pulse_->segment(last);
      if (piece.duration < instant || piece.start + piece.duration - start > longest) break;
      power = {std::min({power.lower, power_at_start(piece), power_at_end(piece)}),
               std::max({power.upper, power_at_start(piece), power_at_end(piece)})};
      if (system_->has_remainder() && power.upper - power.lower > widest_swing * peak_) break;
      end = piece.start + piece.duration;
    }
    const bool dense = writer.pending_until(end).size() > most_outputs_a_piece * (last - first);
    return end > start && !dense ? last : first;
  }

  /// Tries one step over the pieces from `first` up to `last`, and writes its outputs if it holds.
  template <std::floating_point Real>
  bool step_over(std::size_t first, std::size_t last, FaceWriter<Real>& writer) {
    const double start = pulse_->segment(first).start;
    const double end = pulse_->segment(last - 1).start + pulse_->segment(last - 1).duration;
    const double duration = end - start;
    count_attempt(start, true);
    forcing_.rewind(first, last);
    const bool watched = writer.pending().front() < end + duration;
    const double error =
        step_.attempt(duration, {}, {tolerance_ / (watched ? 2 : 1), true}, [&](double fraction) {
          return forcing_.at(fraction == 1 ? infinity : start + fraction * duration);
        });
    if (!(error <= 1)) {
      group_duration_ =
          duration * (std::isfinite(error) ? std::clamp(0.6 / std::sqrt(error), 0.1, 0.6) : 0.3);
      return false;
    }
    writer.mark_edge(end);  // Every time here is close after some piece's start.
    forcing_.rewind(first, last);
    write(start, duration, end, writer,
          [&](double time) { return forced_faces(forcing_.at(time)); });
    accept(duration, error, true);
    lengthen_groups(error < 0.1 ? 1.5 : error < 0.4 ? slow_growth : 1);
    return true;
  }

  /// Steps through one piece, and writes the outputs up to `end`.
  template <std::floating_point Real>
  void step_through(const PulseSegment& segment, double end, FaceWriter<Real>& writer) {
    writer.mark_edge(segment.start);
    const double level = power_at_start(segment);
    const double slope = 2 * segment.tilt / segment.duration;
    for (double done = 0; done < segment.duration && !writer.pending().empty();) {
      const double left = segment.duration - done;
      const bool finishes = duration_ * 1.2 >= left;
      const double duration = finishes ? left : std::min(duration_, left * 0.6);
      const double start = segment.start + done;
      count_attempt(start, done + duration > done && duration >= instant * instant);
      const LinearPower power{.level = level + slope * (done / segment.duration),
                              .slope = slope * (duration / segment.duration)};
      const bool watched = done == 0 && at_edge_ && writer.pending().front() < start + 2 * duration;
      const double error = step_.attempt(
          duration, power, {watched ? tolerance_ / edge_margin : tolerance_}, nullptr);
      if (!(error <= 1)) {
        // Next to an edge the error falls more slowly with the step.
        const double cut = 0.7 * std::pow(error, done == 0 ? -0.7 : -0.3);
        duration_ = duration * (std::isfinite(error) ? std::max(0.05, cut) : 0.3);
        continue;
      }
      write(start, duration, finishes ? end : start + duration, writer, nullptr);
      accept(duration, error, finishes);
      done = finishes ? segment.duration : done + duration;
    }
  }

  /// Noise gives errors that vary from step to step, so groups have a cautious length of their own.
  void lengthen_groups(double factor) {
    group_duration_ = std::min(group_duration_ * factor, longest_group * length_);
  }

  void count_attempt(double time, bool advances) {
    if (attempts_left_-- == 0 || !advances) {
      throw ConvergenceError(
          join("the solve did not converge: the T^4 terms need ever shorter steps at time ", time));
    }
  }

  /// A step that was `cut_short` by the end of a piece says nothing against a longer one.
  void accept(double duration, double error, bool cut_short) {
    step_.accept();
    if (!system_->has_remainder()) return;
    const double growth = std::min(6.0, 1.3 / std::sqrt(std::sqrt(error + 1e-9)));
    duration_ = std::max(cut_short ? duration_ : 0, duration * growth);
  }

  template <std::floating_point Real, FunctionOrNull<double> Extra>
  void write(double start, double duration, double end, FaceWriter<Real>& writer,
             const Extra& extra) {
    const std::size_t count = writer.pending_until(end).size();
    if (count == 0) return;
    output_.prepare(*system_, step_.state(), step_.forcing(), duration,
                    std::max(0.0, writer.pending().front() - start) / duration);
    output_.write(start, duration, count, writer, extra);
  }

  /// What a response of PulseForcing adds to the faces.
  [[nodiscard]] FacePair forced_faces(const double* response) const {
    FacePair faces;
    for (std::size_t p = 0; p < System::parities; ++p) {
      Batch sum(0.0);
      for (std::size_t j = p * system_->half; j < (p + 1) * system_->half; j += lanes) {
        sum += load(response + j) * load(&system_->source[j]) * load(&system_->face[j]);
      }
      faces = {faces.front + lane_sum(sum), faces.rear + (p == 0 ? 1 : -1) * lane_sum(sum)};
    }
    return faces;
  }

  CollocationStep<System> step_;
  StepOutput<collocation_degree> output_;
  PulseForcing forcing_;
  const System* system_ = nullptr;
  const Pulse* pulse_ = nullptr;
  double tolerance_ = 0;
  double length_ = 0;          // Of the pulse.
  double peak_ = 0;            // Of its power.
  double duration_ = 0;        // Of the next step.
  double group_duration_ = 0;  // The same, if it spans many pieces.
  std::size_t attempts_left_ = 0;
  bool at_edge_ = false;  // The present piece starts with a jump or a kink.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
