#pragma once

#include <utility>
#include <vector>

#include <radflash/io/units.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

/// Reads a PULsE .tbl file: temperature against a property in SI units. The temperature is in K,
/// unless a title above it says C.
[[nodiscard]] inline Property read_property(const TextFile& file) {
  std::vector<PropertyPoint> points;
  detail::Unit unit{Dimension::temperature, "K", 1};
  detail::Rows rows(file);
  while (rows.next()) {
    if (points.empty() && !detail::parse_number(rows.fields[0])) {
      if (rows.fields.size() == 2) {
        unit = detail::unit_in_title(rows.fields[0], Dimension::temperature).value_or(unit);
      }
      continue;
    }
    if (rows.is_comment()) continue;
    if (rows.fields.size() > 2) {
      rows.fail("a property table has two columns: temperature and value");
    }
    const PropertyPoint point{unit.to_si(rows.number(0, "temperature")), rows.number(1, "value")};
    if (point.temperature < 0 || point.value <= 0) {
      rows.fail("the temperature in K and the value must be positive");
    }
    if (!points.empty() && point.temperature <= points.back().temperature) {
      rows.fail("the temperatures must rise from row to row");
    }
    points.push_back(point);
  }
  if (points.size() < 2) {
    rows.fail("a property table needs at least two rows of temperature and value");
  }
  return Property(std::move(points));
}

}  // namespace radflash
