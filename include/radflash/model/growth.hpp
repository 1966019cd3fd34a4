#pragma once

#include <radflash/error.hpp>

namespace radflash::detail {

inline constexpr double room_temperature = 293.15;  // K
inline constexpr Range growth_range{.lower = 0.5, .upper = 2};

/// A length at a temperature in K over that at room temperature, for a mean coefficient in 1/K.
inline double growth(double coefficient, double temperature) {
  return 1 + coefficient * (temperature - room_temperature);
}

}  // namespace radflash::detail
