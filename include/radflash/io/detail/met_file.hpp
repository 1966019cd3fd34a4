#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/keyed_values.hpp>

namespace radflash::detail {

/// The column titled ID, if the present row has one.
inline std::optional<std::size_t> id_column(const Rows& rows) {
  const auto found = std::ranges::find(
      rows.fields, "id", [](std::string_view field) { return lower_case(field.substr(0, 3)); });
  if (found == rows.fields.end() || rows.count_numbers() > 0) return std::nullopt;
  return static_cast<std::size_t>(found - rows.fields.begin());
}

/// Whether a row holds the titles, or a known key and its value.
inline bool opens_metadata(const Rows& rows) {
  const auto first = std::ranges::find_if_not(rows.fields, &std::string_view::empty);
  return first + 1 < rows.fields.end() && (id_column(rows) || recognise(Key(*first)) != nullptr);
}

/// In a .met file, each row may have a separator of its own.
inline void split_metadata_row(Rows& rows) {
  if (rows.fields.size() > 1) return;
  const std::string_view text = trim(rows.text());
  for (const char delimiter : {'\t', ';', ' ', ','}) {
    if (text.find(delimiter) == std::string_view::npos) continue;
    rows.split_again(delimiter);
    return;
  }
}

/// A .met file, with the keys and lines of its values.
struct KeyedTable {
  KeyedValues common;
  std::map<long, KeyedValues> by_shot;

  explicit KeyedTable(const TextFile& file) {
    file.require_within(max_table_bytes);
    const std::optional<Rows> found = Rows::find(file, opens_metadata);
    if (!found) {
      file.fail(
          1, "no metadata was found: expected rows such as 'Thickness 2.0', or a table headed ID");
    }
    for (Rows rows(file, found->delimiter()); rows.next();) {
      if (rows.is_comment()) continue;
      split_metadata_row(rows);
      const bool follows_titles = std::exchange(awaits_units_, false);
      if (const std::optional<std::size_t> id = id_column(rows)) {
        id_ = *id;
        titles_.assign(rows.fields.begin(), rows.fields.end());
        units_.assign(titles_.size(), "");
        awaits_units_ = true;
      } else if (follows_titles && rows.count_numbers() == 0 && !is_pair(rows)) {
        take_units(rows);
      } else if (!is_pair(rows) && rows.count_numbers() > 0 &&
                 (titles_.empty() ? !rows.opens_with_key() && rows.count_numbers() > 1
                                  : is_in_table(rows))) {
        take_row(rows);
      } else {
        take_pair(common, rows);
      }
    }
  }

 private:
  static bool is_pair(const Rows& rows) {
    const Key key(rows.fields.front());
    return recognise(key) != nullptr || key.is("sample") || key.is("sample_name") ||
           key.is("temporal_shape");
  }

  /// Below the titles, a short row that opens with a word is a remark.
  [[nodiscard]] bool is_in_table(const Rows& rows) const {
    return parse_number(rows.cell(id_)) || !rows.opens_with_key() ||
           rows.fields.size() >= titles_.size();
  }

  void take_units(Rows& rows) {
    // Blanks leave no cell for the ID, which has no unit.
    if (rows.split_at() == ' ' && rows.fields.size() + 1 == titles_.size())
      rows.fields.insert(rows.fields.begin() + static_cast<std::ptrdiff_t>(id_), "");
    if (rows.fields.size() > titles_.size() ||
        (rows.split_at() == ' ' && rows.fields.size() < titles_.size()))
      rows.fail(
          "this row of units does not match the titles; put each unit in its title, as in "
          "Thickness/mm");
    std::ranges::copy(rows.fields, units_.begin());
  }

  void take_row(Rows& rows) {
    if (titles_.empty()) rows.fail("these values belong to no shot, since no column is titled ID");
    if (rows.fields.size() > titles_.size())
      rows.fail("this row has more values than the table has titles");
    if (rows.unfinished() && rows.fields.size() < titles_.size())
      rows.fail("the file is truncated in the middle of this row");
    if (rows.split_at() == ' ' && rows.fields.size() < titles_.size())
      rows.fail("this row lacks a value, and blanks do not show which; save the file with tabs");
    const auto [entry, is_new] = by_shot.try_emplace(shot_number(rows, id_));
    if (!is_new) rows.fail(join("shot ", entry->first, " is listed twice"));
    for (std::size_t i = 0; i < rows.fields.size(); ++i)
      entry->second.take(Key(titles_[i]), rows, i, units_[i]);
  }

  // While the file is read:
  std::vector<std::string> titles_;
  std::vector<std::string> units_;
  std::size_t id_ = 0;
  bool awaits_units_ = false;
};

}  // namespace radflash::detail
