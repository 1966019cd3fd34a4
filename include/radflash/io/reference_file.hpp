#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/reference.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/io/detail/coverage.hpp>
#include <radflash/io/detail/temperature_table.hpp>

namespace radflash {
namespace detail {

inline constexpr Measure known_diffusivity{"diffusivity", "m2/s", "m2/s"};

/// m^2 / s: half of a 95 % interval for each of the `known` values, whose unit was `unit`.
inline Property reference_uncertainty(const TemperatureTable& table, std::size_t column,
                                      const std::vector<PropertyPoint>& known,
                                      const std::optional<Unit>& unit) {
  const std::string& title = table.titles[column];
  const Coverage coverage(title);
  std::optional<double> factor = coverage.factor;
  // As in the GUM, u is a standard uncertainty and U an expanded one.
  if (!factor && title.starts_with('u') && words(title).front().size() <= 2) factor = 1;
  bool is_unclear = coverage.is_unclear || (!factor && has_word(title, {"k"}));
  for (const std::string& remark : table.remarks) {
    if (factor || !(names_uncertainty(remark) || has_word(remark, {"uncertainties", "coverage"})))
      continue;
    const Coverage said(remark);
    factor = said.factor;
    is_unclear = is_unclear || said.is_unclear;
  }
  if (is_unclear)
    table.first.fail(
        join("the coverage of ", quote(title), " is not understood; write it as in k=2"));
  const bool is_share = TitleUnit(coverage.rest, "").unit ||
                        has_word(title, {"rel", "relative", "r", "ur"}) ||
                        table.first.cell(column).ends_with('%');
  const Measure measure =
      is_share ? Measure{"uncertainty", "", ""} : Measure{"uncertainty", "m2/s", "m2/s"};
  const std::optional<Unit> own = titled_unit(table.first, coverage.rest, measure);
  if (is_share && !own && !table.first.cell(column).ends_with('%'))
    table.first.fail(
        join(quote(title), " may be a share or in percent; put (1) or (%) in its title"));
  std::vector<PropertyPoint> points =
      table.points(column, measure, own || is_share ? own : unit, positive);
  for (std::size_t i = 0; i < known.size(); ++i) {
    double& reach = points[i].value;
    reach *=
        (is_share ? known[i].value : 1) * normal_quantile_95 / factor.value_or(normal_quantile_95);
    if (!(reach > 0 && reach < known[i].value))
      table.first.fail(
          "an uncertainty is as large as its value; if it is in percent, put % in its title");
  }
  return Property(points);
}

/// The one that is titled so. Of three columns it is the last, unless that has another unit.
inline std::optional<std::size_t> uncertainty_column(const TemperatureTable& table,
                                                     std::size_t values) {
  const auto is_left = [&](const std::string& title) {
    return &title != &table.titles[values] && &title != &table.titles[table.key];
  };
  const auto named = table.only_column(
      [&](const std::string& title) { return is_left(title) && names_uncertainty(title); },
      "uncertainty");
  if (named || table.titles.size() != 3) return named;
  const std::size_t last = 3 - values - table.key;
  const std::string& title = table.titles[last];
  if (!is_quantity(table.first.cell(last)) || TitleUnit(title, "").is_unclear) return std::nullopt;
  if (!title.empty() && !TitleUnit(title, "").unit)
    table.first.fail(
        join("the column ", quote(title),
             " may be the uncertainty; if so title it U, and if not give it its unit"));
  return last;
}

}  // namespace detail

/// Reads a .tbl file of temperature, diffusivity and, if it has one, the uncertainty. Titles name
/// the units: see docs/reference/formats.md. Throws a DataError that names the file and the line.
[[nodiscard]] inline Reference read_reference(const TextFile& file) {
  using namespace detail;
  constexpr double most_usual = 0.01;  // m^2 / s: ten times diamond's.
  const TemperatureTable table(file);
  const std::size_t column = table.value_column({"diffusivity"}, known_diffusivity, 3);
  const std::optional<Unit> unit = table.unit_of(table.titles[column], known_diffusivity);
  const std::vector<PropertyPoint> known =
      table.points(column, known_diffusivity, unit, {.lower = 1e-30, .upper = 1e30});
  for (const PropertyPoint& point : known) {
    if (point.value > most_usual && point.temperature > 100) {
      file.fail(1, join("a diffusivity of ", point.value,
                        " m2/s is absurd; title its column with its unit, as in a/(mm2/s)"));
    }
  }
  Reference reference{Property(known), std::nullopt,
                      table.remarks.empty()
                          ? file.name()
                          : join(file.name(), ": ", listed(table.remarks, " ", " "))};
  if (const auto other = uncertainty_column(table, column))
    reference.uncertainty = reference_uncertainty(table, *other, known, unit);
  return reference;
}

}  // namespace radflash
