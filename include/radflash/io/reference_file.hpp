#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/reference.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/io/detail/temperature_table.hpp>

namespace radflash {
namespace detail {

/// m^2 / s: half of a 95 % interval for each of the `known` values, whose unit was `unit`.
inline Property reference_uncertainty(const TextFile& file, TemperatureTable::Column column,
                                      const std::vector<PropertyPoint>& known, const Unit& unit) {
  const std::optional<Unit> own = compound_unit_in(column.title, Dimension::diffusivity);
  std::string title = lower_case(column.title);
  substitute(title, {{" ", ""}, {"95%", ""}});
  const bool is_percent =
      !own && (title.find('%') != std::string::npos || has_word(column.title, {"percent"}));
  const bool is_standard =
      title.find("k=1") != std::string::npos ||
      has_word(column.title, {"sd", "std", "stdev", "sigma", "standard", "deviation"});
  for (std::size_t i = 0; i < known.size(); ++i) {
    double& reach = column.points[i].value;
    reach *=
        (is_percent ? known[i].value / 100 : own.value_or(unit).scale) * (is_standard ? 1.96 : 1);
    if (reach >= known[i].value)
      file.fail(1,
                "an uncertainty is as large as its value; if it is in percent, put % in its title");
  }
  return Property(column.points);
}

}  // namespace detail

/// Reads a .tbl file of temperature, diffusivity and, if it has one, the uncertainty. Titles name
/// the units: see docs/reference/formats.md. Throws a DataError that names the file and the line.
[[nodiscard]] inline Reference read_reference(const TextFile& file) {
  using namespace detail;
  constexpr double most_usual = 0.01;  // m^2 / s: ten times diamond's.
  TemperatureTable table(file, {.lower = 1e-30, .upper = 1e30}, 2);
  auto& [title, known] = table.columns.front();
  std::optional<Unit> unit = compound_unit_in(title, Dimension::diffusivity);
  for (const std::string& remark : table.remarks) {
    if (!unit) unit = compound_unit_in(remark, Dimension::diffusivity);
  }
  const Unit used = unit.value_or(Unit{Dimension::diffusivity, "m2/s", 1});
  for (PropertyPoint& point : known) {
    point.value *= used.scale;
    if (point.value > most_usual && point.temperature > 100) {
      file.fail(
          1,
          join("a diffusivity of ", point.value,
               " m2/s is absurd; title its column with the unit and no factor, as in a/(mm2/s)"));
    }
  }
  Reference reference{Property(known), std::nullopt,
                      table.remarks.empty()
                          ? file.name()
                          : join(file.name(), ": ", listed(table.remarks, " ", " "))};
  if (table.columns.size() > 1)
    reference.uncertainty = reference_uncertainty(file, table.columns.back(), known, used);
  return reference;
}

}  // namespace radflash
