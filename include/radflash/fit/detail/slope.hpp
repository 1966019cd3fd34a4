#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/model/property.hpp>

namespace radflash::detail {

/// How the logarithm of a value changes with the temperature, in 1/K.
struct Slope {
  double value = 0;
  double deviation = 0;
};

/// That of a power law through the nearest points on each side that span a tenth of the
/// temperature. Its exponent has a normal prior about 0, of this deviation, which is all there is
/// at one temperature.
inline Slope slope_at(std::span<const PropertyPoint> points, std::size_t index,
                      double usual_exponent = 0.9) {
  constexpr double point_error = 0.01;
  std::size_t first = index;
  std::size_t last = index;
  while (points[last].temperature < 1.1 * points[first].temperature &&
         last - first + 1 < points.size()) {
    first -= first > 0 ? 1 : 0;
    last += last + 1 < points.size() ? 1 : 0;
  }
  const double span = std::log(points[last].temperature / points[first].temperature);
  const double variance = 1 / (std::pow(usual_exponent, -2) + std::pow(span / point_error, 2));
  const double exponent = variance * span * std::log(points[last].value / points[first].value) /
                          (point_error * point_error);
  // What is far steeper than usual is a step between two points.
  const double kept = std::clamp(exponent, -3 * usual_exponent, 3 * usual_exponent);
  return {kept / points[index].temperature,
          std::hypot(std::sqrt(variance), kept / 4) / points[index].temperature};
}

}  // namespace radflash::detail
