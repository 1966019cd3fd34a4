#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/collocation_step.hpp>
#include <radflash/heat/detail/step_output.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail {

/// Carries a modal system through the pulse and on to the last output time, choosing the steps.
template <ModalForm System>
class ModalMarch {
 public:
  /// It allocates only for a system with more than `modes` in a parity, and than any before.
  explicit ModalMarch(std::size_t modes) : step_(modes) {
    output_.reserve(System::parities * padded(modes));
  }

  template <std::floating_point Real>
  void run(System& system, const Pulse& pulse, double tolerance, FaceWriter<Real>& writer) {
    step_.start(system);
    output_.reserve(System::parities * system.half);
    writer.write_zeros(writer.pending_until(pulse.start()).size());
    attempts_left_ = max_attempts + 4 * pulse.segment_count();
    duration_ = infinity;
    const double length = pulse.end() - pulse.start();
    PulseSegment before{.duration = 1};
    for (std::size_t i = 0; !writer.pending().empty(); ++i) {
      const bool after_pulse = i == pulse.segment_count();
      const PulseSegment segment =
          after_pulse ? PulseSegment{.start = pulse.end(),
                                     .duration = writer.pending().back() - pulse.end()}
                      : pulse.segment(i);
      if (!after_pulse && segment.duration < instant) {
        step_.add_impulse(segment.energy);
        continue;
      }
      if (system.has_remainder()) {
        duration_ = std::min(duration_, i == 0 ? length / 4 : first_step(before, segment, length));
      }
      before = segment;
      cross(system, segment, after_pulse ? infinity : segment.start + segment.duration, tolerance,
            writer);
    }
  }

 private:
  static constexpr std::size_t max_attempts = 20000;
  static constexpr double instant = 1e-100;  // Any shorter, and the power could overflow.

  /// A jump in power starts a term in t^(1/2), and a kink one in t^(3/2). No polynomial follows
  /// those far, and the error estimate does not see it, so the steps start again from short ones.
  static double first_step(const PulseSegment& before, const PulseSegment& next, double length) {
    if (length < instant) return 1e-8;
    const double jump =
        (next.energy - next.tilt) / next.duration - (before.energy + before.tilt) / before.duration;
    const double kink =
        next.tilt / next.duration / next.duration - before.tilt / before.duration / before.duration;
    if (std::abs(jump) * length > 0.1) return length / 100;
    return std::abs(kink) * length * length > 0.1 ? length / 30 : infinity;
  }

  /// Writes the outputs up to `end`.
  template <std::floating_point Real>
  void cross(const System& system, const PulseSegment& segment, double end, double tolerance,
             FaceWriter<Real>& writer) {
    writer.mark_edge(segment.start);
    const double level = (segment.energy - segment.tilt) / segment.duration;
    const double slope = 2 * segment.tilt / segment.duration;
    for (double done = 0; done < segment.duration && !writer.pending().empty();) {
      const double left = segment.duration - done;
      const bool finishes = duration_ * 1.2 >= left;
      const double duration = finishes ? left : std::min(duration_, left * 0.6);
      if (attempts_left_-- == 0 || !(done + duration > done) || duration < instant * instant) {
        throw ConvergenceError(
            join("the solve did not converge: the T^4 terms need ever shorter steps at time ",
                 segment.start + done));
      }
      const LinearPower power{.level = level + slope * (done / segment.duration),
                              .slope = slope * (duration / segment.duration)};
      const double error = step_.attempt(duration, power, tolerance);
      if (!(error <= 1)) {
        // Next to an edge the error falls more slowly with the step.
        const double cut = 0.7 * std::pow(error, done == 0 ? -0.7 : -0.3);
        duration_ = duration * (std::isfinite(error) ? std::max(0.05, cut) : 0.3);
        continue;
      }
      const double start = segment.start + done;
      const std::size_t count = writer.pending_until(finishes ? end : start + duration).size();
      if (count > 0) {
        output_.prepare(system, step_.state(), step_.forcing(), duration,
                        std::max(0.0, writer.pending().front() - start) / duration);
        output_.write(start, duration, count, writer);
      }
      step_.accept();
      done = finishes ? segment.duration : done + duration;
      if (system.has_remainder()) {
        const double growth = std::min(6.0, 1.3 / std::sqrt(std::sqrt(error + 1e-9)));
        duration_ = std::max(finishes ? duration_ : 0, duration * growth);
      }
    }
  }

  CollocationStep<System> step_;
  StepOutput<collocation_degree> output_;
  double duration_ = 0;
  std::size_t attempts_left_ = 0;
};

}  // namespace radflash::detail
