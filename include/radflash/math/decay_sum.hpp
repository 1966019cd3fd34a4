#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <span>

#include <radflash/math/batch_functions.hpp>
#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Adds terms amplitude exp(-rate (t - origin)) to sums at rising times, each until it is below
/// 1e-11. Two vectors after the last time may be read, and after the last sum written.
class DecaySum {
 public:
  /// The times must outlive it.
  DecaySum(std::span<const double> times, double origin)
      : times_(times),
        origin_(origin),
        first_(std::max(times.front() - origin, 0.0)),
        spacing_(even_spacing(times)) {}

  /// A term in each lane.
  void add(Batch rate, Batch amplitude, double* sums) const {
    // ln(|amplitude| / 1e-11), for which the binary exponent is logarithm enough.
    constexpr double per_doubling = 0.7;
    constexpr double at_one = 25.4;
    const Batch whole(0x1p52);
    const Batch exponent =
        as_rounded(Batch::of_bits(abs(amplitude).bits() >> 52U | whole.bits()) - whole);
    const Batch life = per_doubling * (exponent - 1022.0) + at_one;
    auto alive = static_cast<unsigned>(lane_bits(life > rate * first_));
    if (alive == 0) return;
    const Batch lasts = life / max(rate, 1e-100);
    if (spacing_ == 0) {
      for (; alive != 0; alive &= alive - 1) {
        const int k = std::countr_zero(alive);
        add_each(rate.value[k], amplitude.value[k], origin_ + lasts.value[k], sums);
      }
      return;
    }
    const Batch counts =
        min((lasts - first_) * (1 / spacing_) + 1.0, static_cast<double>(times_.size()));
    const Batch starts = amplitude * decay(rate * first_);
    const Batch ratios = decay(rate * spacing_);
    for (; alive != 0; alive &= alive - 1) {
      const int k = std::countr_zero(alive);
      add_series(starts.value[k], ratios.value[k], static_cast<int>(counts.value[k]), sums);
    }
  }

 private:
  /// The gap between the times if they are many and evenly spaced; otherwise 0.
  static double even_spacing(std::span<const double> times) {
    const std::size_t size = times.size();
    if (size <= 2 * lanes) return 0;
    const double spacing = (times.back() - times.front()) / static_cast<double>(size - 1);
    Batch worst(0.0);
    const auto compare = [&](std::size_t k) {
      worst = max(worst, abs(load_unaligned(&times[k + 1]) - load_unaligned(&times[k]) - spacing));
    };
    for (std::size_t k = 0; k + lanes < size; k += lanes) compare(k);
    compare(size - 1 - lanes);
    return spacing > 1e-100 && all_lanes(worst <= Batch(1e-9 * spacing)) ? spacing : 0;
  }

  /// Out of line, the constants of the exponential stay in registers.
  [[gnu::noinline]] void add_each(Batch rate, Batch amplitude, double end, double* sums) const {
    const std::span<const double> times = times_;
    const Batch origin(origin_);
    for (std::size_t k = 0; k < times.size() && times[k] <= end; k += lanes) {
      const Batch elapsed = max(load_unaligned(&times[k]) - origin, 0.0);
      add_unaligned(sums + k, amplitude * decay(rate * elapsed));
    }
  }

  /// Evenly spaced values of an exponential are a geometric series.
  [[gnu::always_inline]] static void add_series(Batch left, Batch ratio, int count, double* sums) {
    constexpr double least_ratio =
        1e-30;  // No power of it here is a subnormal number, which is slow.
#pragma GCC unroll 4
    for (std::size_t bit = 1; bit < lanes; bit *= 2) {
      Batch::Bits has_bit{};
      for (std::size_t k = 0; k < lanes; ++k) has_bit[k] = k & bit;
      left *= select({has_bit != 0}, ratio, 1.0);
      ratio = max(ratio * ratio, least_ratio);
    }
    const Batch square = ratio * ratio;
    for (const double* end = sums + count; sums < end; sums += 2 * lanes) {
      add_unaligned(sums, left);
      add_unaligned(sums + lanes, left * ratio);
      left *= square;
    }
  }

  std::span<const double> times_;
  double origin_;
  double first_;  // The time from the origin to the first.
  double spacing_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
