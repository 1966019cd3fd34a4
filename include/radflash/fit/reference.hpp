#pragma once

#include <cmath>
#include <optional>
#include <string>

#include <radflash/estimate/estimation.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

/// Known diffusivities, to check a campaign against.
struct Reference {
  Property diffusivity;                   ///< m^2 / s
  std::optional<Property> uncertainty{};  ///< m^2 / s: half of its 95 % interval
  std::string source{};
};

/// A measured diffusivity beside the known one.
struct ReferenceCheck {
  double diffusivity = 0;               ///< m^2 / s, the known one
  std::optional<double> uncertainty{};  ///< m^2 / s, half of its 95 % interval
  double difference = 0;                ///< the share by which the measured one is higher
  /// The difference is within the two half intervals, added in quadrature.
  bool agrees = false;
};

/// Empty where the reference does not reach the temperature, in K.
[[nodiscard]] inline std::optional<ReferenceCheck> check_against(const Reference& reference,
                                                                 double temperature,
                                                                 double diffusivity,
                                                                 const Interval& interval) {
  if (!reference.diffusivity.covers(temperature)) return std::nullopt;
  ReferenceCheck check{reference.diffusivity.at(temperature)};
  if (reference.uncertainty && reference.uncertainty->covers(temperature))
    check.uncertainty = reference.uncertainty->at(temperature);
  check.difference = diffusivity / check.diffusivity - 1;
  const std::optional<double>& end = check.difference > 0 ? interval.lower : interval.upper;
  check.agrees = !end || std::abs(diffusivity - check.diffusivity) <=
                             std::hypot(*end - diffusivity, check.uncertainty.value_or(0));
  return check;
}

}  // namespace radflash
