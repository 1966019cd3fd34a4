#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/units.hpp>
#include <radflash/model/property.hpp>

namespace radflash::detail {

/// The unit that follows a word for the temperature, as in "Temp. in C".
inline std::optional<Unit> temperature_unit_in(std::string_view line) {
  bool follows = false;
  for (const std::string& word : words(line)) {
    if (const auto unit = follows ? unit_named(word, Dimension::temperature) : std::nullopt)
      return unit;
    follows = word == "t" || word == "temp" || word.starts_with("temperatur") ||
              (follows && (word == "in" || word == "deg" || word == "degrees"));
  }
  return std::nullopt;
}

/// A column of temperatures, and up to `most` of values in `allowed`. Each column may have a title.
class TemperatureTable {
 public:
  struct Column {
    std::string title{};
    std::vector<PropertyPoint> points{};
  };

  std::vector<Column> columns;
  std::vector<std::string> remarks;  ///< the lines above the rows that are no titles
  std::optional<Unit> unit;          ///< of the temperatures, if the file states it

  TemperatureTable(const TextFile& file, const Range& allowed, std::size_t most = 1) {
    constexpr std::size_t longest_header = 200;
    file.require_within(max_table_bytes);
    Rows rows = Rows::guessed(file);
    std::vector<Rows> header;
    while (rows.next()) {
      if (columns.empty() && !parse_number(rows.fields[0])) {
        if (header.size() == longest_header) rows.fail("no row of temperature and value was found");
        header.push_back(rows);
        continue;
      }
      if (rows.is_comment()) continue;
      if (rows.fields.size() > 1 + (columns.empty() ? most : columns.size())) {
        rows.fail(most == 1 ? "a property table has two columns: temperature and value"
                            : "each row must have the temperature, the value, and in all rows or "
                              "in none its uncertainty");
      }
      if (columns.empty()) columns.resize(std::max<std::size_t>(rows.fields.size(), 2) - 1);
      for (Rows& row : header) take_title(row);
      header.clear();
      take_row(rows, allowed);
    }
    if (columns.empty() || columns.front().points.size() < 2)
      rows.fail("a property table needs at least two rows of temperature and value");
  }

 private:
  /// Blanks may both part the titles and lie within them.
  static std::vector<std::string> titles_in(const Rows& row) {
    std::vector<std::string> titles;
    std::ptrdiff_t open = 0;
    for (const std::string_view field : row.fields) {
      if (field == "#" && titles.empty()) continue;
      const bool goes_on =
          row.split_at() == ' ' && !titles.empty() &&
          (open > 0 || field.find_first_of("([/") == 0 || titles.back().ends_with('/'));
      (goes_on ? titles.back() : titles.emplace_back()) += field.substr(0, 100);
      open += std::ranges::count(field, '(') + std::ranges::count(field, '[') -
              std::ranges::count(field, ')') - std::ranges::count(field, ']');
    }
    return titles;
  }

  void take_title(const Rows& row) {
    const std::vector<std::string> titles = titles_in(row);
    const std::optional<Unit> named = temperature_unit_in(row.text());
    const bool is_remark = row.fields.front().starts_with("# ") || row.fields.front() == "#";
    if (titles.size() != columns.size() + 1 || (is_remark && !named)) {
      remarks.push_back(to_utf8(trim(row.text().substr(0, 300), " \t#;,\"")));
      if (!unit) unit = named;
      return;
    }
    if (const auto own = unit_in_title(titles.front(), Dimension::temperature)) unit = own;
    for (std::size_t k = 0; k < columns.size(); ++k) columns[k].title += join(" ", titles[k + 1]);
  }

  void take_row(Rows& rows, const Range& allowed) {
    const double given = rows.number(0, "temperature");
    const double temperature = unit ? unit->to_si(given) : given;
    if (temperature < 0)
      rows.fail("the temperature in K must be positive; if it is in C, title its column T/C");
    for (std::size_t k = 0; k < columns.size(); ++k) {
      std::vector<PropertyPoint>& points = columns[k].points;
      if (k + 1 < rows.fields.size() && rows.fields[k + 1].ends_with('%')) {
        if (points.empty()) columns[k].title += " %";
        rows.fields[k + 1] = trim(rows.fields[k + 1], " %");
      }
      const double value = rows.number(k + 1, k == 0 ? "value" : "uncertainty");
      if (!allowed.contains(value)) rows.fail("the value must be positive");
      if (!points.empty() && temperature <= points.back().temperature)
        rows.fail("the temperatures must rise from row to row");
      points.push_back({temperature, value});
    }
  }
};

/// The unit of a value that a title names, such as "a / (mm^2 s^-1)". Only its letters and its
/// powers above 1 count, and of those that it holds, the longest.
inline std::optional<Unit> compound_unit_in(std::string_view title, Dimension dimension) {
  const auto bare = [](std::string_view text) {
    std::string kept = lower_case(plain_quantity(text));
    substitute(kept, {{"-3", "3"}, {"\u207B", ""}});
    std::erase_if(kept, [](char c) { return (c < 'a' || c > 'z') && c != '2' && c != '3'; });
    return kept;
  };
  std::optional<Unit> found;
  for (const Unit& unit : units) {
    const bool is_longer = !found || bare(unit.symbol).size() > bare(found->symbol).size();
    if (unit.dimension == dimension && is_longer &&
        bare(title).find(bare(unit.symbol)) != std::string::npos)
      found = unit;
  }
  return found;
}

}  // namespace radflash::detail
