#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/shot.hpp>
#include <radflash/io/units.hpp>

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

/// Takes the value in a column if `key` is one that radflash uses. Without a unit in the key,
/// lengths are in mm, temperatures in C and times in ms.
inline void take_value(Metadata& metadata, std::string_view key, Rows& rows, std::size_t column) {
  const std::vector<std::string> parts = words(key);
  if (parts.empty() || column >= rows.fields.size() || rows.fields[column].empty()) return;
  const auto value = [&](std::string_view quantity, Dimension dimension, const Unit& usual,
                         const Range& range) {
    const double result =
        unit_in_title(key, dimension).value_or(usual).to_si(rows.number(column, quantity));
    if (!range.contains(result)) {
      rows.fail(join("the ", quantity, " ", quote(rows.fields[column]), " is out of range"));
    }
    return result;
  };
  const Unit milli{Dimension::none, "", 1e-3};
  if (parts[0] == "thickness") {
    metadata.thickness = value("thickness", Dimension::length, milli, positive);
  } else if (parts[0] == "diameter") {
    metadata.diameter = value("diameter", Dimension::length, milli, positive);
  } else if (parts.size() > 1 && parts[0] == "spot" && parts[1] == "diameter") {
    // A placeholder here must not cost a shot that can be fitted without it.
    const std::optional<double> number = parse_number(rows.fields[column]);
    if (number && *number > 0) {
      metadata.laser_spot = value("spot", Dimension::length, milli, positive);
    }
  } else if (has_word(key, {"temperature"}) &&
             (parts[0] == "test" || parts[0] == "sample" || parts[0] == "temperature")) {
    metadata.temperature = value("temperature", Dimension::temperature,
                                 {Dimension::none, "", 1, zero_celsius}, positive);
  } else if (has_word(key, {"pulse"}) && has_word(key, {"width"})) {
    metadata.pulse = Pulse::rectangular(value("pulse width", Dimension::time, milli, non_negative));
  }
}

inline long shot_number(Rows& rows) {
  const double number = rows.number(0, "shot number");
  if (number != std::floor(number) || std::abs(number) > 1e9) {
    rows.fail(join(quote(rows.fields[0]), " is not a shot number"));
  }
  return static_cast<long>(number);
}

/// The delimiter of a file whose rows mix words and numbers: the one after a known first word.
inline std::optional<char> delimiter_after(const TextFile& file,
                                           std::initializer_list<std::string_view> keys) {
  constexpr std::size_t rows_searched = 100;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    Rows rows(file, delimiter);
    for (std::size_t seen = 0; seen < rows_searched && rows.next(); ++seen) {
      if (rows.fields.size() >= 2 &&
          std::ranges::find(keys, lower_case(rows.fields[0])) != keys.end())
        return delimiter;
    }
  }
  return std::nullopt;
}

inline std::optional<char> metadata_delimiter(const TextFile& file) {
  return delimiter_after(file, {"id", "thickness", "diameter", "pulse_width", "test_temperature"});
}

}  // namespace detail

[[nodiscard]] inline MetadataTable read_metadata(const TextFile& file) {
  const std::optional<char> delimiter = detail::metadata_delimiter(file);
  if (!delimiter) {
    file.fail(1,
              "no metadata was found: expected rows such as 'Thickness 2.0', or a table headed ID");
  }
  MetadataTable table;
  std::vector<std::string_view> keys;
  for (detail::Rows rows(file, *delimiter); rows.next();) {
    if (rows.is_comment()) continue;
    if (detail::lower_case(rows.fields[0]) == "id") {
      keys = rows.fields;
    } else if (!detail::parse_number(rows.fields[0])) {
      if (rows.fields.size() > 2 && *delimiter == ',' && rows.count_numbers() >= 2) {
        rows.fail("commas both separate the fields and mark the decimals; save the file with tabs");
      }
      detail::take_value(table.common, rows.fields[0], rows, 1);
    } else if (!keys.empty()) {
      if (rows.fields.size() > keys.size()) {
        rows.fail("this row has more values than the table has titles");
      }
      if (rows.unfinished() && rows.fields.size() < keys.size()) {
        rows.fail("the file is truncated in the middle of this row");
      }
      const auto [entry, is_new] = table.by_shot.try_emplace(detail::shot_number(rows));
      if (!is_new) rows.fail(detail::join("shot ", entry->first, " is listed twice"));
      for (std::size_t i = 1; i < rows.fields.size(); ++i) {
        detail::take_value(entry->second, keys[i], rows, i);
      }
    }
  }
  return table;
}

}  // namespace radflash
