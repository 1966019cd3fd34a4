#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/units.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/property.hpp>

namespace radflash {
namespace detail {

/// Two columns: temperature, and a value in `allowed`.
struct TemperatureTable {
  std::vector<PropertyPoint> points;
  std::string value_title;

  TemperatureTable(const TextFile& file, const Range& allowed) {
    Unit unit{Dimension::temperature, "K", 1};
    Rows rows = Rows::guessed(file);
    while (rows.next()) {
      if (points.empty() && !parse_number(rows.fields[0])) {
        if (rows.fields.size() != 2) continue;
        unit = unit_in_title(rows.fields[0], Dimension::temperature).value_or(unit);
        value_title += rows.fields[1].substr(0, value_title.size() < 200 ? 100 : 0);
        continue;
      }
      if (rows.is_comment()) continue;
      if (rows.fields.size() > 2)
        rows.fail("a property table has two columns: temperature and value");
      const PropertyPoint point{unit.to_si(rows.number(0, "temperature")), rows.number(1, "value")};
      if (point.temperature < 0)
        rows.fail("the temperature in K must be positive; if it is in C, title its column T/C");
      if (!allowed.contains(point.value)) rows.fail("the value must be positive");
      if (!points.empty() && point.temperature <= points.back().temperature) {
        rows.fail("the temperatures must rise from row to row");
      }
      points.push_back(point);
    }
    if (points.size() < 2)
      rows.fail("a property table needs at least two rows of temperature and value");
  }
};

}  // namespace detail

/// Reads a PULsE .tbl file: temperature against a property in SI units. The temperature is in K,
/// unless a title above it says C. Throws a DataError that names the file and the line.
[[nodiscard]] inline Property read_property(const TextFile& file) {
  return Property(detail::TemperatureTable(file, detail::positive).points);
}

/// The same for the change in length over the length, which is in percent if its title has a %.
[[nodiscard]] inline Expansion read_expansion(const TextFile& file) {
  detail::TemperatureTable table(file, detail::finite);
  const bool percent = table.value_title.find('%') != std::string::npos;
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
