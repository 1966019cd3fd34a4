#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <radflash/heat/detail/correction_step.hpp>
#include <radflash/heat/detail/step_lengths.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Chooses the time steps of the correction, through the pulse and on to the last output. A long
/// piece of the pulse takes many steps, and many short pieces share one.
class CorrectionMarch {
 public:
  /// The pulse must outlive the calls that follow.
  [[gnu::noinline]] void start(const Pulse& pulse, const StepDemand& demand, double last_output) {
    pulse_ = &pulse;
    demand_ = demand;
    last_output_ = last_output;
    length_ = pulse.end() - pulse.start();
    duration_ = infinity;
    group_duration_ = step_lengths::longest_group * length_;
    attempts_left_ = max_attempts + 4 * pulse.segment_count();

    peak_ = 0;
    for (std::size_t i = 0; i < pulse.segment_count(); ++i) {
      const PulseSegment piece = pulse.segment(i);
      if (piece.duration < instant) continue;
      peak_ = std::max({peak_, power_at_start(piece), power_at_end(piece)});
    }
    end_ = -infinity;
    before_ = {.duration = 1};
    enter(0);
  }

  /// These three describe the last step.
  [[nodiscard]] const StepSpan& span() const { return span_; }
  [[nodiscard]] double begin() const { return begin_; }
  [[nodiscard]] double end() const { return end_; }

  /// Takes one step toward the next output. False if none holds.
  template <ModalRemainder System>
  [[nodiscard]] bool advance(CorrectionStep<System>& step, double next_output, Checks& checks) {
    if (!is_unbounded(end_)) step.accept();
    do {
      if (!plan(next_output, checks)) return false;
    } while (!judge(step.attempt(span_, trial_.demand)));
    return true;
  }

 private:
  static constexpr std::size_t max_attempts = 20000;
  static constexpr double instant = 1e-100;  // Any shorter, and the power could overflow.

  /// The estimate misses much of the error of an output in or just after the first step from an
  /// edge.
  static constexpr double edge_margin = 4;
  /// The same for an output in or just after a group of pieces.
  static constexpr double group_margin = 2;
  /// Heat that is misplaced in a step spreads as the root of the time until it is seen. The
  /// truncation misplaces heat only within the step, and so fades sooner still.
  static constexpr double most_fading = 30;
  static constexpr double truncation_fading = 3;
  /// After the pulse, this relative tolerance makes the error die away with the correction.
  static constexpr double settling = 0.2;

  static double power_at_start(const PulseSegment& piece) {
    return (piece.energy - piece.tilt) / piece.duration;
  }
  static double power_at_end(const PulseSegment& piece) {
    return (piece.energy + piece.tilt) / piece.duration;
  }

  [[nodiscard]] bool after_pulse() const { return index_ >= pulse_->segment_count(); }

  [[nodiscard]] StepDemand scaled_demand(double factor, bool rough) const {
    const double relative = after_pulse() ? std::min(demand_.relative, settling) : demand_.relative;
    return {factor * demand_.absolute, factor * relative, rough};
  }

  /// Goes to the start of the first piece from `index` on that takes any time.
  [[gnu::noinline]] void enter(std::size_t index) {
    index_ = index;
    while (!after_pulse() && pulse_->segment(index_).duration < instant) ++index_;
    piece_ = after_pulse()
                 ? PulseSegment{pulse_->end(), std::max(last_output_ - pulse_->end(), instant)}
                 : pulse_->segment(index_);
    done_ = 0;
    alone_ = refused_ = false;
    const double longest = index_ == 0 ? step_lengths::at_start * length_ : first_step();
    at_edge_ = !is_unbounded(longest);
    duration_ = std::min(duration_, longest);
  }

  /// A jump in power starts a term in t^(1/2), and a kink one in t^(3/2). No polynomial follows
  /// those far, and the error estimate does not see it, so the steps start again from short ones.
  [[nodiscard]] double first_step() const {
    if (length_ < instant) return step_lengths::after_instant;
    const double jump = power_at_start(piece_) - power_at_end(before_);
    const double kink = piece_.tilt / piece_.duration / piece_.duration -
                        before_.tilt / before_.duration / before_.duration;
    const bool jumps = std::abs(jump) * length_ > step_lengths::least_edge;
    const bool bends = std::abs(kink) * length_ * length_ > step_lengths::least_edge;
    const double step = jumps   ? step_lengths::after_jump * length_
                        : bends ? step_lengths::after_kink * length_
                                : infinity;
    // A sampled pulse jumps over one short piece.
    const bool steep =
        2 * std::abs(before_.tilt) / before_.duration > step_lengths::widest_swing * peak_;
    return steep ? std::min(step, 2 * before_.duration) : step;
  }

  /// One past the last piece that can share a step with the present one.
  [[nodiscard]] std::size_t end_of_group() const {
    const double longest = std::min(duration_, group_duration_);
    Range power{infinity, -infinity};
    std::size_t last = index_;
    for (; last < pulse_->segment_count(); ++last) {
      const PulseSegment piece = pulse_->segment(last);
      if (piece.duration < instant || piece.start + piece.duration - piece_.start > longest ||
          !(piece.start + piece.duration > piece_.start)) {
        break;
      }
      power = {std::min({power.lower, power_at_start(piece), power_at_end(piece)}),
               std::max({power.upper, power_at_start(piece), power_at_end(piece)})};
      if (power.upper - power.lower > step_lengths::widest_swing * peak_) break;
    }
    return last;
  }

  /// Chooses the next attempt.
  [[gnu::noinline]] bool plan(double next_output, Checks& checks) {
    const std::size_t last = done_ == 0 && !alone_ ? end_of_group() : index_;
    alone_ = last <= index_ + 1;
    const bool advances = alone_ ? plan_within(next_output) : plan_across(last, next_output);
    return (attempts_left_-- > 0 && advances) ||
           checks.fail(Fault::no_convergence,
                       "the solve did not converge: the T^4 terms need ever shorter steps at time ",
                       piece_.start + done_);
  }

  /// Whether the attempt held.
  [[gnu::noinline]] bool judge(double estimate) {
    return alone_ ? judge_within(estimate) : judge_across(estimate);
  }

  /// One step over the pieces up to `last`.
  bool plan_across(std::size_t last, double next_output) {
    const PulseSegment closing = pulse_->segment(last - 1);
    const double end = closing.start + closing.duration;
    span_ = {index_, last - 1, 0, end - piece_.start};
    const bool watched = next_output < end + span_.duration;
    trial_ = {.demand = scaled_demand(watched ? 1 / group_margin : 1, true)};
    return true;
  }

  bool judge_across(double error) {
    if (error > 1) {
      group_duration_ = span_.duration * step_lengths::group_cut(error);
      return false;
    }
    before_ = pulse_->segment(span_.last);
    begin_ = piece_.start;
    end_ = before_.start + before_.duration;
    lengthen_steps(error, true);
    lengthen_groups(step_lengths::group_growth(error));
    enter(span_.last + 1);
    return true;
  }

  /// One step inside the present piece. False if it is too short to get anywhere.
  bool plan_within(double next_output) {
    const double left = piece_.duration - done_;
    const bool finishes = duration_ * step_lengths::most_stretch >= left;
    const double duration =
        finishes ? left : std::min(duration_, left * step_lengths::most_of_rest);
    span_ = {index_, index_, done_, duration};
    const double unseen =
        (next_output - (piece_.start + done_)) / duration - 1;  // Steps like it until an output.
    const bool watched = done_ == 0 && at_edge_ && unseen < 1;
    const double fading = unseen > 1 ? std::min(std::sqrt(unseen), most_fading) : 1;
    trial_ = {scaled_demand(watched ? 1 / edge_margin : fading, false), finishes, unseen > 1};
    return done_ + duration > done_ && duration >= instant * instant;
  }

  bool judge_within(double estimate) {
    const double error = trial_.fades ? estimate * (1 / truncation_fading) : estimate;
    if (error > 1) {
      refused_ = done_ > 0;
      duration_ =
          span_.duration * step_lengths::cut(is_unbounded(estimate) ? estimate : error, done_ == 0);
      return false;
    }
    begin_ = piece_.start + done_;
    end_ = !trial_.finishes ? begin_ + span_.duration
           : after_pulse()  ? infinity
                            : piece_.start + piece_.duration;
    done_ += span_.duration;
    lengthen_steps(error, trial_.finishes);
    if (trial_.finishes && !after_pulse()) {
      lengthen_groups(step_lengths::slow_growth);
      before_ = piece_;
      enter(index_ + 1);
    }
    return true;
  }

  /// A step that was `cut_short` by the end of a piece says nothing against a longer one.
  void lengthen_steps(double error, bool cut_short) {
    duration_ =
        std::max(cut_short ? duration_ : 0, span_.duration * step_lengths::growth(error, refused_));
  }

  void lengthen_groups(double factor) {
    group_duration_ = std::min(group_duration_ * factor, step_lengths::longest_group * length_);
  }

  /// The attempt that is under way.
  struct Trial {
    StepDemand demand;
    bool finishes = false;  ///< its piece
    bool fades = false;     ///< no output follows soon
  };

  Trial trial_{};
  StepSpan span_;
  double begin_ = 0;
  double end_ = 0;

  const Pulse* pulse_ = nullptr;
  double length_ = 0;  // Of the pulse.
  double peak_ = 0;    // Of its power.
  StepDemand demand_;
  double last_output_ = 0;

  std::size_t index_ = 0;  // Of the piece in which the next step starts.
  PulseSegment piece_;
  PulseSegment before_;
  double done_ = 0;            // The time that has been stepped in that piece.
  bool at_edge_ = false;       // It starts with a jump or a kink.
  bool alone_ = false;         // It shares no step.
  bool refused_ = false;       // A step in it has failed, other than the first.
  double duration_ = 0;        // Of the next step.
  double group_duration_ = 0;  // The same, if it spans many pieces.
  std::size_t attempts_left_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
