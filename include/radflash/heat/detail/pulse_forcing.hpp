#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/matrix_pool.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Where a time step lies: in one piece of the pulse, or across several whole ones. The time after
/// the pulse counts as one more piece.
struct StepSpan {
  std::size_t first = 0;
  std::size_t last = 0;  ///< the last piece that it touches
  double offset = 0;     ///< from the start of the first piece
  double duration = 0;

  /// From the start of the first piece.
  [[nodiscard]] double at_stage(std::size_t stage) const {
    return offset + galerkin_in_time::fraction[stage] * duration;
  }
};

/// The exact response of decaying modes to a pulse, piece by piece: u' = -rate u + Phi, from rest.
/// `WithSlope` adds a second column, du / d rate.
template <bool WithSlope = false>
class PulseForcing {
 public:
  static constexpr std::size_t columns = WithSlope ? 2 : 1;

  /// It allocates only for more than `modes`, and more than any before.
  explicit PulseForcing(std::size_t modes, const MatrixPool& pool = MatrixPool()) {
    pool.reserve(modes, table_columns, {&table_});
  }

  /// The arguments must outlive the calls that follow. `size` is padded.
  [[gnu::noinline]] void start(const Pulse& pulse, const double* rate, std::size_t size) {
    RADFLASH_ASSERT(is_aligned(rate) && size % lanes == 0);
    pulse_ = &pulse;
    rate_ = rate;
    size_ = size;
    passed_duration_ = -1;
    table_.reset(size, table_columns);
    enter(0);
    marked_ = 0;
  }

  [[nodiscard]] std::size_t index() const { return index_; }
  [[nodiscard]] bool after_pulse() const { return after_pulse_; }
  /// After the pulse, one without energy.
  [[nodiscard]] const PulseSegment& piece() const { return piece_; }
  [[nodiscard]] bool reaches(double time) const {
    return after_pulse_ || time <= piece_.start + piece_.duration;
  }

  /// The response at the start of the present piece.
  [[nodiscard]] const double* initial() const { return table_.column(initial_column); }

  /// The response `elapsed` into the present piece. It holds until the next call.
  [[gnu::noinline]] const double* within(double elapsed) {
    const double share = after_pulse_ ? 0 : elapsed / piece_.duration;
    const Power power{Batch(share * (piece_.energy - piece_.tilt)),
                      Batch(2 * piece_.tilt * share * share)};
    double* to = table_.column(result_column);
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch x = load(rate_ + j) * Batch(elapsed);
      if (after_pulse_) {
        const Batch left = all_lanes(x > Batch(decay_forgotten)) ? Batch(0.0) : decay(x);
        advance(j, {left, {Batch(0.0)}}, nullptr, elapsed, to);
      } else {
        advance(j, decay_integrals<columns>(x), &power, elapsed, to);
      }
    }
    return to;
  }

  /// Goes on to the piece that holds `time`.
  void seek(double time) {
    while (!reaches(time)) pass();
  }

  /// Goes to the first piece of a step, and keeps the way back if the step leaves it. No step may
  /// begin in an earlier piece than the last one did.
  [[gnu::noinline]] void begin(const StepSpan& span) {
    if (index_ > span.first) {
      std::copy_n(table_.column(marked_column), columns * size_, table_.column(initial_column));
      enter(marked_);
    }
    while (index_ < span.first) pass();
    origin_ = piece_.start;
    if (span.last == span.first) return;
    std::copy_n(initial(), columns * size_, table_.column(marked_column));
    marked_ = index_;
  }

  /// After `begin`, the response at each stage in turn. It holds until the next call.
  const double* at_stage(const StepSpan& span, std::size_t stage) {
    const double elapsed = span.at_stage(stage);
    while (index_ < span.last && !reaches(origin_ + elapsed)) pass();
    return within(std::max(elapsed - (piece_.start - origin_), 0.0));
  }

 private:
  using Integrals = DecayIntegrals<columns>;

  /// The energy that a constant and a rising power would deliver in the time elapsed.
  struct Power {
    Batch level;
    Batch ramp;
  };

  static constexpr std::size_t initial_column = 0;
  static constexpr std::size_t result_column = columns;
  static constexpr std::size_t marked_column = 2 * columns;
  static constexpr std::size_t passed_column = 3 * columns;  // The Integrals of a whole piece.
  static constexpr std::size_t table_columns = 4 * columns + 2;

  [[gnu::noinline]] void enter(std::size_t index) {
    index_ = index;
    after_pulse_ = index == pulse_->segment_count();
    piece_ = after_pulse_ ? PulseSegment{pulse_->end(), 1} : pulse_->segment(index);
  }

  /// u(elapsed) = exp(-x) u(0) + level m_0(x) + ramp m_1(x), for x = rate times elapsed and the
  /// moments m of DecayIntegrals. `power` is null after the pulse.
  [[gnu::always_inline]] void advance(std::size_t j, const Integrals& integrals, const Power* power,
                                      double elapsed, double* to) const {
    const auto& [remaining, moment] = integrals;
    const Batch left = remaining * load(initial() + j);
    if constexpr (WithSlope) {
      // The derivative of moment k in x is moment k + 1 less moment k.
      const Batch lost = power == nullptr ? left
                                          : left + power->level * (moment[0] - moment[1]) +
                                                power->ramp * (moment[1] - moment[2]);
      store(to + size_ + j, remaining * load(initial() + size_ + j) - Batch(elapsed) * lost);
    }
    store(to + j,
          power == nullptr ? left : left + (power->level * moment[0] + power->ramp * moment[1]));
  }

  /// The pieces of a sampled pulse are equally long, and share their exponentials.
  [[gnu::noinline]] void pass() {
    double* passed = table_.column(passed_column);
    const std::size_t size = size_;
    if (std::abs(piece_.duration - passed_duration_) > 1e-10 * piece_.duration) {
      passed_duration_ = piece_.duration;
      for (std::size_t j = 0; j < size; j += lanes) {
        const Integrals whole = decay_integrals<columns>(load(rate_ + j) * Batch(piece_.duration));
        store(passed + j, whole.remaining);
        for (std::size_t k = 0; k <= columns; ++k)
          store(passed + (k + 1) * size + j, whole.moment[k]);
      }
    }
    const Power power{Batch(piece_.energy - piece_.tilt), Batch(2 * piece_.tilt)};
    for (std::size_t j = 0; j < size; j += lanes) {
      Integrals whole;
      whole.remaining = load(passed + j);
      for (std::size_t k = 0; k <= columns; ++k)
        whole.moment[k] = load(passed + (k + 1) * size + j);
      advance(j, whole, &power, piece_.duration, table_.column(initial_column));
    }
    enter(index_ + 1);
  }

  const Pulse* pulse_ = nullptr;
  const double* rate_ = nullptr;
  std::size_t size_ = 0;
  std::size_t index_ = 0;
  std::size_t marked_ = 0;
  bool after_pulse_ = false;
  PulseSegment piece_;
  double origin_ = 0;  // Of the first piece of the present step.
  double passed_duration_ = -1;
  DenseMatrix table_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
