#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tool.hpp"

namespace tool {

using namespace radflash;

Deviation parse_deviation(std::string_view text, std::span<const ParameterDescription> parameters) {
  const auto trimmed = [](std::string_view part) {
    part.remove_prefix(std::min(part.find_first_not_of(' '), part.size()));
    return std::string(part.substr(0, part.find_last_not_of(' ') + 1));
  };
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos)
    throw InvalidArgument(cat(
        "'", text, "'", " does not have the form NAME=VALUE, as in thickness=2um or density=1%"));
  std::vector<ParameterDescription> known;
  known.reserve(given_units.size() + parameters.size());
  for (const auto& [name, unit] : given_units)
    known.push_back({.name = std::string(name), .unit = std::string(unit)});
  known.insert(known.end(), parameters.begin(), parameters.end());
  const std::string name = trimmed(text.substr(0, equals));
  const std::string unit = find_parameter(known, name).unit;
  const std::string what = cat("the deviation of ", name);
  const std::string size = trimmed(text.substr(equals + 1));
  if (size.starts_with('-')) throw InvalidArgument(cat(what, " = ", size, " cannot be negative"));
  if (size.ends_with('%') || size.ends_with("ppm"))
    return {name, parse_quantity(size, "", what), true};
  if (size.find_first_not_of("0123456789+-.,eE") == std::string::npos &&
      std::ranges::count(given_units, unit, &GivenUnit::unit) > 0 && !unit.empty())
    throw InvalidArgument(cat(
        what, " = ", size, " could be meant as a share; give it a unit such as ", unit, ", or %"));
  return {name, parse_difference(size, unit, what)};
}

}  // namespace tool
