#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/keyed_values.hpp>

// A Linseis .lfr file.
namespace radflash::detail {

struct ListedShot {
  long number = 0;
  std::string file;  ///< without any folder
  std::string sample;
  std::optional<double> temperature{};  ///< K
  std::optional<double> diffusivity{};  ///< m^2 / s, as the instrument found it
};

/// Beyond the row if no title has any of the words.
inline std::size_t column_titled(const Rows& rows, std::initializer_list<std::string_view> names) {
  const auto found = std::ranges::find_if(
      rows.fields, [&](std::string_view title) { return has_word(title, names); });
  return found == rows.fields.end() ? std::string::npos
                                    : static_cast<std::size_t>(found - rows.fields.begin());
}

inline bool opens_list(const Rows& rows) {
  return lower_case(rows.cell(column_titled(rows, {"nr"}))) == "nr" &&
         column_titled(rows, {"file"}) < rows.fields.size();
}

/// `rows` is at the titles.
inline std::vector<ListedShot> read_shot_list(Rows rows) {
  const std::size_t number = column_titled(rows, {"nr"});
  const std::size_t file = column_titled(rows, {"file"});
  std::size_t sample = column_titled(rows, {"sample"});
  std::size_t degrees = column_titled(rows, {"temp", "temperature", "temperatur"});
  // In Linseis's own order, they need no titles.
  if (number == 0 && file == 1 && degrees == std::string::npos) {
    sample = 2;
    degrees = 3;
  }
  const std::optional<Unit> unit = titled_unit(rows, rows.cell(degrees), furnace_temperature);
  const std::size_t own = column_titled(rows, {"diff", "diffusivity"});
  const std::optional<Unit> own_unit = TitleUnit(rows.cell(own), "m2/s").unit;
  const std::size_t last = std::max({number, file, degrees == std::string::npos ? 0 : degrees});
  std::vector<ListedShot> shots;
  while (rows.next()) {
    if (rows.is_comment() || opens_list(rows)) continue;
    if (rows.unfinished() && rows.fields.size() <= std::min<std::size_t>(last + 1, 4))
      rows.fail("the file is truncated in the middle of this row");
    const std::string_view path = rows.cell(file);
    // Linseis puts a backslash before a name.
    const std::string_view name =
        rows.cell(sample).substr(rows.cell(sample).starts_with('\\') ? 1 : 0);
    ListedShot& shot = shots.emplace_back(
        ListedShot{shot_number(rows, number), unescaped(path.substr(path.find_last_of("/\\") + 1)),
                   sample_name(name)});
    if (shot.file.empty()) rows.fail("the file name is missing");
    if (!rows.cell(degrees).empty() && !is_bad_value(rows.cell(degrees)))
      shot.temperature = read_temperature(rows, degrees, unit);
    // No fit needs it, so a cell that is no number is passed over.
    if (const std::optional<double> value = parse_number(rows.cell(own)); own_unit && value > 0.0)
      shot.diffusivity = own_unit->to_si(value.value_or(0));
  }
  if (shots.empty()) rows.fail("the list has no shots");
  return shots;
}

}  // namespace radflash::detail
