#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/key.hpp>
#include <radflash/io/units.hpp>

namespace radflash::detail {

inline bool names_time(std::string_view title) {
  const std::vector<std::string> found = words(title);
  return has_word(title, {"time", "zeit", "temps"}) ||
         (!found.empty() && found[0] == "t" && !has_word(title, {"k", "c", "\u00B0c"}));
}

/// A time that a header gives, whose unit may be named elsewhere.
struct HeaderTime {
  std::map<std::size_t, double> numbers;  ///< by column, since each channel may have a clock
  std::optional<double> unit;             ///< s
  std::size_t line;

  /// The nearest at or before the channel's column; by default the first.
  [[nodiscard]] double of(std::size_t column = 0) const {
    const auto after = numbers.upper_bound(column);
    return (after == numbers.begin() ? after : std::prev(after))->second;
  }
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

  std::optional<Rows> unknown_unit;  ///< the row of one of those whose unit is not known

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
      take_time(Key(titles[i]), rows, i, i + 1);
    }
    if (!has_numbers) take_titles(rows);
  }

  /// Reads only a key and its values. Samples may stand beside them, from the column `end` on.
  void take_pair(Rows rows, std::size_t end = 1000) {
    split_as_header(rows, "\t;,=:");
    if (rows.fields.size() >= 2)
      take_time(Key(rows.fields[0]), rows, 1, std::min(end, rows.fields.size()));
  }

  [[nodiscard]] std::string_view title(std::size_t column) const {
    return column < titles.size() ? std::string_view(titles[column]) : std::string_view();
  }

  [[nodiscard]] bool titles_time() const { return std::ranges::any_of(titles, names_time); }

 private:
  /// The values are in the columns from `first` to `end`.
  void take_time(const Key& key, const Rows& rows, std::size_t first, std::size_t end) {
    const auto named = [&](std::initializer_list<std::string_view> names,
                           std::string_view si = {}) -> std::optional<std::string_view> {
      for (const std::string_view name : names) {
        if (const auto unit = key.unit_text(name, si)) return unit;
      }
      return std::nullopt;
    };
    const std::string_view text = rows.fields[first];
    if (named({"horizontal_units", "h_unit", "x_unit_label", "x_units", "x_unit"}) &&
        !words(text).empty()) {
      const TitleUnit titled(text, "s");
      if (titled.unit) time_unit = titled.unit->scale();
      if (titled.is_unclear || (!titled.unit && !names_time(text))) unknown_unit = rows;
    }
    if (key.is("x_dimension") && lower_case(text) == "time") time_unit = time_unit.value_or(1);
    const LeadingNumber given(text);
    if (!given.value || !is_finite(*given.value) ||
        (!is_quantity(text) && !is_placeholder(given.rest)))
      return;
    if (named({"pt_off", "x_reference", "x_ref"}) ||
        (named({"trigger_point"}) && given.rest.empty() && !start))
      start_index = HeaderTime{{{first, *given.value}}, std::nullopt, rows.line()};
    if (const auto unit =
            named({"x0", "t0", "start", "x_start", "x_origin", "x_zero", "h_offset"}, "s"))
      start = read_time(rows, first, end, *unit, "s");
    if (*given.value <= 0) return;
    if (const auto unit = named({"delta_x", "dt", "increment", "x_increment", "x_incr",
                                 "h_resolution", "sample_interval", "sampling_interval"},
                                "s"))
      interval = read_time(rows, first, end, *unit, "s");
    if (const auto unit = named({"sample_rate", "sampling_rate"}, "Hz"); unit && !interval) {
      HeaderTime rate = read_time(rows, first, end, *unit, "Hz");
      for (auto& entry : rate.numbers) entry.second = 1 / entry.second;
      interval = {rate.numbers, 1 / rate.unit.value_or(1), rate.line};
    }
  }

  /// Its unit may follow the key or the number, or have a cell. Another key ends the values.
  HeaderTime read_time(const Rows& rows, std::size_t first, std::size_t end, std::string_view keyed,
                       std::string_view si) {
    HeaderTime time{{}, std::nullopt, rows.line()};
    const auto take_unit = [&](std::string_view text) {
      if (trim(text).empty()) return;
      const std::optional<Unit> unit = parse_unit(text, si);
      if (!unit || time.unit.value_or(unit->scale()) != unit->scale()) unknown_unit = rows;
      if (unit) time.unit = unit->scale();
    };
    take_unit(keyed);
    for (std::size_t i = first; i < end && !rows.fields[i].starts_with('#'); ++i) {
      const LeadingNumber cell(rows.fields[i]);
      if (rows.fields[i] == rows.fields[0] && i > first) continue;
      if (!cell.value && !parse_unit(cell.rest, si) && !cell.rest.empty() && i + 1 < end) break;
      if (cell.value) time.numbers[i] = *cell.value;
      take_unit(cell.rest);
    }
    return time;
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
      return parse_unit(field, "s").has_value();
    };
    const bool has_time = std::ranges::any_of(found, names_time);
    // Titles that name the time give way only to others that do, or to titles well below them.
    const bool is_kept = titles_time() && (rows.is_comment() || rows.line() <= title_line + 2);
    if (std::ranges::any_of(found, is_unit) && !titles.empty() && found.size() <= titles.size() &&
        !has_time) {
      for (std::size_t i = 0; i < found.size(); ++i) {
        if (!found[i].empty()) titles[i] = join(titles[i].substr(0, 100), " (", found[i], ")");
      }
    } else if (found.size() >= 2 && (has_time || !is_kept)) {
      titles = found;
      title_line = rows.line();
    }
  }
};

}  // namespace radflash::detail
