#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <radflash/math/decay_integrals.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The exact response of decaying modes to consecutive pieces of a pulse: u' = -rate u + Phi, from
/// rest. It lets one time step span many pieces.
class PulseForcing {
 public:
  /// It allocates only for more than `modes`, and more than any before.
  explicit PulseForcing(std::size_t modes) {
    for (AlignedVector* vector : {&whole_, &partial_, &left_, &level_, &ramp_}) {
      vector->reserve(padded(modes));
    }
  }

  /// The arguments must outlive the calls that follow. `size` is padded.
  void start(const Pulse& pulse, const double* rate, std::size_t size) {
    pulse_ = &pulse;
    rate_ = rate;
    duration_ = -1;
    for (AlignedVector* vector : {&whole_, &partial_, &left_, &level_, &ramp_}) {
      vector->resize(size);
    }
  }

  /// Goes back to rest, before the pieces from `first` up to `last`.
  void rewind(std::size_t first, std::size_t last) {
    next_ = first;
    last_ = last;
    std::ranges::fill(whole_, 0.0);
  }

  /// u at a time that is not before the last one asked for. It stays as it is after the last piece.
  const double* at(double time) {
    for (; next_ < last_; ++next_) {
      const PulseSegment piece = pulse_->segment(next_);
      if (time < piece.start + piece.duration) {
        return within(piece, std::max(time - piece.start, 0.0));
      }
      pass(piece);
    }
    return whole_.data();
  }

 private:
  /// The pieces of a sampled pulse are equally long, and share their exponentials.
  void pass(const PulseSegment& piece) {
    const std::size_t size = whole_.size();
    if (std::abs(piece.duration - duration_) > 1e-10 * piece.duration) {
      duration_ = piece.duration;
      for (std::size_t j = 0; j < size; j += lanes) {
        const auto [remaining, moment] = decay_integrals<1>(load(rate_ + j) * Batch(duration_));
        store(&left_[j], remaining);
        store(&level_[j], moment[0]);
        store(&ramp_[j], moment[1]);
      }
    }
    const Batch level(piece.energy - piece.tilt);
    const Batch ramp(2 * piece.tilt);
    for (std::size_t j = 0; j < size; j += lanes) {
      store(&whole_[j], load(&left_[j]) * load(&whole_[j]) +
                            (level * load(&level_[j]) + ramp * load(&ramp_[j])));
    }
  }

  const double* within(const PulseSegment& piece, double elapsed) {
    const double share = elapsed / piece.duration;
    const Batch level(share * (piece.energy - piece.tilt));
    const Batch ramp(2 * piece.tilt * share * share);
    for (std::size_t j = 0; j < whole_.size(); j += lanes) {
      const auto [remaining, moment] = decay_integrals<1>(load(rate_ + j) * Batch(elapsed));
      store(&partial_[j], remaining * load(&whole_[j]) + level * moment[0] + ramp * moment[1]);
    }
    return partial_.data();
  }

  const Pulse* pulse_ = nullptr;
  const double* rate_ = nullptr;
  std::size_t next_ = 0;
  std::size_t last_ = 0;
  AlignedVector whole_;  // u before piece `next_`.
  AlignedVector partial_;
  double duration_ = -1;  // Of the piece that the three vectors below are for.
  AlignedVector left_;
  AlignedVector level_;
  AlignedVector ramp_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
