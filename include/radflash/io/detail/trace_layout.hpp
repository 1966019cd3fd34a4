#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/units.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// Counted from 1.
struct Columns {
  std::size_t time = 1;
  std::size_t signal = 2;
};

/// What settles a file that is ambiguous. Each overrides what the file says.
struct ReadOptions {
  std::optional<double> time_unit{};  ///< seconds in one unit of the time column
  std::optional<Columns> columns{};
};

namespace detail {

/// What stands above the numbers of a signal against time.
struct Preamble {
  std::vector<std::string> titles;    ///< of the columns, with a row of units joined on
  std::optional<double> lone_number;  ///< Kvant's temperature, in K
  std::size_t title_line = 0;

  /// Leaves `rows` at the first row of data.
  explicit Preamble(Rows& rows) {
    std::optional<Rows> damaged;  // The first row below the titles that is only part numbers.
    while (rows.next()) {
      const std::size_t numbers = rows.is_comment() ? 0 : rows.count_numbers();
      // In a title cut at blanks, a date or a run number is not data.
      if (numbers >= 2 &&
          (numbers == rows.fields.size() || (rows.delimiter() != ' ' && !is_title(rows)))) {
        if (damaged && damaged->line() > title_line) rows = *damaged;  // The caller reports it.
        return;
      }
      if (numbers == 1 && rows.fields.size() == 1) {
        if (lone_number) {
          rows.fail("a time and a signal are needed in each row, and this has one number");
        }
        lone_number = read_celsius(rows, 0);
      } else if (numbers == 0) {
        take_titles(rows);
      } else if (rows.fields.size() == titles.size() && std::ranges::any_of(titles, names_time) &&
                 (!damaged || damaged->line() < title_line)) {
        damaged = rows;
      }
    }
    rows.fail("no rows of time and signal were found");
  }

  [[nodiscard]] std::string_view title(std::size_t column) const {
    return column < titles.size() ? std::string_view(titles[column]) : std::string_view();
  }

  static bool names_time(std::string_view title) {
    const std::vector<std::string> found = words(title);
    return has_word(title, {"time", "zeit", "temps"}) ||
           (!found.empty() && found[0] == "t" && !has_word(title, {"k", "c", "\u00B0c"}));
  }

 private:
  static bool is_title(const Rows& rows) {
    return std::ranges::any_of(rows.fields,
                               [](std::string_view field) { return field.ends_with(':'); });
  }

  void take_titles(const Rows& rows) {
    std::vector<std::string> found;
    std::vector<std::string_view> fields = rows.fields;
    // Titles may hold blanks, or be separated otherwise than the numbers are.
    for (const char delimiter : {'\t', ';', ','}) {
      if (rows.delimiter() == ' ' && rows.text().find(delimiter) != std::string_view::npos) {
        split(rows.text(), delimiter, fields);
        break;
      }
    }
    for (const std::string_view field : fields) {
      if (field == "#") continue;
      if (rows.delimiter() == ' ' && !found.empty() && field.find_first_of("([/") == 0) {
        found.back() += field;
      } else {
        found.emplace_back(field);
      }
    }
    const auto is_unit = [](const std::string& field) {
      return words(field).size() == 1 && unit_in_title(field, Dimension::time);
    };
    if (std::ranges::any_of(found, is_unit) && !titles.empty() && found.size() <= titles.size() &&
        !std::ranges::any_of(found, names_time)) {
      for (std::size_t i = 0; i < found.size(); ++i) {
        titles[i] = join(titles[i].substr(0, 100), " ", found[i]);
      }
    } else if (found.size() >= 2 && (std::ranges::any_of(found, names_time) ||
                                     !std::ranges::any_of(titles, names_time))) {
      titles = found;
      title_line = rows.line();
    }
  }
};

/// Which columns to read, counted from 0.
inline Columns choose_columns(const Rows& rows, const Preamble& preamble,
                              const ReadOptions& options) {
  if (options.columns) {
    const Columns given{require_count("time column", options.columns->time, 1) - 1,
                        require_count("signal column", options.columns->signal, 1) - 1};
    if (given.time == given.signal) {
      throw InvalidArgument("the time and the signal must be different columns");
    }
    return given;
  }
  std::vector<std::size_t> times;
  std::vector<std::size_t> signals;
  std::vector<std::size_t> filled;
  for (std::size_t i = 0; i < rows.fields.size(); ++i) {
    const std::string_view title = preamble.title(i);
    if (rows.fields[i].empty() && title.empty()) continue;
    filled.push_back(i);
    if (has_word(title, {"modell", "model", "fit"})) continue;
    if (Preamble::names_time(title)) {
      times.push_back(i);
    } else if (has_word(title, {"signal", "rise", "detector", "voltage", "pulse"})) {
      signals.push_back(i);
    }
  }
  if (times.size() == 1 && signals.size() == 1) return {times[0], signals[0]};
  if (filled.size() == 2 && times.size() == 1 && times[0] == filled[1]) {
    return {filled[1], filled[0]};
  }
  if (filled.size() == 2 || (filled.size() == 3 && preamble.lone_number)) {
    return {filled[0], filled[1]};
  }
  rows.fail(join("there are ", filled.size(),
                 " columns, and their titles do not say which are the time and the "
                 "signal; ",
                 remedy::name_columns));
}

}  // namespace detail
}  // namespace radflash
