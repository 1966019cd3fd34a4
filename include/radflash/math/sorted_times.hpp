#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include <radflash/config.hpp>

namespace radflash::detail {

/// How many of the rising `times` are no later than `time`. The form for ranges is slower to
/// compile.
inline std::size_t count_until(std::span<const double> times, double time) {
  const double* const first = times.data();
  return static_cast<std::size_t>(std::upper_bound(first, first + times.size(), time) - first);
}

}  // namespace radflash::detail
