#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/metadata.hpp>

namespace radflash {

/// A row of a Linseis .lfr file.
struct ListedShot {
  long number = 0;
  std::string file;        ///< without any folder
  double temperature = 0;  ///< K; 0 if the list gives none
};

namespace detail {

/// The columns of a list, counted from 0.
struct ListColumns {
  std::size_t number = 0;
  std::size_t file = 0;
  std::optional<std::size_t> sample{};
  std::optional<std::size_t> temperature{};
  Unit unit = usual_unit(Quantity::temperature);
};

/// Empty unless the row has the titles Nr and File.
inline std::optional<ListColumns> list_columns(const Rows& rows) {
  const auto titled =
      [&](std::initializer_list<std::string_view> names) -> std::optional<std::size_t> {
    const auto found = std::ranges::find_if(
        rows.fields, [&](std::string_view title) { return has_word(title, names); });
    return found == rows.fields.end()
               ? std::nullopt
               : std::optional(static_cast<std::size_t>(found - rows.fields.begin()));
  };
  const auto number = titled({"nr"});
  const auto file = titled({"file"});
  if (!number || !file || lower_case(rows.fields[*number]) != "nr" || rows.is_comment())
    return std::nullopt;
  ListColumns columns{*number, *file, titled({"sample"}),
                      titled({"temp", "temperature", "temperatur"})};
  // In Linseis's own order, they need no titles.
  if (*number == 0 && *file == 1 && !columns.temperature) columns = {0, 1, 2, 3};
  if (columns.temperature < rows.fields.size() && columns.temperature) {
    columns.unit = unit_in_title(rows.fields[*columns.temperature], Dimension::temperature)
                       .value_or(columns.unit);
  }
  return columns;
}

/// Empty if the file is not a list of shots.
inline std::optional<char> list_delimiter(const TextFile& file) {
  constexpr std::size_t rows_searched = 100;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    Rows rows(file, delimiter);
    for (std::size_t seen = 0; seen < rows_searched && rows.next(); ++seen) {
      if (list_columns(rows)) return delimiter;
    }
  }
  return std::nullopt;
}

struct ListRow : ListedShot {
  std::string sample;
};

inline ListRow read_list_row(Rows& rows, const ListColumns& columns) {
  const auto cell = [&](const std::optional<std::size_t>& column) {
    return column && *column < rows.fields.size() ? rows.fields[*column] : std::string_view();
  };
  if (rows.unfinished() &&
      rows.fields.size() <=
          std::max({columns.number, columns.file, columns.temperature.value_or(0)}) + 1 &&
      rows.fields.size() <= 4) {
    rows.fail("the file is truncated in the middle of this row");
  }
  const std::string_view path = cell(columns.file);
  ListRow row{
      {shot_number(rows, columns.number), std::string(path.substr(path.find_last_of("/\\") + 1))},
      sample_name(cell(columns.sample))};
  if (row.file.empty()) rows.fail("the file name is missing");
  if (const std::string_view given = cell(columns.temperature);
      !given.empty() && !is_bad_value(given)) {
    row.temperature = read_temperature(rows, columns.temperature.value_or(0), columns.unit);
  }
  return row;
}

inline std::vector<ListRow> read_list_rows(const TextFile& file) {
  file.require_within(max_table_bytes);
  const std::optional<char> delimiter = list_delimiter(file);
  if (!delimiter) file.fail(1, "this is not a list of shots: the titles Nr and File are missing");
  std::vector<ListRow> shots;
  Rows rows(file, *delimiter);
  std::optional<ListColumns> columns;
  while (rows.next()) {
    if (const std::optional<ListColumns> titles = list_columns(rows)) {
      columns = titles;
    } else if (columns && !rows.is_comment()) {
      shots.push_back(read_list_row(rows, *columns));
    }
  }
  if (shots.empty()) rows.fail("the list has no shots");
  return shots;
}

}  // namespace detail

/// Reads a Linseis .lfr file. Throws a DataError that names the file and the line.
[[nodiscard]] inline std::vector<ListedShot> read_shot_list(const TextFile& file) {
  const std::vector<detail::ListRow> rows = detail::read_list_rows(file);
  return {rows.begin(), rows.end()};
}

}  // namespace radflash
