#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include <radflash/config.hpp>

namespace radflash::detail {

/// sin(2 pi turns), within 1e-15. It has no branch for the usual sizes, so in a loop it is several
/// times as quick as std::sin.
inline double sine_of_turns(double turns) {
  if (!(std::abs(turns) < 1e15)) return 0;  // No fraction is left.
  const auto half_turns = static_cast<std::int64_t>(2 * turns + std::copysign(0.5, turns));
  const double x = (2 * turns - static_cast<double>(half_turns)) * std::numbers::pi;
  double sum = 0;
  double factor = -1 / 121645100408832000.0;  // Of x^19.
#pragma GCC unroll 16
  for (int power = 19; power > 0; power -= 2) {
    sum = sum * (x * x) + factor;
    factor *= -power * (power - 1);
  }
  return static_cast<double>(1 - 2 * (half_turns & 1)) * x * sum;
}

}  // namespace radflash::detail
