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

/// What a quantity measures, which decides the units that it may have.
enum class Dimension : std::uint8_t {
  none,
  length,
  time,
  temperature,
  diffusivity,
  energy,
  frequency,
  density,
  specific_heat,
  expansion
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
    Unit{Dimension::length, "in", 0.0254},
    Unit{Dimension::length, "mil", 2.54e-5},
    Unit{Dimension::time, "s", 1},
    Unit{Dimension::time, "ms", 1e-3},
    Unit{Dimension::time, "us", 1e-6},
    Unit{Dimension::time, "\u00B5s", 1e-6},
    Unit{Dimension::time, "ns", 1e-9},
    Unit{Dimension::temperature, "K", 1},
    Unit{Dimension::temperature, "C", 1, zero_celsius},
    Unit{Dimension::temperature, "\u00B0C", 1, zero_celsius},
    Unit{Dimension::temperature, "\u00B0F", 5.0 / 9, zero_celsius - 160.0 / 9},
    Unit{Dimension::diffusivity, "m2/s", 1},
    Unit{Dimension::diffusivity, "cm2/s", 1e-4},
    Unit{Dimension::diffusivity, "mm2/s", 1e-6},
    Unit{Dimension::energy, "J", 1},
    Unit{Dimension::energy, "mJ", 1e-3},
    Unit{Dimension::frequency, "Hz", 1},
    Unit{Dimension::frequency, "kHz", 1e3},
    Unit{Dimension::frequency, "MHz", 1e6},
    Unit{Dimension::density, "kg/m3", 1},
    Unit{Dimension::density, "g/cm3", 1e3},
    Unit{Dimension::specific_heat, "J/(kg K)", 1},
    Unit{Dimension::specific_heat, "J/kg/K", 1},
    Unit{Dimension::specific_heat, "J/(g K)", 1e3},
    Unit{Dimension::specific_heat, "J/g/K", 1e3},
    Unit{Dimension::specific_heat, "kJ/(kg K)", 1e3},
    Unit{Dimension::specific_heat, "kJ/kg/K", 1e3},
    Unit{Dimension::expansion, "/K", 1},
    Unit{Dimension::expansion, "1/K", 1},
    Unit{Dimension::expansion, "ppm/K", 1e-6},
};

/// In K.
inline double read_temperature(Rows& rows, std::size_t column, const Unit& unit) {
  const double kelvin = unit.to_si(rows.number(column, "temperature"));
  if (kelvin <= 0) {
    rows.fail(join("the temperature ", quote(rows.fields[column]), " is below absolute zero"));
  }
  return kelvin;
}

/// The unit with this symbol or name, which is in lower case.
inline std::optional<Unit> unit_named(std::string_view word, Dimension dimension) {
  struct Alias {
    std::string_view start;
    std::string_view symbol;
  };
  constexpr std::array<Alias, 17> aliases{{{"sec", "s"},
                                           {"msec", "ms"},
                                           {"millisec", "ms"},
                                           {"usec", "us"},
                                           {"\u00B5sec", "us"},
                                           {"microsec", "us"},
                                           {"inch", "in"},
                                           {"micron", "um"},
                                           {"millimet", "mm"},
                                           {"kelvin", "k"},
                                           {"celsius", "c"},
                                           {"degc", "c"},
                                           {"deg_c", "c"},
                                           {"\u00B0_c", "c"},
                                           {"degf", "\u00B0f"},
                                           {"deg_f", "\u00B0f"},
                                           {"fahrenheit", "\u00B0f"}}};
  for (const Alias& alias : aliases) {
    const std::string_view rest = word.substr(std::min(alias.start.size(), word.size()));
    const bool is_ending = rest.empty() || rest == "s" || rest == "es" || rest.starts_with("ond") ||
                           rest.starts_with("er") || rest.starts_with("re");
    if (word.starts_with(alias.start) && is_ending && rest.size() <= 4) word = alias.symbol;
  }
  if (word == "f") word = "\u00B0f";
  // What wrong code pages make of a degree sign, alone or after a few other characters.
  constexpr std::array<std::string_view, 13> degrees{
      "\u00B0c", "\u00BAc", "\u02DAc", "\uFFFDc", "\u00BDc", "\u00A1c", "\u00F8c",
      "\u2591c", "\u221Ec", "\u63B3c", "\uFF70c", "\u00AFc", "\u2103"};
  const bool mangled =
      word.size() <= 10 && static_cast<unsigned char>(word.empty() ? 0 : word[0]) >= 0x80 &&
      std::ranges::any_of(degrees, [&](std::string_view sign) { return word.ends_with(sign); });
  if (word == "oc" || mangled) word = "c";
  for (const Unit& unit : units) {
    if (unit.dimension == dimension && word == lower_case(unit.symbol)) return unit;
  }
  return std::nullopt;
}

/// The unit that the title of a column names, in any case.
inline std::optional<Unit> unit_in_title(std::string_view title, Dimension dimension) {
  for (const std::string& word : words(title)) {
    if (const std::optional<Unit> unit = unit_named(word, dimension)) return unit;
  }
  return std::nullopt;
}

/// A quantity with the characters that keyboards and word processors give made plain.
inline std::string plain_quantity(std::string_view typed) {
  std::string text = to_utf8(typed.substr(0, 200));
  substitute(text, {{"\u03BC", "\u00B5"}, {"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}});
  substitute(text, {{"\u00B2", "2"}, {"\u00B3", "3"}, {"m^", "m"}, {"\u00B7", " "}, {"g*", "g "}});
  substitute(text, {{"\u00BA", "\u00B0"}, {"\u2103", "C"}, {"deg", "\u00B0"}, {"sec", "s"}});
  return text;
}

/// What stands before `symbol` at the end of `text`. Blanks do not count.
inline std::optional<std::string_view> before_symbol(std::string_view text,
                                                     std::string_view symbol) {
  for (std::size_t i = symbol.size(); i-- > 0;) {
    if (symbol[i] == ' ') continue;
    text = trim(text);
    if (!text.ends_with(symbol[i])) return std::nullopt;
    text.remove_suffix(1);
  }
  return trim(text);
}

/// Whether a comma could separate thousands, as in 1,181.
inline bool has_ambiguous_comma(std::string_view digits) {
  digits = trim(digits, "+-");
  const std::size_t comma = digits.find(',');
  return comma >= 1 && comma <= 3 && digits.size() == comma + 4 && digits[0] != '0' &&
         digits.find_first_not_of("0123456789,") == std::string_view::npos;
}

}  // namespace detail

/// The SI value of text such as "1.181mm", "2,0 mm" or "1213 C". Throws InvalidArgument, which
/// names `quantity`, for a number without its unit or with a comma that could separate thousands.
inline double parse_quantity(std::string_view text, Dimension dimension,
                             std::string_view quantity) {
  const std::string plain = detail::plain_quantity(text);
  std::string symbols;
  for (const detail::Unit& unit : detail::units) {
    if (unit.dimension != dimension) continue;
    const std::string_view digits = detail::before_symbol(plain, unit.symbol).value_or("");
    if (const auto value = detail::parse_number(digits)) {
      if (detail::has_ambiguous_comma(digits)) {
        throw InvalidArgument(detail::join(
            quantity, " = ", detail::quote(text),
            " is ambiguous: the comma may mark decimals or thousands; write a point, or no mark"));
      }
      return detail::require(quantity, unit.to_si(*value), detail::finite);
    }
    symbols += detail::join(symbols.empty() ? " followed by one of the units " : ", ", unit.symbol);
  }
  throw InvalidArgument(detail::join(quantity, " = ", detail::quote(detail::trim(text)),
                                     " must be a number",
                                     dimension == Dimension::none ? "" : symbols));
}

}  // namespace radflash
