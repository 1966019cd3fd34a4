#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/fields.hpp>
#include <radflash/model/sample.hpp>

namespace radflash {

enum class Dimension : std::uint8_t {
  none,
  length,
  time,
  temperature,
  diffusivity,
  energy,
  frequency
};

namespace detail {

struct Unit {
  Dimension dimension;
  std::string_view symbol;
  double scale;
  double origin = 0;

  [[nodiscard]] double to_si(double value) const { return value * scale + origin; }
};

inline constexpr std::array units{
    Unit{Dimension::none, "", 1},
    Unit{Dimension::length, "m", 1},
    Unit{Dimension::length, "cm", 1e-2},
    Unit{Dimension::length, "mm", 1e-3},
    Unit{Dimension::length, "um", 1e-6},
    Unit{Dimension::length, "\u00B5m", 1e-6},
    Unit{Dimension::length, "nm", 1e-9},
    Unit{Dimension::time, "s", 1},
    Unit{Dimension::time, "ms", 1e-3},
    Unit{Dimension::time, "us", 1e-6},
    Unit{Dimension::time, "\u00B5s", 1e-6},
    Unit{Dimension::time, "ns", 1e-9},
    Unit{Dimension::temperature, "K", 1},
    Unit{Dimension::temperature, "C", 1, zero_celsius},
    Unit{Dimension::temperature, "\u00B0C", 1, zero_celsius},
    Unit{Dimension::diffusivity, "m2/s", 1},
    Unit{Dimension::diffusivity, "cm2/s", 1e-4},
    Unit{Dimension::diffusivity, "mm2/s", 1e-6},
    Unit{Dimension::energy, "J", 1},
    Unit{Dimension::energy, "mJ", 1e-3},
    Unit{Dimension::frequency, "Hz", 1},
};

/// A temperature that a file gives in C, in K.
inline double read_celsius(Rows& rows, std::size_t column) {
  const double kelvin = rows.number(column, "temperature") + zero_celsius;
  if (kelvin <= 0) {
    rows.fail(join("the temperature ", quote(rows.fields[column]), " is below absolute zero"));
  }
  return kelvin;
}

/// The unit that the title of a column or a key names, in any case.
inline std::optional<Unit> unit_in_title(std::string_view title, Dimension dimension) {
  for (std::string word : words(title)) {
    if (word == "sec" || word.starts_with("second")) word.assign(1, 's');
    if (word == "msec" || word.starts_with("millisec")) word = "ms";
    if (word == "usec" || word == "\u00B5sec" || word.starts_with("microsec")) word = "us";
    for (const Unit& unit : units) {
      if (unit.dimension == dimension && word == lower_case(unit.symbol)) return unit;
    }
  }
  return std::nullopt;
}

}  // namespace detail

/// The SI value of text such as "1.181mm" or "1213 C". A number without its unit is refused.
/// `quantity` names it in messages.
inline double parse_quantity(std::string_view text, Dimension dimension,
                             std::string_view quantity) {
  text = detail::trim(text);
  std::string symbols;
  for (const detail::Unit& unit : detail::units) {
    if (unit.dimension != dimension) continue;
    const std::string_view digits =
        detail::trim(text.substr(0, text.size() - std::min(text.size(), unit.symbol.size())));
    // On a command line, a comma could as well separate thousands.
    if (text.ends_with(unit.symbol) && digits.find(',') == std::string_view::npos) {
      if (const auto value = detail::parse_number(digits)) {
        return detail::require(quantity, unit.to_si(*value), detail::finite);
      }
    }
    symbols += detail::join(symbols.empty() ? " followed by one of the units " : ", ", unit.symbol);
  }
  throw InvalidArgument(detail::join(quantity, " = ", detail::quote(text), " must be a number",
                                     dimension == Dimension::none ? "" : symbols));
}

}  // namespace radflash
