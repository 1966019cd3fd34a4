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

constexpr std::string_view words_for(Quantity quantity) {
  constexpr std::array names{"thickness", "diameter", "temperature", "pulse width",
                             "spot",      "energy",   "gain",        "detector's spot"};
  return names.at(static_cast<std::size_t>(quantity));
}

/// That of a key that names none.
constexpr Unit usual_unit(Quantity quantity) {
  if (quantity == Quantity::temperature) return {Dimension::temperature, "C", 1, zero_celsius};
  if (quantity == Quantity::pulse_width) return {Dimension::time, "ms", 1e-3};
  if (quantity == Quantity::energy) return {Dimension::energy, "J", 1};
  if (quantity == Quantity::gain) return {Dimension::none, "", 1};
  return {Dimension::length, "mm", 1e-3};
}

/// Null for a key that radflash does not use.
inline const KnownKey* recognise(const Key& key) {
  const auto* const found = std::ranges::find_if(known_keys, [&](const KnownKey& known) {
    return key.is(known.name, usual_unit(known.quantity).dimension);
  });
  return found == known_keys.end() ? nullptr : found;
}

/// Empty for a placeholder such as "---".
inline std::string sample_name(std::string_view text) {
  text = trim(text.substr(0, 100), " #-");
  return lower_case(text) == "unknown" ? "" : to_utf8(text);
}

struct KeyedValue {
  const KnownKey* known;
  double value;  ///< in SI units
  std::string key;
  std::size_t line;
  bool unit_stated;
};

/// The values that one header, or one row of a table, gives for a shot.
class KeyedValues {
 public:
  std::string pulse_shape;  ///< as TemporalShape names it
  std::string sample;
  std::vector<std::string> passed_over;  ///< why a value that no fit needs was not taken

  /// Takes the value in a column of the present row, unless it is a placeholder or the key is not
  /// one that radflash uses. Throws DataError for a bad value or an unknown unit.
  void take(const Key& key, Rows& rows, std::size_t column) {
    if (column >= rows.fields.size()) return;
    if (key.is("temporalshape") || key.is("temporal_shape")) {
      pulse_shape = to_utf8(rows.fields[column].substr(0, 40));
    }
    if (key.is("sample") || key.is("sample_name")) sample = sample_name(rows.fields[column]);
    const KnownKey* known = recognise(key);
    if (known == nullptr || is_placeholder(rows.fields[column])) return;
    try {
      add(key, known, rows, column);
    } catch (const DataError& error) {
      // Rigs write these in many ways, such as "x10" or "80 %", and no fit needs them.
      if (known->quantity < Quantity::energy) throw;
      constexpr std::size_t most_noted = 5;
      if (passed_over.size() < most_noted)
        passed_over.push_back(join("a value was passed over: ", error.what()));
    }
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

  /// Says so if another key gave another value.
  [[nodiscard]] std::optional<std::string> rivalry(Quantity quantity) const {
    const KeyedValue* chosen = best(quantity);
    for (const KnownKey& known : known_keys) {
      const auto other = std::ranges::find(found_, &known, &KeyedValue::known);
      if (known.quantity == quantity && other != found_.end() && other->value != chosen->value) {
        return join("the ", words_for(quantity), " is that of ", chosen->key, ", which wins over ",
                    other->key);
      }
    }
    return std::nullopt;
  }

 private:
  void add(const Key& key, const KnownKey* known, Rows& rows, std::size_t column) {
    const bool unit_stated =
        !key.is(known->name) || key.has_unit() || !NumberAndUnit(rows.fields[column]).unit.empty();
    const double value = read(key, *known, rows, column);
    // A length of 0 is a placeholder too. A pulse of 0 is instantaneous, if no key says otherwise.
    if (value == 0 && known->quantity != Quantity::pulse_width) return;
    const auto same = std::ranges::find(found_, known, &KeyedValue::known);
    if (same == found_.end()) {
      found_.push_back({known, value, to_utf8(key.text()), rows.line(), unit_stated});
    } else if (same->value != value) {
      rows.fail(join(quote(key.text()), " has another value in line ", same->line));
    }
  }

  static double read(const Key& key, const KnownKey& known, Rows& rows, std::size_t column) {
    const std::string_view words = words_for(known.quantity);
    std::optional<Unit> unit = key.unit(known.name, usual_unit(known.quantity));
    const std::string_view text = rows.fields[column];
    // A value may bring its own unit.
    const NumberAndUnit given(text);
    if (const auto own = unit_named(given.unit, usual_unit(known.quantity).dimension)) {
      unit = own;
      rows.fields[column] = given.number;
    }
    if (!unit) rows.fail(join("the unit of ", quote(key.text()), " is not known"));
    const double value = unit->to_si(rows.number(column, words));
    if (!(known.quantity == Quantity::temperature ? positive : non_negative).contains(value)) {
      if (known.quantity == Quantity::laser_spot) return 0;  // A shot can be fitted without it.
      rows.fail(join("the ", words, " ", quote(text), " is out of range"));
    }
    return value;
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

/// Takes the present row as a key and its value.
inline void take_pair(KeyedValues& values, Rows& rows) {
  const Key key(rows.fields.front());
  if (rows.split_at() == ',' && rows.fields.size() > 2 && parse_number(rows.fields[1]) &&
      parse_number(rows.fields[2]) && recognise(key) != nullptr) {
    rows.fail("commas both separate the fields and mark the decimals; save the file with tabs");
  }
  values.take(key, rows, 1);
}

}  // namespace radflash::detail
