#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/detail/temperature_table.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

/// Reads a .tbl file: temperature against a property. They are in K and in SI units, unless their
/// titles name others. Throws a DataError that names the file and the line.
[[nodiscard]] inline Property read_property(const TextFile& file) {
  using namespace detail;
  TemperatureTable table(file, positive);
  auto& [title, points] = table.columns.front();
  if (has_word(title, {"mol", "molk", "cal", "btu", "lb"}))
    file.fail(1, join("the unit in ", quote(trim(title)),
                      " is not known; convert the table to SI units"));
  std::optional<Unit> unit = compound_unit_in(title, Dimension::specific_heat);
  if (!unit) unit = compound_unit_in(title, Dimension::density);
  for (PropertyPoint& point : points) {
    point.value *= unit ? unit->scale : 1;
    if (!is_finite(point.value)) file.fail(1, "a value is too large");
  }
  Property property(points);
  property.temperature_unit_stated = table.unit.has_value();
  property.value_unit_stated = unit.has_value();
  return property;
}

/// The same for the change in length over the length, which is in percent if its title has a %.
[[nodiscard]] inline Expansion read_expansion(const TextFile& file) {
  detail::TemperatureTable::Column table =
      detail::TemperatureTable(file, detail::finite).columns.front();
  const bool percent = table.title.find('%') != std::string::npos;
  double largest = 0;
  for (PropertyPoint& point : table.points) {
    point.value /= percent ? 100 : 1;
    largest = std::max(largest, std::abs(point.value));
  }
  if (largest > 0.1)
    file.fail(1,
              "a change in length of over 10 % is no thermal expansion; if the table is in "
              "percent, put % in its title");
  // Fused silica, which expands least, changes by 5e-7 for each kelvin.
  const double span = table.points.back().temperature - table.points.front().temperature;
  if (largest < 1e-4 && largest < 2e-7 * span) {
    file.fail(
        1,
        "these look like coefficients; the table must hold the change in length over the length");
  }
  return Expansion(std::move(table.points));
}

}  // namespace radflash
