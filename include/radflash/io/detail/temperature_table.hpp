#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/key.hpp>
#include <radflash/io/units.hpp>
#include <radflash/model/property.hpp>

namespace radflash::detail {

inline bool names_temperature(std::string_view title) {
  const std::vector<std::string> found = words(title);
  return has_word(title, {"temp", "temperature", "temperatur"}) ||
         (!found.empty() && found[0] == "t" && !TitleUnit(title, "s").unit);
}

inline bool names_uncertainty(std::string_view title) {
  return has_word(title, {"u", "uc", "ur", "unc", "uncertainty", "error", "err", "tolerance", "sd",
                          "std", "stdev", "sigma", "\u03C3", "deviation", "ci"}) ||
         title.find("\u00B1") != std::string_view::npos ||
         title.find("+/-") != std::string_view::npos;
}

/// The unit that follows a word for the temperature, as in "Temp. in C".
inline std::optional<Unit> temperature_unit_in(std::string_view line) {
  bool follows = false;
  for (const std::string& word : words(line)) {
    if (const auto unit = follows ? parse_unit(word, "K") : std::nullopt) return unit;
    follows = names_temperature(word) ||
              (follows && (word == "in" || word.starts_with("deg") || word == "\u00B0"));
  }
  return std::nullopt;
}

/// Values against temperature. Titles say which column is which, and must if there are several.
class TemperatureTable {
 public:
  std::vector<std::string> titles;   ///< one for each column; it may be empty
  std::vector<std::string> remarks;  ///< the other lines above the rows
  std::size_t temperatures = 0;      ///< their column
  std::optional<Unit> unit;          ///< theirs, if the file states it
  Rows first;                        ///< at the first row of values

  explicit TemperatureTable(const TextFile& file) : first(rows_of(file)) {
    constexpr std::size_t longest_header = 200;
    std::vector<Rows> header;
    for (bool is_titled = false;; split_as_header(header.emplace_back(first))) {
      if (!first.next() || header.size() == longest_header)
        first.fail("a property table needs at least two rows of temperature and value");
      const std::string_view cell = first.fields[0];
      if (parse_number(cell) || (is_quantity(cell) && is_quantity(first.cell(1))) ||
          (is_titled && !first.is_comment() && first.count_numbers() > 1))
        break;
      is_titled = is_titled || (first.count_numbers() == 0 &&
                                std::ranges::any_of(first.fields, names_temperature));
    }
    take_header(header);
    const auto has_degrees = [](const std::string& title) {
      return parse_unit(title, "K").has_value();
    };
    temperatures = only_column(names_temperature, "temperature")
                       .value_or(only_column(has_degrees, "temperature").value_or(0));
    if (const auto own = titled_unit(first, titles[temperatures], kelvin)) unit = own;
  }

  /// The column whose title passes a test, if any does. Throws DataError if several do.
  [[nodiscard]] std::optional<std::size_t> only_column(
      const std::function<bool(const std::string&)>& passes, std::string_view words) const {
    const auto found = std::ranges::find_if(titles, passes);
    if (found == titles.end()) return std::nullopt;
    if (const auto other = std::find_if(found + 1, titles.end(), passes); other != titles.end())
      first.fail(join("both ", quote(*found), " and ", quote(*other), " could be the ", words,
                      "; remove one"));
    return static_cast<std::size_t>(found - titles.begin());
  }

  /// The column that has one of the names and no unclear unit, or else the one with such a unit as
  /// the measure's. Of `most` columns or fewer, it may be the first that is left.
  [[nodiscard]] std::size_t value_column(std::initializer_list<std::string_view> names,
                                         const Measure& measure, std::size_t most = 2) const {
    for (const bool by_name : {true, false}) {
      const auto passes = [&](const std::string& title) {
        const TitleUnit own(title, measure.si);
        return &title != &titles[temperatures] && !names_uncertainty(title) &&
               (by_name ? has_word(title, names) && !own.is_unclear : own.unit.has_value());
      };
      if (const auto found = only_column(passes, measure.words)) return *found;
    }
    if (titles.size() > most)
      first.fail(join("there are ", titles.size(), " columns, and no title says which is the ",
                      measure.words,
                      "; title it with its unit, or keep two columns: temperature and value"));
    return temperatures == 0 ? 1 : 0;
  }

  /// The unit that a title names, or else a remark.
  [[nodiscard]] std::optional<Unit> unit_of(std::string_view title, const Measure& measure) const {
    if (const auto own = titled_unit(first, title, measure)) return own;
    for (const std::string& remark : remarks) {
      std::string clauses = remark;
      substitute(clauses, {{". ", ";"}, {": ", ";"}, {", ", ";"}});
      std::vector<std::string_view> parts;
      split(clauses, ';', parts);
      for (const std::string_view part : parts) {
        const bool may_be_meant =
            !measure.si.empty() || has_word(part, {"dl", "strain", "expansion"});
        if (may_be_meant && TitleUnit(part, measure.si).unit)
          return titled_unit(first, trim(part, " ."), measure);
      }
    }
    return std::nullopt;
  }

  /// In SI units.
  [[nodiscard]] std::vector<PropertyPoint> points(std::size_t column, Measure measure,
                                                  const std::optional<Unit>& stated,
                                                  const Range& allowed) const {
    std::vector<PropertyPoint> found;
    Measure degrees = kelvin;
    Rows rows = first;
    const auto read = [&](std::size_t at, Measure& own, const std::optional<Unit>& named) {
      const double value = read_measure(rows, at, own, named);
      // Once a mark has shown itself to be decimal, it is so in the whole column.
      if (rows.fields[at].find_first_of(".,") != std::string_view::npos) own.largest = 0;
      return value;
    };
    for (bool more = true; more; more = rows.next()) {
      if (rows.is_comment()) continue;
      if (rows.fields.size() > titles.size()) rows.fail("this row has more columns than the first");
      const PropertyPoint point{read(temperatures, degrees, unit), read(column, measure, stated)};
      if (point.temperature < 0)
        rows.fail("the temperature in K must be positive; if it is in C, title its column T/C");
      if (!allowed.contains(point.value)) rows.fail("the value must be positive");
      if (!found.empty() && point.temperature <= found.back().temperature)
        rows.fail("the temperatures must rise from row to row");
      found.push_back(point);
    }
    if (found.size() < 2)
      rows.fail("a property table needs at least two rows of temperature and value");
    return found;
  }

 private:
  static constexpr Measure kelvin{"temperature", "K", "K", furnace_temperature.largest};

  /// A blank before a cell's unit is no delimiter.
  static Rows rows_of(const TextFile& file) {
    file.require_within(max_table_bytes);
    const std::optional<Rows> found = Rows::find(file, [](const Rows& row) {
      return is_quantity(row.cell(0)) && is_quantity(row.cell(1)) && row.count_numbers() < 2;
    });
    return found ? Rows(file, found->delimiter()) : Rows::guessed(file);
  }

  /// Blanks may both part the titles and lie within them.
  static std::vector<std::string> titles_in(const Rows& row) {
    std::vector<std::string> found;
    std::ptrdiff_t open = 0;
    for (const std::string_view field : row.fields) {
      if (field == "#" && found.empty()) continue;
      const bool goes_on =
          row.split_at() == ' ' && !found.empty() &&
          (open > 0 || (field.find_first_of("([/") == 0 && !parse_unit(found.back())) ||
           found.back().ends_with('/'));
      (goes_on ? found.back() += ' ' : found.emplace_back()) += field.substr(0, 100);
      open += std::ranges::count(field, '(') + std::ranges::count(field, '[') -
              std::ranges::count(field, ')') - std::ranges::count(field, ']');
    }
    return found;
  }

  /// The titles are the last row that is as wide as the values. A row of units is joined to them.
  void take_header(const std::vector<Rows>& header) {
    const std::size_t width = std::max<std::size_t>(first.fields.size(), 2);
    for (const Rows& row : header) {
      std::vector<std::string> found = titles_in(row);
      const bool is_named = std::ranges::any_of(found, names_temperature);
      const bool is_remark = row.fields.front().starts_with("# ") || row.fields.front() == "#";
      const bool are_units = !titles.empty() && !is_named && found.size() <= titles.size() &&
                             std::ranges::any_of(found, [](const std::string& cell) {
                               return !cell.empty() && parse_unit(cell);
                             });
      const bool fits = found.size() == width ||
                        (found.size() > width && is_named && !is_remark && row.split_at() != ' ');
      if (are_units) {
        for (std::size_t k = 0; k < found.size(); ++k)
          titles[k] += trim(found[k], "-()[] ").empty() ? "" : join(" (", found[k], ")");
      } else if (fits &&
                 (is_remark ? temperature_unit_in(row.text()).has_value()
                            : is_named || std::ranges::none_of(titles, names_temperature))) {
        if (!titles.empty()) add_remark(title_row_);
        titles = std::move(found);
        title_row_ = row.text();
      } else {
        add_remark(row.text());
      }
    }
    titles.resize(std::max(titles.size(), width));
  }

  void add_remark(std::string_view line) {
    remarks.push_back(to_utf8(trim(line.substr(0, 300), " \t#;,\"")));
    if (!unit) unit = temperature_unit_in(line);
  }

  std::string_view title_row_;
};

}  // namespace radflash::detail
