#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/unit_grammar.hpp>

namespace radflash {
namespace detail {

struct NeededUnit {
  std::string_view si;
  std::string_view usual;
  std::string_view example;
};

/// People seldom mean these in SI units, so a bare number is refused.
inline constexpr std::array<NeededUnit, 6> needed_units{
    {{"m", "m, cm, mm, um or in", "1.2mm"},
     {"s", "s, ms, us or ns", "1.5ms"},
     {"K", "K or C", "1213C"},
     {"m2/s", "m2/s, cm2/s or mm2/s", "1.3mm2/s"},
     {"J", "J or mJ", "5J"},
     {"Hz", "Hz or kHz", "50Hz"}}};

/// Null if a bare number will do.
inline const NeededUnit* needed_unit(std::string_view si) {
  const auto* const found = std::ranges::find(needed_units, si, &NeededUnit::si);
  return found == needed_units.end() ? nullptr : found;
}

/// Whether the text is a number, with or without a unit of any dimension.
inline bool is_quantity(std::string_view text) {
  const LeadingNumber number(trim(text));
  return number.value && parse_unit(number.rest);
}

}  // namespace detail

/// The value in the SI unit `si` of text such as "1.181mm", "2,0 mm", "1213 C" or "5/cm". A bare
/// number is in that unit, except that a length, a time, a temperature, a diffusivity, an energy or
/// a frequency needs one. Throws InvalidArgument, which names `quantity`.
inline double parse_quantity(std::string_view text, std::string_view si,
                             std::string_view quantity) {
  using namespace detail;
  const std::string plain = plain_quantity(text);
  const LeadingNumber number(trim(plain));
  const NeededUnit* needed = needed_unit(si);
  const std::optional<Unit> unit =
      number.rest.empty() && needed == nullptr ? Unit{} : unit_after(number, si);
  if (!number.value || !unit) {
    throw InvalidArgument(
        join(quantity, " = ", quote(trim(text)), " must be a number",
             needed != nullptr ? join(" followed by one of the units ", needed->usual)
             : si.empty()      ? ""
                               : join(" in ", si, ", or with another unit of that kind")));
  }
  if (number.may_be_grouped() && number.digits.find(',') != std::string_view::npos) {
    throw InvalidArgument(
        join(quantity, " = ", quote(text),
             " is ambiguous: the comma may mark decimals or thousands; write a point, or no mark"));
  }
  return require(quantity, unit->to_si(*number.value), finite);
}

/// The same for a difference, in which a degree has no zero of its own.
inline double parse_difference(std::string_view text, std::string_view si,
                               std::string_view quantity) {
  const std::string plain = detail::plain_quantity(text);
  return parse_quantity(text, si, quantity) -
         detail::unit_after(detail::LeadingNumber(detail::trim(plain)), si)
             .value_or(detail::Unit{})
             .origin;
}

}  // namespace radflash
