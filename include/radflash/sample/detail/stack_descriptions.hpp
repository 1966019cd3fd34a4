#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

#include <radflash/estimate/description.hpp>
#include <radflash/model/stack_values.hpp>

namespace radflash::detail {

/// Within `factor` of its typical value, and usually within the root of that.
inline void search_by_ratio(ParameterDescription& description, double factor) {
  const double typical = description.typical;
  description.mapping = Mapping::logarithmic;
  description.bounds = {typical / factor, typical * factor};
  description.usual = {typical / std::sqrt(factor), typical * std::sqrt(factor)};
}

/// From 0 up. Below `slight` it hardly acts, and at `strong` it acts in full.
inline void search_from_zero(ParameterDescription& description, double slight, double strong) {
  const double typical = description.typical;
  description.mapping = Mapping::logarithmic;
  description.scale = typical > 0 ? std::min(slight, typical / 4) : slight;
  description.bounds = {0, std::max(100 * strong, 100 * typical)};
  description.usual = typical > 0 ? Bounds{typical / 10, typical * 10} : Bounds{0, strong};
}

/// How a value of a stack is searched if it is freed, in a record of `duration` s. It is held by
/// default, and the stack's own value is its start.
inline ParameterDescription describe_value(const Stack& stack, const StackPath& path,
                                           const StackField& field, double value, double duration) {
  ParameterDescription description{.name = value_name(stack, path, field.key),
                                   .unit = std::string(field.unit),
                                   .typical = value,
                                   .free = false,
                                   .allowed = field.range,
                                   .remedy = "measure it another way, and hold it"};
  const double resistance = stack.resistance();
  const Layer& layer =
      stack.layers[path.layer.value_or(path.table == "laser" ? 0 : stack.layers.size() - 1)];
  const std::string_view key = field.key;
  if (key == "emissivity" || key == "spectrum_below" || key == "spectrum_beyond") {
    description.bounds = {0, 1};
  } else if (key == "expansion") {
    description.bounds = {value - 1e-4, value + 1e-4};
  } else if (key == "anisotropy") {
    description.bounds = {std::min(value, -0.9), std::max(value, 0.95)};
  } else if (key == "refractive_index") {
    description.bounds = {1, std::max(value, 4.0)};
  } else if (key == "spot" || key == "hole") {
    description.bounds = {key == "spot" ? std::min(value, stack.diameter / 100) : 0,
                          stack.diameter};
  } else if (key == "loss") {
    const double strong = std::min(1 / resistance, stack.heat_capacity() / duration);
    search_from_zero(description, strong / 50, strong);
    description.remedy = "record further into the cooling";
  } else if (key == "contact") {
    search_from_zero(description, resistance / 100, resistance);
  } else if (key == "absorption" || key == "scattering") {
    search_from_zero(description, 0.01 / layer.thickness, 100 / layer.thickness);
  } else if (key == "depth") {
    search_from_zero(description, layer.thickness / 30, layer.thickness);
    if (layer.is_semi_transparent())
      description.remedy = path.table == "laser" ? "give the laser's wavelength, or coat the front"
                                                 : "give the detector's band, or coat the rear";
  } else if (key == "from") {
    search_from_zero(description, 3e-7, 3e-6);  // m: thermal radiation lies about here.
  } else if (key == "to" || key == "wavelength" || key == "temperature" || key == "diameter") {
    search_by_ratio(description, 9);
  } else {
    search_by_ratio(description, field.unit == "m2/s" ? 1000 : 100);
  }
  description.bounds = {std::max(description.bounds.lower, field.range.lower),
                        std::min(description.bounds.upper, field.range.upper)};
  return description;
}

}  // namespace radflash::detail
