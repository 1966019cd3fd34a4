#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <radflash/estimate/description.hpp>

namespace radflash::detail {

/// The mapping from a search coordinate x, in which a change of 1 is large, to a parameter. It is
/// cut off at a finite x, so that a bound can be reached and left again.
struct Axis {
  std::size_t parameter = 0;
  Mapping mapping = Mapping::bounded;  ///< bounded, logarithmic or even
  Bounds bounds{};
  double scale = 0;
  double origin = 0;  ///< of an even mapping

  static constexpr double reach = 1.25;  // Of x under tanh, whose slope is then still 0.28.

  /// The mapping continued past the bounds.
  [[nodiscard]] double unbounded(double x) const {
    if (mapping == Mapping::logarithmic) return std::exp(x) - scale;
    if (mapping == Mapping::even) return origin + scale * x;
    return std::lerp(bounds.lower, bounds.upper, (1 + std::tanh(x) / std::tanh(reach)) / 2);
  }

  [[nodiscard]] double value(double x) const {
    return std::clamp(unbounded(x), bounds.lower, bounds.upper);
  }

  /// d value / dx.
  [[nodiscard]] double slope(double x) const {
    if (mapping == Mapping::logarithmic) return std::exp(x);
    if (mapping == Mapping::even) return scale;
    return (bounds.upper - bounds.lower) / (2 * std::tanh(reach) * std::cosh(x) * std::cosh(x));
  }

  [[nodiscard]] double coordinate(double value) const {
    value = std::clamp(value, bounds.lower, bounds.upper);
    if (mapping == Mapping::logarithmic) return std::log(value + scale);
    if (mapping == Mapping::even) return (value - origin) / scale;
    return std::atanh(std::tanh(reach) *
                      (2 * (value - bounds.lower) / (bounds.upper - bounds.lower) - 1));
  }

  [[nodiscard]] Range box(const Bounds& values) const {
    return {.lower = coordinate(values.lower), .upper = coordinate(values.upper)};
  }
  [[nodiscard]] Range box() const { return box(bounds); }
};

}  // namespace radflash::detail
