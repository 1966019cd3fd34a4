#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>

#include <radflash/io/detail/unit_title.hpp>

namespace radflash::detail {

/// What a cell of a file measures.
struct Measure {
  std::string_view words;
  std::string_view si;
  std::string_view usual;  ///< the unit where none is named
  /// In SI units. A mark in 1.000 is ambiguous if a thousand times the value is no more than this.
  double largest = 0;
};

inline constexpr Measure furnace_temperature{"temperature", "K", "C", 4500};

/// The unit that the title of a column names, if any. Throws DataError if that is unclear.
inline std::optional<Unit> titled_unit(const Rows& rows, std::string_view title,
                                       const Measure& measure) {
  const TitleUnit titled(title, measure.si);
  if (!titled.is_unclear) return titled.unit;
  rows.fail(join("the unit in ", quote(trim(title)), " is not known as one of the ", measure.words,
                 "; give the unit alone and in brackets, with any factor inside, as in (10^3 ",
                 measure.usual.empty() ? "ppm" : measure.usual, ")"));
}

/// The SI value of a cell. It may have a unit of its own, which must agree with one that is
/// `stated` elsewhere. Throws DataError.
inline double read_measure(Rows& rows, std::size_t column, const Measure& measure,
                           std::optional<Unit> stated = {}) {
  const std::string_view text = rows.cell(column);
  const LeadingNumber number(text);
  if (number.value && !number.rest.empty()) {
    const std::optional<Unit> own = unit_after(number, measure.si);
    if (!own)
      rows.fail(
          join("the ", measure.words, " ", quote(text), " is not a number with a known unit"));
    if (stated && stated != own)
      rows.fail(join("the ", measure.words, " ", quote(text), " has another unit than its title"));
    stated = own;
    rows.fields[column] = number.digits;
  }
  const Unit unit = stated ? *stated : parse_unit(measure.usual).value_or(Unit{});
  const double value = rows.number(column, measure.words);
  if (number.may_be_grouped() && value > 0 && unit.to_si(1000 * value) <= measure.largest) {
    rows.fail(join("the ", measure.words, " ", quote(text),
                   " is ambiguous: the mark may separate thousands; "
                   "leave it out, or if it marks decimals, write another number of them"));
  }
  if (!is_finite(unit.to_si(value))) rows.fail(join("the ", measure.words, " is too large"));
  return unit.to_si(value);
}

/// In K.
inline double read_temperature(Rows& rows, std::size_t column,
                               const std::optional<Unit>& stated = {}) {
  const double kelvin = read_measure(rows, column, furnace_temperature, stated);
  if (kelvin <= 0)
    rows.fail(join("the temperature ", quote(rows.fields[column]), " is below absolute zero"));
  return kelvin;
}

}  // namespace radflash::detail
