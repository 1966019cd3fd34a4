#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include <radflash/finite.hpp>

// Text to a double, whatever the locale. The whole text must be a number as std::from_chars knows
// it. "inf", "nan" and a number beyond the range of a double give a value that is not finite.
namespace radflash::detail {

/// At run time, where -ffast-math cannot reason about it.
inline double not_a_number() { return std::strtod("nan", nullptr); }

/// For a standard library without std::from_chars for double. strtod takes its decimal mark from
/// the locale, so it is given whole digits and an exponent.
inline std::optional<double> decimal_by_strtod(std::string_view text) {
  constexpr std::string_view digits = "0123456789";
  constexpr long largest_exponent = 100000;
  const auto take_digits = [&] {
    const std::string_view run = text.substr(0, text.find_first_not_of(digits));
    text.remove_prefix(run.size());
    return run;
  };
  const auto take = [&](std::string_view marks) {
    const bool found = !text.empty() && marks.find(text.front()) != std::string_view::npos;
    text.remove_prefix(found ? 1 : 0);
    return found;
  };

  std::string plain = take("-") ? "-" : "";
  if (text.find_first_of("iInN") == 0) {
    plain += text;
    char* end = nullptr;
    const double value = std::strtod(plain.c_str(), &end);
    return end == plain.c_str() + plain.size() ? std::optional(value) : std::nullopt;
  }
  plain += take_digits();
  const std::string_view fraction = take(".") ? take_digits() : "";
  plain += fraction;
  if (plain.find_first_of(digits) == std::string::npos) return std::nullopt;

  long exponent = 0;
  if (take("eE")) {
    const bool negative = text.starts_with('-');
    take("+-");
    const std::string_view run = take_digits();
    if (run.empty()) return std::nullopt;
    for (const char digit : run) exponent = std::min(10 * exponent + digit - '0', largest_exponent);
    if (negative) exponent = -exponent;
  }
  if (!text.empty()) return std::nullopt;

  const bool is_zero = plain.find_first_of(digits.substr(1)) == std::string::npos;
  plain += 'e';
  plain += std::to_string(exponent - static_cast<long>(fraction.size()));
  const double value = std::strtod(plain.c_str(), nullptr);
  return is_finite(value) && (is_zero || magnitude_bits(value) > 0) ? value : not_a_number();
}

inline std::optional<double> parse_decimal(std::string_view text) {
#if defined(__cpp_lib_to_chars)
  double value = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (text.empty() || parsed.ptr != text.data() + text.size()) return std::nullopt;
  return parsed.ec == std::errc{} ? value : not_a_number();
#else
  return decimal_by_strtod(text);
#endif
}

}  // namespace radflash::detail
