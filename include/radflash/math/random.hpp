#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

#include <radflash/config.hpp>

namespace radflash::detail {

/// Seeded variates. The standard fixes its engines but not its distributions, so those would
/// give other numbers under another standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// On [lower, upper).
  double uniform(double lower = 0, double upper = 1) {
    return lower + (upper - lower) * 0x1p-53 * static_cast<double>(engine_() >> 11U);
  }
  double log_uniform(double lower, double upper) {
    return std::exp(uniform(std::log(lower), std::log(upper)));
  }
  double normal() {
    const double radius = std::sqrt(-2 * std::log1p(-uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace radflash::detail
