#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/table.hpp>
#include <radflash/model/property.hpp>

namespace radflash::detail {

inline bool names_temperature(std::string_view title) {
  const std::vector<std::string> found = words(title);
  return has_word(title, {"temp", "temperature", "temperatur"}) ||
         (!found.empty() && found[0] == "t" && !TitleUnit(title, "s").unit);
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

/// Values against temperature.
class TemperatureTable : public TitledTable {
 public:
  std::optional<Unit> unit;  ///< of the temperatures, if the file states it

  explicit TemperatureTable(const TextFile& file)
      : TitledTable(file,
                    {"temperature", names_temperature,
                     [](std::string_view line) { return temperature_unit_in(line).has_value(); },
                     max_table_bytes}) {
    const auto has_degrees = [](const std::string& title) {
      return parse_unit(title, "K").has_value();
    };
    if (!names_temperature(titles[key])) key = only_column(has_degrees, "temperature").value_or(0);
    unit = titled_unit(first, titles[key], kelvin);
    for (const std::string& remark : remarks) unit = unit ? unit : temperature_unit_in(remark);
  }

  /// In SI units.
  [[nodiscard]] std::vector<PropertyPoint> points(std::size_t column, const Measure& measure,
                                                  const std::optional<Unit>& stated,
                                                  const Range& allowed) const {
    std::vector<PropertyPoint> found;
    Column temperatures{key, kelvin, unit};
    Column values{column, measure, stated};
    for_each_row([&](Rows& rows) {
      const PropertyPoint point{temperatures.read(rows), values.read(rows)};
      if (point.temperature < 0)
        rows.fail("the temperature in K must be positive; if it is in C, title its column T/C");
      if (!allowed.contains(point.value)) rows.fail("the value must be positive");
      if (!found.empty() && point.temperature <= found.back().temperature)
        rows.fail("the temperatures must rise from row to row");
      found.push_back(point);
    });
    return found;
  }

 private:
  static constexpr Measure kelvin{"temperature", "K", "K", furnace_temperature.largest};
};

}  // namespace radflash::detail
