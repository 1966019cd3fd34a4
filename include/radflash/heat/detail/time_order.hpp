#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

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
    origin_.clear();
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
    if (!origin_.empty()) follow_cycles(values);
  }

 private:
  [[gnu::noinline]] std::span<const double> sort(std::span<const double> times, Checks& checks) {
    for (const double time : times) {
      if (!checks.require("output time", time, {.lower = -latest_output, .upper = latest_output}))
        return {};
    }
    origin_.resize(times.size());
    std::iota(origin_.begin(), origin_.end(), std::size_t{0});
    std::ranges::sort(origin_, {}, [&](std::size_t i) { return times[i]; });
    buffer_.resize(times.size());
    std::ranges::transform(origin_, buffer_.begin(), [&](std::size_t i) { return times[i]; });
    return buffer_;
  }

  /// In place, so that no digit of a long double is lost. `buffer_` marks the places done.
  template <std::floating_point Real>
  [[gnu::noinline]] void follow_cycles(Real* values) {
    std::ranges::fill(buffer_, 0.0);
    for (std::size_t first = 0; first < origin_.size(); ++first) {
      for (std::size_t i = first; buffer_[i] == 0; i = origin_[i]) {
        buffer_[i] = 1;
        std::swap(values[first], values[origin_[i]]);
      }
    }
  }

  std::vector<std::size_t> origin_;
  std::vector<double> buffer_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
