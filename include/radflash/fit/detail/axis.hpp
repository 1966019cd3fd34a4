#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <radflash/fit/options.hpp>

namespace radflash::detail {

/// The paper's mappings from a search coordinate X to a parameter: exp(X) for a scale, tanh(X) for
/// the rest. Both are cut off at a finite X, so that a bound can be reached and left again.
struct Axis {
  Parameter parameter = Parameter::diffusivity;
  Bounds bounds{};
  std::optional<double> shift{};  ///< for a scale: value + shift = exp(X), which lets it reach 0

  static constexpr double reach = 1.25;

  [[nodiscard]] double value(double x) const {
    const double raw =
        shift ? std::exp(x) - *shift
              : std::lerp(bounds.lower, bounds.upper, (1 + std::tanh(x) / std::tanh(reach)) / 2);
    return std::clamp(raw, bounds.lower, bounds.upper);
  }

  [[nodiscard]] double coordinate(double value) const {
    value = std::clamp(value, bounds.lower, bounds.upper);
    if (shift) return std::log(value + *shift);
    return std::atanh(std::tanh(reach) *
                      (2 * (value - bounds.lower) / (bounds.upper - bounds.lower) - 1));
  }

  [[nodiscard]] Range box() const {
    return {.lower = coordinate(bounds.lower), .upper = coordinate(bounds.upper)};
  }
};

/// How a parameter is searched, unless the user says otherwise.
struct ParameterTraits {
  Range allowed;
  Bounds bounds;
  Bounds starts;  ///< where a global search begins
  double typical = 0;
  std::optional<double> shift{};
};

/// The size of a record, which sets the range of the parameters that have units.
struct RecordScale {
  double thickness = 0;
  double duration = 0;
  double signal = 0;
};

inline ParameterTraits traits_of(Parameter parameter, const RecordScale& scale) {
  const double unit =
      scale.thickness * scale.thickness / scale.duration;  // The record ends at Fo = 1.
  const auto around_zero = [](double size) {
    return ParameterTraits{finite, {-size, size}, {0, 0}};
  };
  switch (parameter) {
    case Parameter::diffusivity:
      return {positive, {unit / 1000, unit * 1000}, {unit, unit}, unit, 0};
    case Parameter::biot:
      return {loss_range, {0, 50}, {0, 10}, 0.1, 0.02};
    case Parameter::eta:
      return {loss_range, {0, 1e4}, {0, 10}, 0.3, 0.02};
    case Parameter::planck:
      return {planck_range, {0.1, 1e4}, {0.1, 100}, 10, 0};
    case Parameter::optical_thickness:
      return {optical_thickness_range, {0.01, 1000}, {0.03, 300}, 1, 0};
    case Parameter::albedo:
      return {unit_interval, {0, 1}, {0, 1}, 0.5};
    case Parameter::anisotropy:
      return {anisotropy_range, {-0.9, 0.95}, {-0.9, 0.95}, 0};
    case Parameter::emissivity:
      return {unit_interval, {0.05, 1}, {0.05, 1}, 0.85};
    case Parameter::heating:
      return {heating_range, {0, 0.05}, {0, 0.05}, 0.005, 0.002};
    case Parameter::see_through:
      return {unit_interval, {0, 1}, {0, 0.05}, 0.003, 0.002};
    case Parameter::delay:
      return around_zero(scale.duration / 20);
    case Parameter::amplitude:
      return around_zero(scale.signal * 100);
    case Parameter::offset:
      return around_zero(scale.signal * 2);
    case Parameter::drift:
      break;
  }
  return around_zero(scale.signal * 2 / scale.duration);
}

}  // namespace radflash::detail
