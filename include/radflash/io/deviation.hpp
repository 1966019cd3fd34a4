#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/budget.hpp>
#include <radflash/io/names.hpp>

namespace radflash {

/// Reads text such as "thickness=2um" or "density=1%". `parameters` are those of the sample and of
/// the rig. Throws InvalidArgument for another name, a missing unit or a size under 0.
[[nodiscard]] inline Deviation parse_deviation(std::string_view text,
                                               std::span<const ParameterDescription> parameters) {
  using namespace detail;
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos)
    throw InvalidArgument(
        join(quote(text), " does not have the form NAME=VALUE, as in thickness=2um or density=1%"));
  std::vector<ParameterDescription> known;
  known.reserve(given_units.size() + parameters.size());
  for (const auto& [name, unit] : given_units)
    known.push_back({.name = std::string(name), .unit = std::string(unit)});
  known.insert(known.end(), parameters.begin(), parameters.end());
  const std::string name(trim(text.substr(0, equals)));
  const std::string unit = find_parameter(known, name).unit;
  const std::string what = join("the deviation of ", name);
  const std::string_view size = trim(text.substr(equals + 1));
  if (size.starts_with('-'))
    throw InvalidArgument(join(what, " = ", quote(size), " cannot be negative"));
  if (size.ends_with('%') || size.ends_with("ppm")) {
    const bool is_percent = size.ends_with('%');
    return {
        name,
        parse_quantity(size.substr(0, size.size() - (is_percent ? 1 : 3)), Dimension::none, what) /
            (is_percent ? 100 : 1e6),
        true};
  }
  // A bare number could be meant as a share.
  const Dimension dimension = unit == "kg/m3"      ? Dimension::density
                              : unit == "J/(kg K)" ? Dimension::specific_heat
                              : unit == "1/K"      ? Dimension::expansion
                                                   : dimension_of(unit);
  const double value = parse_quantity(size, dimension, what);
  if (dimension != Dimension::temperature) return {name, require(what, value, non_negative)};
  // It is a difference, whatever the zero of its scale.
  const double zero =
      parse_quantity(join("0", size.substr(size.find_last_of("0123456789") + 1)), dimension, what);
  return {name, require(what, value - zero, non_negative)};
}

}  // namespace radflash
