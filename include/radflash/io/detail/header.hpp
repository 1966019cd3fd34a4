#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/key.hpp>

namespace radflash::detail {

inline bool names_time(std::string_view title) {
  const std::vector<std::string> found = words(title);
  return has_word(title, {"time", "zeit", "temps"}) ||
         (!found.empty() && found[0] == "t" && !has_word(title, {"k", "c", "\u00B0c"}));
}

/// A time that a header gives, whose unit may be named elsewhere.
struct HeaderTime {
  double number;
  std::optional<double> unit;  ///< s
  std::size_t line;
};

/// What stands above the numbers of a signal against time.
class Header {
 public:
  std::vector<std::string> titles;  ///< of the columns, with a row of units joined on
  std::size_t title_line = 0;
  std::vector<Rows> lone_numbers;  ///< the first two rows of one number; Kvant's temperature is one
  bool has_marked_keys = false;    ///< rows such as "#Thickness/mm,2"
  std::optional<double> time_unit;  ///< s
  std::optional<HeaderTime> start;
  std::optional<HeaderTime> interval;
  std::optional<HeaderTime> start_index;  ///< of the sample that lies at `start`, counted from 0

  static bool ends_at(const Rows& rows) {
    return rows.text().find("***End_of_Header***") != std::string_view::npos;
  }

  /// Reads one row, which the caller has found not to be data.
  void take(Rows rows) {
    if (ends_at(rows)) {
      titles.clear();
      return;
    }
    if (rows.fields.size() == 1 && parse_number(rows.fields[0])) {
      if (lone_numbers.size() < 2) lone_numbers.push_back(rows);
      return;
    }
    take_pair(rows);
    split_as_header(rows);
    const bool has_numbers = rows.count_numbers() > 0;
    has_marked_keys = has_marked_keys || (rows.is_comment() && has_numbers);
    // Some oscilloscopes put the start and the increment under titles of their own.
    for (std::size_t i = 1;
         rows.line() == title_line + 1 && i < std::min(titles.size(), rows.fields.size()); ++i) {
      take_time(Key(titles[i]), rows.fields[i], rows.line());
    }
    if (!has_numbers) take_titles(rows);
  }

  /// Reads only a key and its value, which may stand beside samples.
  void take_pair(Rows rows) {
    split_as_header(rows, "\t;,=:");
    if (rows.fields.size() >= 2) take_time(Key(rows.fields[0]), rows.fields[1], rows.line());
  }

  [[nodiscard]] std::string_view title(std::size_t column) const {
    return column < titles.size() ? std::string_view(titles[column]) : std::string_view();
  }

  [[nodiscard]] bool titles_time() const { return std::ranges::any_of(titles, names_time); }

 private:
  void take_time(const Key& key, std::string_view text, std::size_t line) {
    const auto named = [&](std::initializer_list<std::string_view> names, Dimension dimension) {
      const auto* const found = std::ranges::find_if(
          names, [&](std::string_view name) { return key.is(name, dimension); });
      return found == names.end() ? std::string_view() : *found;
    };
    if (!named({"horizontal_units", "x_unit_label", "x_units", "xunit"}, Dimension::none).empty()) {
      if (const auto unit = unit_in_title(text, Dimension::time)) time_unit = unit->scale;
    }
    if (key.is("x_dimension") && lower_case(text) == "time") time_unit = time_unit.value_or(1);
    const NumberAndUnit given(text);
    const std::optional<double> number = parse_number(given.number);
    if (!number || !is_finite(*number)) return;
    // A unit that is not known leaves the value out, and the file then asks for it.
    const auto read = [&](std::string_view name, Dimension dimension) -> std::optional<HeaderTime> {
      const std::optional<Unit> unit = given.unit.empty() ? key.unit(name, {dimension, "", 0})
                                                          : unit_named(given.unit, dimension);
      if (!unit) return std::nullopt;
      return HeaderTime{*number, unit->scale > 0 ? std::optional(unit->scale) : std::nullopt, line};
    };
    if (const auto name = named({"x0", "t0", "start", "x_start", "x_origin", "xorigin", "xzero"},
                                Dimension::time);
        !name.empty()) {
      start = read(name, Dimension::time);
    }
    if (!named({"pt_off", "x_reference", "xreference", "xref"}, Dimension::none).empty() ||
        (key.is("trigger_point") && given.unit.empty() && !start)) {
      start_index = HeaderTime{*number, std::nullopt, line};
    }
    if (*number <= 0) return;
    if (const auto name = named({"delta_x", "dt", "increment", "x_increment", "xincrement", "xincr",
                                 "sample_interval", "sampling_interval"},
                                Dimension::time);
        !name.empty()) {
      interval = read(name, Dimension::time);
    }
    if (const auto name = named({"sample_rate", "sampling_rate"}, Dimension::frequency);
        !name.empty() && !interval) {
      if (const auto rate = read(name, Dimension::frequency)) {
        interval = {1 / *number, 1 / rate->unit.value_or(1), line};
      }
    }
  }

  void take_titles(const Rows& rows) {
    std::vector<std::string> found;
    for (const std::string_view field : rows.fields) {
      if (field == "#") continue;
      if (rows.split_at() == ' ' && !found.empty() && field.find_first_of("([/") == 0) {
        found.back() += field;
      } else {
        found.emplace_back(field);
      }
    }
    const auto is_unit = [](const std::string& field) {
      return words(field).size() == 1 && unit_in_title(field, Dimension::time);
    };
    const bool has_time = std::ranges::any_of(found, names_time);
    // Titles that name the time give way only to others that do, or to titles well below them.
    const bool is_kept = titles_time() && (rows.is_comment() || rows.line() <= title_line + 2);
    if (std::ranges::any_of(found, is_unit) && !titles.empty() && found.size() <= titles.size() &&
        !has_time) {
      for (std::size_t i = 0; i < found.size(); ++i) {
        titles[i] = join(titles[i].substr(0, 100), " ", found[i]);
      }
    } else if (found.size() >= 2 && (has_time || !is_kept)) {
      titles = found;
      title_line = rows.line();
    }
  }
};

}  // namespace radflash::detail
