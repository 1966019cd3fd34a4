#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/key.hpp>
#include <radflash/io/metadata.hpp>

namespace radflash::detail {

enum class Quantity : std::uint8_t {
  thickness,
  diameter,
  temperature,
  pulse_width,
  laser_spot,
  energy,
  gain,
  detector_spot
};

struct KnownKey {
  std::string_view name;
  Quantity quantity;
};

/// Of two keys for one quantity, the earlier here wins, wherever they stand in a file.
inline constexpr std::array<KnownKey, 20> known_keys{{{"thickness_rt", Quantity::thickness},
                                                      {"thickness", Quantity::thickness},
                                                      {"sample_thickness", Quantity::thickness},
                                                      {"thickness_t", Quantity::thickness},
                                                      {"diameter", Quantity::diameter},
                                                      {"sample_diameter", Quantity::diameter},
                                                      {"sample_temperature", Quantity::temperature},
                                                      {"test_temperature", Quantity::temperature},
                                                      {"temperature", Quantity::temperature},
                                                      {"laser_pulse_width", Quantity::pulse_width},
                                                      {"pulse_width", Quantity::pulse_width},
                                                      {"pulse_duration", Quantity::pulse_width},
                                                      {"spot_diameter", Quantity::laser_spot},
                                                      {"laser_energy", Quantity::energy},
                                                      {"pulse_energy", Quantity::energy},
                                                      {"detector_gain", Quantity::gain},
                                                      {"amplifier_gain", Quantity::gain},
                                                      {"detector_spot", Quantity::detector_spot},
                                                      {"fov_outer", Quantity::detector_spot},
                                                      {"spotsize", Quantity::detector_spot}}};

constexpr Measure measure_of(Quantity quantity) {
  constexpr std::array<Measure, 8> measures{{{"thickness", "m", "mm", 0.1},
                                             {"diameter", "m", "mm", 0.1},
                                             furnace_temperature,
                                             {"pulse width", "s", "ms", 0.1},
                                             {"spot", "m", "mm", 0.1},
                                             {"energy", "J", "J", 100},
                                             {"gain", "", ""},
                                             {"detector's spot", "m", "mm", 0.1}}};
  return measures.at(static_cast<std::size_t>(quantity));
}

/// Null for a key that radflash does not use.
inline const KnownKey* recognise(const Key& key) {
  const auto* const found = std::ranges::find_if(known_keys, [&](const KnownKey& known) {
    return key.is(known.name, measure_of(known.quantity).si);
  });
  return found == known_keys.end() ? nullptr : found;
}

/// Empty for a placeholder such as "---".
inline std::string sample_name(std::string_view text) {
  text = trim(text.substr(0, 100), " #-");
  return lower_case(text) == "unknown" ? "" : unescaped(text);
}

struct KeyedValue {
  const KnownKey* known;
  double value;  ///< in SI units
  std::string key;
  std::string place;  ///< its file and its line
  bool unit_stated;
};

/// The values that one header, or one row of a table, gives for a shot.
class KeyedValues {
 public:
  std::string pulse_shape;  ///< as TemporalShape names it
  std::string sample;
  std::vector<Message> passed_over;  ///< why a value that no fit needs was not taken

  /// Takes the value in a column of the present row, unless it is a placeholder or the key is not
  /// one that radflash uses. Another cell may hold its unit. Throws DataError for a bad value or an
  /// unknown unit.
  void take(const Key& key, Rows& rows, std::size_t column, std::string_view unit_cell = {}) {
    const std::string_view text = rows.cell(column);
    if (key.is("temporal_shape")) pulse_shape = to_utf8(text.substr(0, 40));
    if (key.is("sample") || key.is("sample_name")) sample = sample_name(text);
    const KnownKey* known = recognise(key);
    if (known == nullptr || is_placeholder(text)) return;
    std::optional<KeyedValue> entry;
    try {
      entry = read(key, *known, rows, column, unit_cell);
    } catch (const DataError& error) {
      // Rigs write these in many ways, such as "x10" or "80 %", and no fit needs them.
      if (known->quantity < Quantity::energy) throw;
      constexpr std::size_t most_noted = 5;
      if (passed_over.size() < most_noted)
        passed_over.push_back(advise("a value was passed over: ", error.message()));
    }
    // A length of 0 is a placeholder too. A pulse of 0 is instantaneous, if no key says otherwise.
    if (!entry || (entry->value == 0 && known->quantity != Quantity::pulse_width)) return;
    const auto same = std::ranges::find(found_, known, &KeyedValue::known);
    if (same == found_.end()) {
      found_.push_back(*entry);
    } else if (differ(*same, *entry)) {
      rows.fail(join(quote(key.text()), " has another value in ",
                     same->place.substr(same->place.rfind("line"))));
    }
  }

  /// Adds the values of another file of the same rank. Throws DataError if the two disagree.
  void merge(const KeyedValues& other) {
    for (const KeyedValue& entry : other.found_) {
      const KeyedValue* own = best(entry.known->quantity);
      const auto is_hot = [](const KeyedValue& one) { return one.known->name == "thickness_t"; };
      if (own == nullptr || &entry != other.best(entry.known->quantity) ||
          is_hot(*own) != is_hot(entry) || !differ(*own, entry))
        continue;
      throw DataError(join("its ", measure_of(entry.known->quantity).words, " has one value in ",
                           own->place, ", and another in ", entry.place));
    }
    if (!sample.empty() && !other.sample.empty() && sample != other.sample)
      throw DataError(join("one .met file calls its sample ", quote(sample), ", and another ",
                           quote(other.sample)));
    found_.insert(found_.end(), other.found_.begin(), other.found_.end());
    passed_over.insert(passed_over.end(), other.passed_over.begin(), other.passed_over.end());
    sample = std::max(sample, other.sample);
    pulse_shape = std::max(pulse_shape, other.pulse_shape);
  }

  /// Null if no key gives it.
  [[nodiscard]] const KeyedValue* best(Quantity quantity) const {
    const KeyedValue* chosen = nullptr;
    for (const KeyedValue& entry : found_) {
      if (entry.known->quantity != quantity) continue;
      if (chosen == nullptr ||
          std::pair(entry.value == 0, entry.known) < std::pair(chosen->value == 0, chosen->known)) {
        chosen = &entry;
      }
    }
    return chosen;
  }

  [[nodiscard]] std::optional<double> value(Quantity quantity) const {
    const KeyedValue* chosen = best(quantity);
    return chosen == nullptr ? std::nullopt : std::optional(chosen->value);
  }

  [[nodiscard]] Metadata metadata() const {
    using enum Quantity;
    const std::optional<double> width = value(pulse_width);
    return {value(thickness),   value(diameter),
            value(temperature), width ? std::optional(Pulse::rectangular(*width)) : std::nullopt,
            value(laser_spot),  value(detector_spot)};
  }

  /// Says so if another key gave another value.
  [[nodiscard]] std::optional<std::string> rivalry(Quantity quantity) const {
    const KeyedValue* chosen = best(quantity);
    for (const KnownKey& known : known_keys) {
      const auto other = std::ranges::find(found_, &known, &KeyedValue::known);
      if (known.quantity == quantity && other != found_.end() && differ(*other, *chosen)) {
        return join("the ", measure_of(quantity).words, " is that of ", chosen->key,
                    ", which wins over ", other->key);
      }
    }
    return std::nullopt;
  }

 private:
  static bool differ(const KeyedValue& one, const KeyedValue& other) {
    return std::abs(one.value - other.value) > 1e-9 * one.value;
  }

  static KeyedValue read(const Key& key, const KnownKey& known, Rows& rows, std::size_t column,
                         std::string_view unit_cell) {
    const Measure measure = measure_of(known.quantity);
    const std::string_view text = rows.fields[column];
    std::optional<Unit> stated;
    for (const std::string_view named :
         {key.unit_text(known.name, measure.si).value_or(""), unit_cell}) {
      if (trim(named, " -()[]").empty()) continue;
      const std::optional<Unit> unit = parse_unit(named, measure.si);
      if (!unit)
        rows.fail(join("the unit of ", quote(key.text()), " is not known",
                       named == unit_cell ? join(": ", quote(named)) : ""));
      if (stated && stated != unit)
        rows.fail(join(quote(key.text()), " has another unit in ", quote(named)));
      stated = unit;
    }
    double value = read_measure(rows, column, measure, stated);
    if (!(known.quantity == Quantity::temperature ? positive : non_negative).contains(value)) {
      if (known.quantity != Quantity::laser_spot)
        rows.fail(join("the ", measure.words, " ", quote(text), " is out of range"));
      value = 0;  // A shot can be fitted without it.
    }
    return {&known, value, to_utf8(key.text()), join(rows.file_name(), ", line ", rows.line()),
            stated || !parse_number(text)};
  }

  std::vector<KeyedValue> found_;
};

inline long shot_number(Rows& rows, std::size_t column = 0) {
  const double number = rows.number(column, "shot number");
  if (number != std::floor(number) || std::abs(number) > 1e9) {
    rows.fail(join(quote(rows.fields[column]), " is not a shot number"));
  }
  return static_cast<long>(number);
}

/// Takes the present row as a key and its value. A unit may stand in a cell to either side of
/// that. Words may follow only once the unit is known, or after a #.
inline void take_pair(KeyedValues& values, Rows& rows) {
  std::erase(rows.fields, "");
  const Key key(rows.fields.front());
  const KnownKey* known = recognise(key);
  if (known == nullptr) return values.take(key, rows, 1);
  const std::string_view si = measure_of(known->quantity).si;
  if (rows.split_at() == ',' && parse_number(rows.cell(1)) && parse_number(rows.cell(2)))
    rows.fail("commas both separate the fields and mark the decimals; save the file with tabs");
  if (!LeadingNumber(rows.cell(1)).value && !is_bad_value(rows.cell(1)) &&
      parse_number(rows.cell(2)))
    std::swap(rows.fields[1], rows.fields[2]);
  const bool is_stated =
      !key.unit_text(known->name, si).value_or("").empty() || !parse_number(rows.cell(1));
  std::string unit;
  for (std::size_t i = 2; i < rows.fields.size() && !rows.fields[i].starts_with('#'); ++i) {
    const std::string_view cell = rows.fields[i];
    const bool is_remark =
        !parse_unit(cell) && is_placeholder(cell) && (is_stated || parse_unit(unit, si));
    if (!is_remark) unit += join(unit.empty() ? "" : " ", cell);
  }
  if (parse_number(unit) && known->quantity < Quantity::energy)
    rows.fail(join(quote(key.text()), " has more than one value"));
  values.take(key, rows, 1, unit);
}

}  // namespace radflash::detail
