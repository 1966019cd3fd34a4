#pragma once

#include <algorithm>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/measure.hpp>

namespace radflash::detail {

/// What an instrument or a spreadsheet writes where it has no value.
inline bool is_placeholder(std::string_view text) {
  return text == "#DIV/0!" || text.find_first_of("0123456789") == std::string_view::npos;
}

/// The key of a row in a header, such as "#Thickness_RT/mm" or "Sample Interval (s)". Keys match
/// whole, in any case and with any marks between their words.
class Key {
 public:
  explicit Key(std::string_view text)
      : text_(trim(text.substr(0, 200), " #:")), lower_(lower_case(text_)) {}

  [[nodiscard]] std::string_view text() const { return text_; }

  /// Whether it is `name`, alone or followed by a unit such as `si`.
  [[nodiscard]] bool is(std::string_view name, std::string_view si = {}) const {
    return unit_text(name, si).has_value();
  }

  /// What stands for the unit of a key that is `name`, known or not. It may be an empty text.
  [[nodiscard]] std::optional<std::string_view> unit_text(std::string_view name,
                                                          std::string_view si) const {
    constexpr std::string_view marks = " _-.,:*\n";
    std::size_t at = 0;
    for (const char c : name) {
      const std::size_t next = c == '_' ? lower_.find_first_not_of(marks, at) : at + 1;
      if (at == lower_.size() || next > lower_.size() || (c != '_' && lower_[at] != c))
        return std::nullopt;
      at = next;
    }
    std::string_view rest = trim(text_.substr(at), marks);
    if (rest.empty() || rest.find_first_of("/([") == 0)
      return rest.substr(rest.starts_with('/') ? 1 : 0);
    // Here min is a minimum.
    if (si.empty() || marks.find(text_[at]) == std::string_view::npos || lower_case(rest) == "min")
      return std::nullopt;
    if (const std::string start = lower_case(rest.substr(0, 3)); start == "in_" || start == "in ")
      rest.remove_prefix(3);
    return parse_unit(rest, si) || parse_unit(rest).value_or(Unit{}).is_foreign()
               ? std::optional(rest)
               : std::nullopt;
  }

 private:
  std::string_view text_;
  std::string lower_;
};

/// A header may be separated otherwise than the numbers below it are. This splits the present row
/// again if its first field holds one of `delimiters`, or if blanks cut it and it has one.
inline void split_as_header(Rows& rows, std::string_view delimiters = "\t;,") {
  const std::string_view sought = rows.delimiter() == ' ' ? rows.text() : rows.fields.front();
  for (const char delimiter : delimiters) {
    // Beside other fields, a comma is a part of the text.
    const bool is_text = delimiter == ',' && rows.delimiter() != ' ' && rows.fields.size() > 1;
    if (!is_text && delimiter != rows.delimiter() &&
        sought.find(delimiter) != std::string_view::npos) {
      rows.split_again(delimiter);
      return;
    }
  }
}

}  // namespace radflash::detail
