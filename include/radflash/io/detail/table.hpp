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

namespace radflash::detail {

inline bool names_uncertainty(std::string_view title) {
  return has_word(title, {"u", "uc", "ur", "unc", "uncertainty", "error", "err", "tolerance", "sd",
                          "std", "stdev", "sigma", "\u03C3", "deviation", "ci"}) ||
         title.find("\u00B1") != std::string_view::npos ||
         title.find("+/-") != std::string_view::npos;
}

/// Reads the cells of one column, in SI units.
struct Column {
  std::size_t index = 0;
  Measure measure{};
  std::optional<Unit> unit{};

  double read(Rows& rows) {
    const double value = read_measure(rows, index, measure, unit);
    // Once a mark has shown itself to be decimal, it is so in the whole column.
    if (rows.fields[index].find_first_of(".,") != std::string_view::npos) measure.largest = 0;
    return value;
  }
};

/// What the values of a table are against.
struct Abscissa {
  std::string_view words;
  bool (*is_named_by)(std::string_view title);
  bool (*is_titled_by)(std::string_view comment);  ///< whether a comment holds the titles
  std::size_t max_bytes;
};

/// Columns of values under a header. Titles say which column is which, and must if there are
/// several.
class TitledTable {
 public:
  std::vector<std::string> titles;   ///< one for each column; it may be empty
  std::vector<std::string> remarks;  ///< the other lines above the rows
  std::size_t key = 0;               ///< the column of the abscissa
  Rows first;                        ///< at the first row of values

  TitledTable(const TextFile& file, const Abscissa& abscissa)
      : first(rows_of(file, abscissa.max_bytes)), abscissa_(abscissa) {
    constexpr std::size_t longest_header = 200;
    std::vector<Rows> header;
    for (bool is_titled = false;; split_as_header(header.emplace_back(first))) {
      if (!first.next() || header.size() == longest_header) refuse_as_short(first);
      const std::string_view cell = first.fields[0];
      if (parse_number(cell) || (is_quantity(cell) && is_quantity(first.cell(1))) ||
          (is_titled && !first.is_comment() && first.count_numbers() > 1))
        break;
      is_titled = is_titled || (first.count_numbers() == 0 &&
                                std::ranges::any_of(first.fields, abscissa.is_named_by));
    }
    take_header(header);
    key = only_column(abscissa.is_named_by, abscissa.words).value_or(0);
  }

  /// Calls `read(rows)` at each row of values. Throws DataError unless there are two.
  template <std::invocable<Rows&> Read>
  void for_each_row(const Read& read) const {
    Rows rows = first;
    std::size_t count = 0;
    for (bool more = true; more; more = rows.next()) {
      if (rows.is_comment()) continue;
      if (rows.fields.size() > titles.size()) rows.fail("this row has more columns than the first");
      read(rows);
      ++count;
    }
    if (count < 2) refuse_as_short(rows);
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
        return &title != &titles[key] && !names_uncertainty(title) &&
               (by_name ? has_word(title, names) && !own.is_unclear : own.unit.has_value());
      };
      if (const auto found = only_column(passes, measure.words)) return *found;
    }
    if (titles.size() > most)
      first.fail(join(
          "there are ", titles.size(), " columns, and no title says which is the ", measure.words,
          "; title it with its unit, or keep two columns: ", abscissa_.words, " and value"));
    return key == 0 ? 1 : 0;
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

 private:
  [[noreturn]] void refuse_as_short(const Rows& rows) const {
    rows.fail(join("a property table needs at least two rows of ", abscissa_.words, " and value"));
  }

  /// A blank before a cell's unit is no delimiter.
  static Rows rows_of(const TextFile& file, std::size_t max_bytes) {
    file.require_within(max_bytes);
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
      const bool is_named = std::ranges::any_of(found, abscissa_.is_named_by);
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
                 (is_remark ? abscissa_.is_titled_by(row.text())
                            : is_named || std::ranges::none_of(titles, abscissa_.is_named_by))) {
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
  }

  Abscissa abscissa_;
  std::string_view title_row_;
};

}  // namespace radflash::detail
