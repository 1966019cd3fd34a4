#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include <radflash/math/buffer.hpp>
#include <radflash/math/number.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr double latest_output = 1e12;

/// Whether times never fall, and are all allowed. The sizes are compared as whole numbers, in which
/// NaN is the largest whatever the compiler's flags.
inline bool are_in_order(std::span<const double> times) {
  constexpr auto limit = std::bit_cast<std::uint64_t>(latest_output);
  Batch::Bits wrong{};  // In the sign bit.
  std::size_t i = 0;
  for (; i + lanes < times.size(); i += lanes) {
    const Batch time = load_unaligned(&times[i]);
    wrong |= (limit - abs(time).bits()) |
             reinterpret_cast<Batch::Bits>((load_unaligned(&times[i + 1]) < time).value);
  }
  bool sound = true;
  for (std::size_t k = 0; k < lanes; ++k) sound = sound && wrong[k] >> 63U == 0;
  for (; i < times.size(); ++i) {
    sound = sound && magnitude_bits(times[i]) <= limit && (i == 0 || times[i - 1] <= times[i]);
  }
  return sound;
}

/// Sorts times, and remembers where each came from. It keeps its storage for the next ones.
class TimeOrder {
 public:
  /// The times in rising order, which hold until the next call. None if the checks fail.
  std::span<const double> sorted(std::span<const double> times, Checks& checks) {
    moved_ = 0;
    return are_in_order(times) ? times : sort(times, checks);
  }

  /// The same, which throws InvalidArgument.
  std::span<const double> sorted(std::span<const double> times) {
    or_throw([&](Checks& checks) { times = sorted(times, checks); });
    return times;
  }

  /// Moves values, one for each sorted time, to the places that the times came from.
  template <std::floating_point Real>
  void restore(Real* values) {
    if (moved_ > 0) follow_cycles(values);
  }

 private:
  [[gnu::noinline]] std::span<const double> sort(std::span<const double> times, Checks& checks) {
    for (const double time : times) {
      if (!checks.require("output time", time, {.lower = -latest_output, .upper = latest_output}))
        return {};
    }
    const std::size_t size = times.size();
    origin_.make_room(size);
    buffer_.make_room(size);
    std::size_t* const origin = &origin_[0];
    std::iota(origin, origin + size, std::size_t{0});
    std::sort(origin, origin + size,
              [times](std::size_t i, std::size_t j) { return times[i] < times[j]; });
    for (std::size_t i = 0; i < size; ++i) buffer_[i] = times[origin[i]];
    moved_ = size;
    return {&buffer_[0], size};
  }

  /// In place, so that no digit of a long double is lost. `buffer_` marks the places done.
  template <std::floating_point Real>
  [[gnu::noinline]] void follow_cycles(Real* values) {
    std::fill_n(&buffer_[0], moved_, 0.0);
    for (std::size_t first = 0; first < moved_; ++first) {
      for (std::size_t i = first; buffer_[i] == 0; i = origin_[i]) {
        buffer_[i] = 1;
        std::swap(values[first], values[origin_[i]]);
      }
    }
  }

  std::size_t moved_ = 0;  // How many times were sorted: none, if they came in order.
  Buffer<std::size_t> origin_;
  Buffer<double> buffer_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
