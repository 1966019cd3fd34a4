#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/heat/detail/pulse_forcing.hpp>
#include <radflash/math/decay_sum.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The faces of a system without its remainder, exactly, at rising times. In a piece of the pulse
/// that holds many, the slow modes and the forced part of the fast ones merge into one polynomial,
/// which leaves a few exponentials.
class LinearFaces {
 public:
  /// It allocates only for more than `modes` in all, and more than any before.
  LinearFaces(std::size_t modes, const MatrixPool& pool)
      : forcing_(modes, pool), weight_(zeros(modes)), amplitude_(zeros(modes)) {}

  /// The arguments must outlive the calls that follow.
  void start(const LinearModes& system, const Pulse& pulse) {
    half_ = system.half;
    rate_ = system.rate.data();
    size_ = system.size();
    if (size_ > weight_.size()) {
      weight_ = zeros(size_);
      amplitude_ = zeros(size_);
    }
    for (std::size_t j = 0; j < size_; j += lanes) {
      store(&weight_[j], load(&system.face[j]) * load(&system.source[j]));
    }
    forcing_.start(pulse, rate_, size_);
    prepared_ = none;
  }

  /// Sets the sums of a chunk whose times follow the start of the pulse, and those of the last one.
  [[gnu::noinline]] void fill(OutputChunk& chunk) {
    constexpr std::size_t fewest_to_merge = 4;
    for (std::size_t first = 0, last = 0; first < chunk.size; first = last) {
      forcing_.seek(chunk.time[first]);
      last = forcing_.after_pulse() ? chunk.size : first + 1;
      while (last < chunk.size && forcing_.reaches(chunk.time[last])) ++last;
      if (prepared_ != forcing_.index() && last - first >= fewest_to_merge) prepare();
      if (prepared_ == forcing_.index()) {
        sum_merged(chunk, first, last);
      } else {
        sum_modes(chunk, first, last);
      }
    }
  }

 private:
  static constexpr std::size_t none = SIZE_MAX;
  /// Modes whose rate times the piece's duration is below `slow` are summed as a series.
  static constexpr double slow = 0.1;
  static constexpr std::size_t terms = 9;  // 0.1^7 / 9! is 3e-13.

  void sum_modes(OutputChunk& chunk, std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) {
      const double* response =
          forcing_.within(std::max(chunk.time[k] - forcing_.piece().start, 0.0));
      chunk.parity[0][k] = dot(response, weight_.data(), half_);
      chunk.parity[1][k] = dot(response + half_, weight_.data() + half_, size_ - half_);
    }
  }

  /// Splits the present piece into `polynomial_`, in the share of it that has passed, and an
  /// exponential for each mode.
  void prepare() {
    const PulseSegment& piece = forcing_.piece();
    prepared_ = forcing_.index();
    polynomial_ = {};
    for (std::size_t p = 0; p * half_ < size_; ++p) {
      std::array<Batch, terms> sums;
      sums.fill(Batch(0.0));
      for (std::size_t j = p * half_; j < (p + 1) * half_; j += lanes) {
        const Batch rate = load(rate_ + j);
        const Batch weight = load(&weight_[j]);
        const Batch initial = weight * load(forcing_.initial() + j);
        store(&amplitude_[j], forcing_.after_pulse()
                                  ? initial
                                  : merge(rate * Batch(piece.duration), weight, initial, sums));
      }
      for (std::size_t k = 0; k < terms; ++k) polynomial_.at(p)[k] = lane_sum(sums[k]);
    }
  }

  /// Adds to `sums` the polynomial part of the solution of dy/ds = -x y + level + ramp s, and
  /// returns the amplitude of the exponential that is left.
  Batch merge(Batch x, Batch weight, Batch initial, std::array<Batch, terms>& sums) const {
    const PulseSegment& piece = forcing_.piece();
    const std::array forcing{weight * Batch(piece.energy - piece.tilt),
                             weight * Batch(2 * piece.tilt)};
    const auto is_slow = x < Batch(slow);
    const Batch zero(0.0);
    if (any_lane(is_slow)) {
      const Batch bounded = min(x, Batch(slow));
      Batch term = initial;
#pragma GCC unroll 16
      for (std::size_t k = 0; k < terms; ++k) {
        sums[k] += select(is_slow, term, zero);
        term = ((k < forcing.size() ? forcing[k] : zero) - bounded * term) *
               Batch(1 / static_cast<double>(k + 1));
      }
    }
    const Batch inverse = select(is_slow, zero, Batch(1.0) / max(x, Batch(slow)));
    const Batch slope = inverse * forcing[1];
    const Batch level = inverse * (forcing[0] - slope);
    sums[0] += level;
    sums[1] += slope;
    return select(is_slow, zero, initial - level);
  }

  void sum_merged(OutputChunk& chunk, std::size_t first, std::size_t last) const {
    const PulseSegment& piece = forcing_.piece();
    const DecaySum decays({&chunk.time[first], last - first}, piece.start);
    for (std::size_t p = 0; p < 2; ++p) {
      double* sums = &chunk.parity[p][first];
      if (forcing_.after_pulse()) {
        std::fill_n(sums, last - first, 0.0);
      } else {
        for (std::size_t k = 0; first + k < last; k += lanes) {
          const Batch elapsed = load_unaligned(&chunk.time[first + k]) - piece.start;
          const Batch share = min(max(elapsed, 0.0), piece.duration) * (1 / piece.duration);
          Batch sum(0.0);
#pragma GCC unroll 16
          for (std::size_t power = terms; power > 0; --power)
            sum = sum * share + polynomial_[p][power - 1];
          store_unaligned(sums + k, sum);
        }
      }
      for (std::size_t j = p * half_; j < std::min((p + 1) * half_, size_); j += lanes)
        decays.add(load(rate_ + j), load(&amplitude_[j]), sums);
    }
  }

  std::array<std::array<double, terms>, 2> polynomial_{};
  PulseForcing<> forcing_;
  const double* rate_ = nullptr;
  std::size_t half_ = 0;
  std::size_t size_ = 0;
  std::size_t prepared_ = none;  // The piece that `polynomial_` and `amplitude_` are for.
  AlignedVector weight_;         // face times source
  AlignedVector amplitude_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
