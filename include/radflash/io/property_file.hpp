#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/detail/temperature_table.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

/// What a table may hold.
enum class Tabulated : std::uint8_t { density, specific_heat };

/// Reads a .tbl file: temperature against a property. They are in K and in SI units, unless the
/// file names others. Throws a DataError that names the file and the line.
[[nodiscard]] inline Property read_property(const TextFile& file, Tabulated kind) {
  using namespace detail;
  const bool is_density = kind == Tabulated::density;
  const Measure measure = is_density ? Measure{"density", "kg/m3", "kg/m3", 25000}
                                     : Measure{"specific heat", "J/(kg K)", "J/(kg K)", 5000};
  const std::initializer_list<std::string_view> densities{"density", "rho", "dichte", "\u03C1"};
  const std::initializer_list<std::string_view> heats{"cp", "heat"};
  const TemperatureTable table(file);
  const std::size_t column = table.value_column(is_density ? densities : heats, measure);
  const std::string& title = table.titles[column];
  const std::optional<Unit> unit = table.unit_of(title, measure);
  if (!unit && has_word(title, is_density ? heats : densities))
    table.first.fail(join("a column titled ", quote(title), " holds no ", measure.words));
  Property property(table.points(column, measure, unit, positive));
  property.temperature_unit_stated = table.unit.has_value();
  property.value_unit_stated = unit.has_value();
  return property;
}

/// The same for the change in length over the length, which may be in a unit such as % or um/m.
[[nodiscard]] inline Expansion read_expansion(const TextFile& file) {
  using namespace detail;
  constexpr Measure strain{"change in length over the length", "", ""};
  TemperatureTable table(file);
  // Its name holds a slash that is no part of a unit.
  for (std::vector<std::string>* texts : {&table.titles, &table.remarks}) {
    for (std::string& own : *texts) {
      substitute(own, {{"\u0394", "d"}, {" / ", "/"}});
      const std::string lower = lower_case(own);
      if (const std::size_t at = lower.find("l/l"); at != std::string::npos)
        own.erase(at + 1, lower.find_first_not_of("_o0", at + 3) - at - 1);
    }
  }
  const std::size_t column = table.value_column({"dl", "strain", "expansion"}, strain);
  std::vector<PropertyPoint> points =
      table.points(column, strain, table.unit_of(table.titles[column], strain), finite);
  double largest = 0;
  for (const PropertyPoint& point : points) largest = std::max(largest, std::abs(point.value));
  if (largest > 0.1)
    file.fail(1,
              "a change in length of over 10 % is no thermal expansion; if the table is in "
              "percent, put % in its title");
  // Fused silica, which expands least, changes by 5e-7 for each kelvin.
  const double span = points.back().temperature - points.front().temperature;
  if (largest < 1e-4 && largest < 2e-7 * span) {
    file.fail(
        1,
        "these look like coefficients; the table must hold the change in length over the length");
  }
  return Expansion(std::move(points));
}

}  // namespace radflash
