#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include <radflash/config.hpp>

namespace radflash::detail {

/// sin(2 pi turns), within 1e-15, for fewer than 1e9 turns either way. It has no branch, so a loop
/// of it takes vector lanes.
inline double sine_of_turns(double turns) {
  const auto half_turns = static_cast<std::int32_t>(2 * turns + std::copysign(0.5, turns));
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
