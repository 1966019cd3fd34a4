#pragma once

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/text_file.hpp>
#include <radflash/lookup.hpp>

namespace radflash::detail {

inline std::string_view trim(std::string_view text, std::string_view padding = " \t") {
  const std::size_t first = text.find_first_not_of(padding);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(padding) - first + 1);
}

inline std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

/// The words of a title, in lower case: "#Time/ms" gives "time" and "ms".
inline std::vector<std::string> words(std::string_view title) {
  std::vector<std::string> found(1);
  for (const char c : lower_case(title.substr(0, 200))) {
    if ((c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80) {
      found.back() += c;
    } else if (!found.back().empty()) {
      found.emplace_back();
    }
  }
  if (found.back().empty()) found.pop_back();
  return found;
}

inline bool has_word(std::string_view title, std::initializer_list<std::string_view> wanted) {
  const std::vector<std::string> found = words(title);
  return std::ranges::find_first_of(found, wanted) != found.end();
}

/// A short piece of a file, for a message.
inline std::string quote(std::string_view text) {
  return join("'", to_utf8(text.substr(0, 40)), text.size() > 40 ? "...'" : "'");
}

/// A number with a decimal point or a decimal comma, and what follows it, as in "2.5 mm".
struct LeadingNumber {
  std::optional<double> value;  ///< it may be infinite or NaN
  std::string_view digits;
  std::string_view rest;

  explicit LeadingNumber(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    const char* const begin = std::to_address(text.begin());
    const char* const end = begin + text.size();
    const fast_float::parse_options options(fast_float::chars_format::general,
                                            text.find(',') == std::string_view::npos ? '.' : ',');
    double number = 0;
    const auto [stop, error] = fast_float::from_chars_advanced(begin, end, number, options);
    digits = {begin, stop};
    rest = {stop, end};
    if (error == std::errc::invalid_argument) return;
    // Under -ffast-math, clang drops the constants that fast_float gives for inf and nan.
    if (digits.find_first_of("nN") != std::string_view::npos)
      number = std::strtod(std::string(digits).c_str(), nullptr);
    value = number;
  }

  /// Whether its mark could separate thousands, as in 1.181.
  [[nodiscard]] bool may_be_grouped() const {
    const std::string_view whole = trim(digits, "-");
    const std::size_t mark = whole.find_first_of(".,");
    return mark >= 1 && mark <= 3 && whole.size() == mark + 4 && whole[0] != '0' &&
           whole.find_first_of("eE") == std::string_view::npos;
  }
};

/// Empty unless the whole text is one.
inline std::optional<double> parse_number(std::string_view text) {
  const LeadingNumber number(text);
  return number.rest.empty() ? number.value : std::nullopt;
}

/// The text of a field, in which RFC 4180 doubles each quote.
inline std::string unescaped(std::string_view field) {
  std::string text = to_utf8(field);
  substitute(text, {{"\"\"", "\""}});
  return text;
}

/// What an instrument or a spreadsheet writes in place of a sample that it could not take.
inline bool is_bad_value(std::string_view text) {
  constexpr std::array<std::string_view, 22> marks{
      "#n/a", "#div/0!", "#value!", "#num!",  "#ref!",   "#name?",  "#null!", "#nv",
      "n/a",  "na",      "nan",     "inf",    "-inf",    "null",    "none",   "-",
      "--",   "---",     "?",       "\u221e", "-\u221e", "overflow"};
  return !text.empty() && text.size() <= 8 && (text.back() < '0' || text.back() > '9') &&
         contains(marks, lower_case(text));
}

/// Splits at `delimiter` outside quotes, where ' ' stands for any run of blanks. Empty fields at
/// the end are dropped, so a blank row has none.
inline void split(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
  constexpr std::size_t max_fields = 1000;
  fields.clear();
  bool quoted = false;
  for (std::size_t start = 0, i = 0; i <= line.size() && fields.size() < max_fields; ++i) {
    if (i < line.size()) {
      quoted = quoted != (line[i] == '"');
      if (quoted || (line[i] != delimiter && (delimiter != ' ' || line[i] != '\t'))) continue;
    }
    if (i > start || delimiter != ' ') {
      std::string_view field = trim(line.substr(start, i - start));
      if (field.starts_with('"'))
        field = trim(
            field.substr(1, field.size() - (field.size() > 1 && field.ends_with('"') ? 2 : 1)));
      fields.push_back(field);
    }
    start = i + 1;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

/// Where the first row of a text ends. A line end within a quoted field does not end it (RFC 4180).
inline std::size_t row_end(std::string_view text) {
  constexpr std::string_view borders = "\t;|, \n";
  const auto line_end = [&](std::size_t from) {
    return std::min(text.find('\n', from), text.size());
  };
  const auto is_border = [&](std::size_t at) {
    return at >= text.size() || borders.find(text[at]) != std::string_view::npos;
  };
  std::size_t end = line_end(0);
  for (std::size_t at = 0; (at = text.substr(0, end).find('"', at)) != std::string_view::npos;
       ++at) {
    if (!is_border(at - 1)) continue;
    std::size_t close = text.find('"', at + 1);
    while (close != std::string_view::npos && text.substr(close + 1).starts_with('"'))
      close = text.find('"', close + 2);
    if (close == std::string_view::npos || !is_border(close + 1)) continue;
    if (close > end) end = line_end(close);
    at = close;
  }
  return end;
}

/// Whether a field runs from the end of one number into the next cell, as "5;1.234" does when
/// "0,5;1.234,5" is split at commas.
inline bool spans_two_cells(std::string_view field) {
  const bool opens_with_thousands = field.find_first_not_of("0123456789") == 3;
  const std::size_t gap = field.find_first_of(opens_with_thousands ? ";|\t " : ";|\t");
  return gap != std::string_view::npos && field.find('-') > gap &&
         field.find_first_not_of(";|\t -.'0123456789\u00a0\u202f") == std::string_view::npos;
}

/// A negative number as accounts write it: "(1.5)" or "1.5-".
inline bool is_ledger_negative(std::string_view text) {
  if (text.starts_with('(') && text.ends_with(')')) {
    return parse_number(text.substr(1, text.size() - 2)).has_value();
  }
  return text.ends_with('-') && parse_number(text.substr(0, text.size() - 1));
}

/// Walks the rows of a delimited file that are not blank.
class Rows {
 public:
  /// At the first row, near the top, that some delimiter splits so that it passes a test.
  static std::optional<Rows> find(const TextFile& file, bool (*passes)(const Rows&)) {
    constexpr std::size_t rows_searched = 100;
    for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
      Rows rows(file, delimiter);
      for (std::size_t seen = 0; seen < rows_searched && rows.next(); ++seen) {
        if (!rows.is_comment() && passes(rows)) return rows;
      }
    }
    return std::nullopt;
  }

  /// Takes the delimiter that gives the most rows of two numbers.
  static Rows guessed(const TextFile& file, std::size_t skipped_lines = 0) {
    return {file, guess_delimiter(file, skipped_lines), skipped_lines};
  }
  Rows(const TextFile& file, char delimiter, std::size_t skipped_lines = 0)
      : file_(&file), rest_(file.text()), delimiter_(delimiter) {
    for (; line_ < skipped_lines && !rest_.empty(); ++line_) {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
    }
  }

  std::vector<std::string_view> fields;

  bool next() {
    while (!rest_.empty()) {
      const std::size_t end = row_end(rest_);
      text_ = rest_.substr(0, end);
      unfinished_ = end == rest_.size();
      rest_.remove_prefix(std::min(end + 1, rest_.size()));
      line_ += 1 + static_cast<std::size_t>(std::ranges::count(text_, '\n'));
      split_at_ = delimiter_;
      split(text_, delimiter_, fields);
      if (!fields.empty()) return true;
    }
    return false;
  }

  /// Splits the present row at another delimiter, unless that leaves nothing.
  void split_again(char delimiter) {
    split_at_ = delimiter;
    // A spreadsheet puts quotes around a row that it took for one cell.
    const bool is_one_cell =
        fields.size() == 1 &&
        fields.front().find(std::string{'"', delimiter, '"'}) == std::string_view::npos;
    split(is_one_cell ? fields.front() : text_, delimiter, fields);
    if (fields.empty()) split(text_, split_at_ = delimiter_, fields);
  }

  [[nodiscard]] const std::string& file_name() const { return file_->name(); }
  /// Empty beyond the end of the row.
  [[nodiscard]] std::string_view cell(std::size_t column) const {
    return column < fields.size() ? fields[column] : std::string_view();
  }
  [[nodiscard]] char split_at() const { return split_at_; }
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] char delimiter() const { return delimiter_; }
  /// Whether the file stops in this row, without a line end.
  [[nodiscard]] bool unfinished() const { return unfinished_; }
  /// A spreadsheet's #N/A or #DIV/0! is a damaged value, not a comment.
  [[nodiscard]] bool is_comment() const {
    return fields.front().starts_with('#') && !is_bad_value(fields.front());
  }

  /// Whether the first field is a word, as in a header.
  [[nodiscard]] bool opens_with_key() const {
    const std::string_view first = fields.front();
    return !first.empty() && !parse_number(first) && !is_bad_value(first) && !words(first).empty();
  }

  /// A layout is guessed from this many rows at most, and from fewer once their weight is enough.
  static constexpr std::size_t most_sampled = 100000;
  static constexpr std::size_t data_weight = 1000;
  static constexpr std::size_t enough_weight = 200 * data_weight;

  /// What this row counts for in such a guess: little if it opens as the rows of a header do.
  [[nodiscard]] std::size_t weight() const { return opens_with_key() ? 1 : data_weight; }

  [[nodiscard]] std::size_t count_numbers() const {
    return static_cast<std::size_t>(std::ranges::count_if(
        fields, [](std::string_view field) { return parse_number(field).has_value(); }));
  }

  [[noreturn]] void fail(const Message& cause) const { file_->fail(line_, cause); }

  /// The finite number in a column. A file must keep to one decimal mark, since the other one would
  /// be a thousands separator.
  double number(std::size_t column, std::string_view quantity) {
    if (column >= fields.size() || fields[column].empty()) {
      fail(join("the ", quantity, " is missing", unfinished_ ? ": the file is truncated" : ""));
    }
    const std::string_view field = fields[column];
    const std::optional<double> value = parse_number(field);
    if (!value || !is_finite(*value)) {
      fail(join("the ", quantity, " ", quote(field), " is not a finite number"));
    }
    if (const std::size_t mark = field.find_first_of(".,"); mark != std::string_view::npos) {
      if (mark_ != 0 && mark_ != field[mark]) {
        fail(join(quote(field),
                  " is ambiguous: the file has both decimal points and decimal commas; save it "
                  "with one mark and no thousands separators"));
      }
      mark_ = field[mark];
    }
    return *value;
  }

 private:
  static char guess_delimiter(const TextFile& file, std::size_t skipped_lines) {
    char best = '\t';
    std::size_t most = 0;
    // A comma comes last, because it may be a decimal mark.
    for (const char delimiter : {'\t', ';', '|', ' ', ','}) {
      Rows rows(file, delimiter, skipped_lines);
      std::size_t score = 0;
      for (std::size_t seen = 0; score < enough_weight && seen < most_sampled && rows.next();
           ++seen) {
        const bool cut_at_blank =
            delimiter == ' ' && rows.fields.size() > 1 &&
            (rows.fields[0].ends_with(',') || rows.fields[1].starts_with(','));
        // A spreadsheet pads a single column to the width of its header.
        const bool is_padded = (delimiter == ',' || delimiter == ';') &&
                               rows.text().find(delimiter) != std::string_view::npos &&
                               std::ranges::count(rows.fields, "") + 1 == std::ssize(rows.fields) &&
                               (rows.fields.size() > 1 || rows.text().ends_with(delimiter));
        if (rows.count_numbers() < (is_padded ? 1 : 2) || cut_at_blank || rows.is_comment())
          continue;
        if (delimiter == ',' && !is_padded && spans_two_cells(rows.fields[1])) continue;
        score += rows.weight();
      }
      if (2 * score > 3 * most) {
        most = score;
        best = delimiter;
      }
    }
    return best;
  }

  const TextFile* file_;
  std::string_view rest_;
  std::string_view text_;
  std::size_t line_ = 0;
  char delimiter_;
  char split_at_ = 0;
  char mark_ = 0;
  bool unfinished_ = false;
};

}  // namespace radflash::detail
