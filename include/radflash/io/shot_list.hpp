#pragma once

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
  double temperature = 0;  ///< K
};

namespace detail {

/// Empty if the file is not a list of shots.
inline std::optional<char> list_delimiter(const TextFile& file) {
  const std::optional<char> delimiter =
      delimiter_after(file, [](std::string_view first) { return lower_case(first) == "nr"; });
  if (!delimiter) return std::nullopt;
  for (Rows rows(file, *delimiter); rows.next();) {
    if (lower_case(rows.fields[0]) != "nr") continue;
    return rows.fields.size() > 1 && has_word(rows.fields[1], {"file"}) ? delimiter : std::nullopt;
  }
  return std::nullopt;
}

struct ListRow : ListedShot {
  std::string sample;
};

inline std::vector<ListRow> read_list_rows(const TextFile& file) {
  const std::optional<char> delimiter = list_delimiter(file);
  if (!delimiter) file.fail(1, "this is not a list of shots: the titles Nr and File are missing");
  std::vector<ListRow> shots;
  Rows rows(file, *delimiter);
  bool in_table = false;
  while (rows.next()) {
    if (lower_case(rows.fields[0]) == "nr") {
      in_table = true;
    } else if (in_table && !rows.is_comment()) {
      if (rows.unfinished() && rows.fields.size() <= 4) {
        rows.fail("the file is truncated in the middle of this row");
      }
      const double temperature = read_celsius(rows, 3);
      const std::string_view path = rows.fields[1];
      shots.push_back(
          {{shot_number(rows), std::string(path.substr(path.find_last_of("/\\") + 1)), temperature},
           sample_name(rows.fields[2])});
      if (shots.back().file.empty()) rows.fail("the file name is missing");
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
