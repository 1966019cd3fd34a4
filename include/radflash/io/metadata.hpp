#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/keyed_values.hpp>
#include <radflash/model/shot.hpp>

namespace radflash {

/// What a source other than the samples says about a shot, in SI units.
struct Metadata {
  std::optional<double> thickness{};
  std::optional<double> diameter{};
  std::optional<double> temperature{};
  std::optional<Pulse> pulse{};
  std::optional<double> laser_spot{};
  std::optional<double> detector_spot{};
};

/// Overwrites what `metadata` knows.
inline void apply(const Metadata& metadata, Shot& shot) {
  if (metadata.thickness) shot.thickness = metadata.thickness;
  if (metadata.diameter) shot.diameter = metadata.diameter;
  if (metadata.temperature) shot.temperature = metadata.temperature;
  if (metadata.pulse) shot.pulse = metadata.pulse;
  if (metadata.laser_spot) shot.laser_spot = metadata.laser_spot;
  if (metadata.detector_spot) shot.detector_spot = metadata.detector_spot;
}

/// A PULsE .met file.
struct MetadataTable {
  Metadata common{};
  std::map<long, Metadata> by_shot{};
};

namespace detail {

inline Metadata metadata_of(const KeyedValues& keys) {
  const std::optional<double> width = keys.value(Quantity::pulse_width);
  return {keys.value(Quantity::thickness),
          keys.value(Quantity::diameter),
          keys.value(Quantity::temperature),
          width ? std::optional(Pulse::rectangular(*width)) : std::nullopt,
          keys.value(Quantity::laser_spot),
          keys.value(Quantity::detector_spot)};
}

/// The delimiter of a file whose rows mix words and numbers: the one after a known first word.
template <std::predicate<std::string_view> IsKnown>
std::optional<char> delimiter_after(const TextFile& file, const IsKnown& is_known) {
  constexpr std::size_t rows_searched = 100;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    Rows rows(file, delimiter);
    for (std::size_t seen = 0; seen < rows_searched && rows.next(); ++seen) {
      if (rows.fields.size() >= 2 && !rows.is_comment() && is_known(rows.fields[0]))
        return delimiter;
    }
  }
  return std::nullopt;
}

inline std::optional<char> metadata_delimiter(const TextFile& file) {
  return delimiter_after(file, [](std::string_view first) {
    return lower_case(first) == "id" || recognise(Key(first)) != nullptr;
  });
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
    const std::optional<char> delimiter = metadata_delimiter(file);
    if (!delimiter) {
      file.fail(
          1, "no metadata was found: expected rows such as 'Thickness 2.0', or a table headed ID");
    }
    std::vector<Key> titles;
    for (Rows rows(file, *delimiter); rows.next();) {
      if (rows.is_comment()) continue;
      split_metadata_row(rows);
      if (lower_case(rows.fields[0]) == "id") {
        titles = std::vector<Key>(rows.fields.begin(), rows.fields.end());
      } else if (!parse_number(rows.fields[0])) {
        if (rows.split_at() == ' ' && rows.fields.size() == 3 && !rows.fields[2].starts_with('#')) {
          // A value and its unit.
          rows.fields[1] = trim(trim(rows.text()).substr(rows.fields[0].size()));
        }
        take_pair(common, rows);
      } else if (!titles.empty()) {
        take_row(rows, titles);
      }
    }
  }

 private:
  void take_row(Rows& rows, const std::vector<Key>& titles) {
    if (rows.fields.size() > titles.size()) {
      rows.fail("this row has more values than the table has titles");
    }
    if (rows.unfinished() && rows.fields.size() < titles.size()) {
      rows.fail("the file is truncated in the middle of this row");
    }
    const auto [entry, is_new] = by_shot.try_emplace(shot_number(rows));
    if (!is_new) rows.fail(join("shot ", entry->first, " is listed twice"));
    for (std::size_t i = 1; i < rows.fields.size(); ++i) entry->second.take(titles[i], rows, i);
  }
};

}  // namespace detail

/// Reads a .met file. Throws a DataError that names the file and the line. Keys:
/// docs/reference/formats.md.
[[nodiscard]] inline MetadataTable read_metadata(const TextFile& file) {
  const detail::KeyedTable keyed(file);
  MetadataTable table{detail::metadata_of(keyed.common)};
  for (const auto& [number, keys] : keyed.by_shot)
    table.by_shot[number] = detail::metadata_of(keys);
  return table;
}

}  // namespace radflash
