#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include <radflash/model/problem.hpp>

namespace radflash {

/// The same numbers from any standard library.
class Draws {
 public:
  explicit Draws(std::uint64_t seed) : engine_(seed) {}

  double even(double lower, double upper) {
    return std::lerp(lower, upper, 0x1p-53 * static_cast<double>(engine_() >> 11U));
  }
  double scale(double lower, double upper) { return lower * std::pow(upper / lower, even(0, 1)); }

 private:
  std::mt19937_64 engine_;
};

/// With T^4, from across the working range.
inline CoupledProblem random_problem(std::uint64_t seed) {
  Draws draw(seed);
  return {draw.scale(0.01, 10),
          draw.scale(0.1, 100),
          {draw.scale(0.01, 1000), draw.even(0, 1), draw.even(-0.9, 0.95), draw.even(0.05, 1)},
          draw.even(0.001, 0.05),
          Pulse::rectangular(draw.scale(1e-4, 0.2))};
}

}  // namespace radflash
