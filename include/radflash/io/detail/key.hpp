#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/units.hpp>

namespace radflash::detail {

/// What an instrument or a spreadsheet writes where it has no value.
inline bool is_placeholder(std::string_view text) {
  return text == "#DIV/0!" || text.find_first_of("0123456789") == std::string_view::npos;
}

/// The key of a row in a header, such as "#Thickness_RT/mm" or "Sample Interval (s)". Keys match
/// whole, in any case and with any marks between their words.
class Key {
 public:
  explicit Key(std::string_view text) : text_(trim(text.substr(0, 200), " #:")) {
    const std::size_t mark = std::min(text_.find_first_of("/(["), text_.size());
    name_ = joined_words(text_.substr(0, mark));
    unit_ = joined_words(text_.substr(mark));
  }

  [[nodiscard]] std::string_view text() const { return text_; }

  [[nodiscard]] bool has_unit() const { return !unit_.empty(); }

  /// Whether it is `name`, alone or followed by a unit of the dimension.
  [[nodiscard]] bool is(std::string_view name, Dimension dimension = Dimension::none) const {
    return name_ == name || unit_after(name, dimension);
  }

  /// The unit of a key that is `name`: `usual` if it gives none, and empty if that is not known.
  [[nodiscard]] std::optional<Unit> unit(std::string_view name, const Unit& usual) const {
    if (!unit_.empty()) return unit_named(unit_, usual.dimension);
    return unit_after(name, usual.dimension).value_or(usual);
  }

 private:
  /// In lower case, with one underscore between them.
  static std::string joined_words(std::string_view text) {
    std::string joined;
    for (const char c : lower_case(text)) {
      const bool in_word = (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '%' ||
                           static_cast<unsigned char>(c) >= 0x80;
      if (in_word || (!joined.empty() && joined.back() != '_')) joined += in_word ? c : '_';
    }
    if (joined.ends_with('_')) joined.pop_back();
    return joined;
  }

  [[nodiscard]] std::optional<Unit> unit_after(std::string_view name, Dimension dimension) const {
    if (dimension == Dimension::none || !name_.starts_with(join(name, "_"))) return std::nullopt;
    std::string_view rest = std::string_view(name_).substr(name.size() + 1);
    if (rest.starts_with("in_")) rest.remove_prefix(3);
    return unit_named(rest, dimension);
  }

  std::string_view text_;
  std::string name_;
  std::string unit_;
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
