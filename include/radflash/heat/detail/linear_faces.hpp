#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/heat/detail/pulse_forcing.hpp>
#include <radflash/math/buffer.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The faces of a system without its remainder, exactly, at rising times. In a piece of the pulse
/// that holds many, the slow modes and the forced part of the fast ones merge into one polynomial,
/// which leaves a few exponentials.
class LinearFaces {
 public:
  /// It allocates only for more than `modes` in all, and more than any before.
  LinearFaces(std::size_t modes, const MatrixPool& pool)
      : forcing_(modes, pool), weight_(zeros(modes)), transients_(modes) {}

  /// The arguments must outlive the calls that follow.
  void start(const LinearModes& system, const Pulse& pulse) {
    half_ = system.half;
    rate_ = system.rate.data();
    size_ = system.size();
    if (size_ > weight_.size()) weight_ = zeros(size_);
    transients_.make_room(size_);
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
      if (prepared_ != forcing_.index() && last - first >= fewest_to_merge) {
        prepare(chunk.time[first] - forcing_.piece().start);
      }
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

  struct Transient {
    double rate;
    double amplitude;
    double life;  ///< rate times the time after which it is below 1e-11
    std::size_t parity;
  };

  void sum_modes(OutputChunk& chunk, std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) {
      const double* response =
          forcing_.within(std::max(chunk.time[k] - forcing_.piece().start, 0.0));
      chunk.parity[0][k] = dot(response, weight_.data(), half_);
      chunk.parity[1][k] = dot(response + half_, weight_.data() + half_, size_ - half_);
    }
  }

  /// Splits the present piece into `polynomial_`, in the share of it that has passed, and
  /// `transients_`.
  void prepare(double first_elapsed) {
    const PulseSegment& piece = forcing_.piece();
    prepared_ = forcing_.index();
    alive_ = 0;
    polynomial_ = {};
    for (std::size_t p = 0; p * half_ < size_; ++p) {
      std::array<Batch, terms> sums;
      sums.fill(Batch(0.0));
      for (std::size_t j = p * half_; j < (p + 1) * half_; j += lanes) {
        const Batch rate = load(rate_ + j);
        const Batch weight = load(&weight_[j]);
        const Batch initial = weight * load(forcing_.initial() + j);
        const Batch amplitude = forcing_.after_pulse()
                                    ? initial
                                    : merge(rate * Batch(piece.duration), weight, initial, sums);
        keep_transients(rate, amplitude, p, first_elapsed);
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

  void keep_transients(Batch rate, Batch amplitude, std::size_t parity, double first_elapsed) {
    if (all_lanes(rate * Batch(first_elapsed) > Batch(decay_forgotten))) return;
    alignas(array_alignment) std::array<double, lanes> rates;
    alignas(array_alignment) std::array<double, lanes> amplitudes;
    store(rates.data(), rate);
    store(amplitudes.data(), amplitude);
    for (std::size_t k = 0; k < lanes; ++k) {
      // life = ln(|amplitude| / 1e-11), for which the binary exponent is logarithm enough.
      constexpr double per_doubling = 0.7;
      constexpr double at_one = 25.4;
      const auto exponent = (std::bit_cast<std::uint64_t>(amplitudes[k]) >> 52U) & 0x7ffU;
      const double life = per_doubling * (static_cast<double>(exponent) - 1022) + at_one;
      if (life > rates[k] * first_elapsed)
        transients_[alive_++] = {rates[k], amplitudes[k], life, parity};
    }
  }

  void sum_merged(OutputChunk& chunk, std::size_t first, std::size_t last) {
    const PulseSegment& piece = forcing_.piece();
    const std::size_t size = last - first;
    const std::array sums{&chunk.parity[0][first], &chunk.parity[1][first]};
    const Batch latest(chunk.time[last - 1]);
    const Batch per_duration(1 / piece.duration);
    for (std::size_t k = 0; k < size; k += lanes) {
      const Batch time = min(load_unaligned(&chunk.time[first + k]), latest);
      const Batch elapsed = max(time - Batch(piece.start), Batch(0.0));
      store(&elapsed_[k], elapsed);
      for (std::size_t p = 0; p < 2; ++p) {
        Batch sum(0.0);
        if (!forcing_.after_pulse()) {
#pragma GCC unroll 16
          for (std::size_t power = terms; power > 0; --power) {
            sum = sum * (elapsed * per_duration) + Batch(polynomial_[p][power - 1]);
          }
        }
        store_unaligned(sums[p] + k, sum);
      }
    }
    const double spacing = even_spacing(size);
    const std::size_t count = std::exchange(alive_, 0);
    for (std::size_t i = 0; i < count; ++i) {
      const Transient transient = transients_[i];
      if (transient.life < transient.rate * elapsed_[0]) continue;
      transients_[alive_++] = transient;
      add(transient, size, spacing, sums[transient.parity]);
    }
  }

  /// The gap between the times if they are many and evenly spaced; otherwise 0.
  [[nodiscard]] double even_spacing(std::size_t size) const {
    if (size <= 2 * lanes) return 0;
    const double spacing = (elapsed_[size - 1] - elapsed_[0]) / static_cast<double>(size - 1);
    Batch worst(0.0);
    const auto compare = [&](std::size_t k) {
      const Batch gap = load_unaligned(&elapsed_[k + 1]) - load_unaligned(&elapsed_[k]);
      worst = max(worst, abs(gap - Batch(spacing)));
    };
    for (std::size_t k = 0; k + lanes < size; k += lanes) compare(k);
    compare(size - 1 - lanes);
    return all_lanes(worst <= Batch(1e-9 * spacing)) ? spacing : 0;
  }

  /// Evenly spaced values of an exponential are a geometric series.
  void add(const Transient& transient, std::size_t size, double spacing, double* sums) const {
    const Batch rate(transient.rate);
    const double end = transient.life / std::max(transient.rate, 1e-100);
    const auto at = [&](std::size_t k) {
      return Batch(transient.amplitude) * decay(rate * load(&elapsed_[k]));
    };
    if (spacing == 0) {
      for (std::size_t k = 0; k < size && elapsed_[k] <= end; k += lanes)
        add_unaligned(sums + k, at(k));
      return;
    }
    const auto alive = static_cast<std::size_t>(
        std::clamp((end - elapsed_[0]) / spacing + 1, 1.0, static_cast<double>(size)));
    Batch left = at(0);
    add_unaligned(sums, left);
    if (alive <= lanes) return;
    // Two series in turn hide the latency of the products.
    const Batch ratio = decay(rate * Batch(spacing * lanes));
    const Batch square = ratio * ratio;
    Batch other = left * ratio;
    for (std::size_t k = lanes; k < alive; k += 2 * lanes) {
      left *= square;
      add_unaligned(sums + k, other);
      add_unaligned(sums + k + lanes, left);
      other *= square;
    }
  }

  alignas(array_alignment) OutputChunk::Row elapsed_{};
  std::array<std::array<double, terms>, 2> polynomial_{};
  PulseForcing<> forcing_;
  const double* rate_ = nullptr;
  std::size_t half_ = 0;
  std::size_t size_ = 0;
  std::size_t prepared_ = none;  // The piece that `polynomial_` and `transients_` are for.
  AlignedVector weight_;         // face times source
  Buffer<Transient> transients_;
  std::size_t alive_ = 0;  // Of those.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
