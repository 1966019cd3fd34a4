#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include <radflash/finite.hpp>

namespace radflash {

/// Base of everything that radflash throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A value is missing, out of range or not finite.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A solve or a fit could not reach its tolerance.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

/// A file or a measured record cannot be used.
class DataError : public Error {
 public:
  using Error::Error;
};

namespace detail {

/// Locale-independent text of a number.
[[gnu::noinline]] inline std::string to_text(double value, int digits = 8) {
  std::array<char, 40> text{};
  const auto end = std::to_chars(text.data(), text.data() + text.size(), value,
                                 std::chars_format::general, digits);
  return {text.data(), end.ptr};
}

template <class Part>
concept TextPart = std::is_arithmetic_v<Part> || std::convertible_to<const Part&, std::string_view>;

/// A string, or a number with the digits to print.
struct TextPiece {
  std::string_view text{};
  double number = 0;
  int digits = 0;

  template <TextPart Part>
  explicit TextPiece(const Part& part) {
    if constexpr (std::is_arithmetic_v<Part>) {
      number = static_cast<double>(part);
      digits = std::is_integral_v<Part> ? 16 : 8;
    } else {
      text = part;
    }
  }
};

/// Out of line, because messages are many, and inlining them is slow to compile.
[[gnu::noinline]] inline std::string join_pieces(std::initializer_list<TextPiece> pieces) {
  std::string text;
  for (const TextPiece& piece : pieces) {
    text += piece.text;
    if (piece.digits > 0) text += to_text(piece.number, piece.digits);
  }
  return text;
}

/// Strings and numbers, joined.
template <TextPart... Parts>
std::string join(const Parts&... parts) {
  return join_pieces({TextPiece(parts)...});
}

/// An interval of finite values.
struct Range {
  double lower = -infinity;
  double upper = infinity;
  bool open_lower = false;
  bool open_upper = false;

  [[nodiscard]] bool contains(double value) const {
    return is_finite(value) && (open_lower ? value > lower : value >= lower) &&
           (open_upper ? value < upper : value <= upper);
  }
  [[nodiscard]] std::string text() const {
    const auto end = [](double value) {
      return is_unbounded(value) ? (value < 0 ? "-inf" : "inf") : to_text(value);
    };
    return join(open_lower || is_unbounded(lower) ? "(" : "[", end(lower), ", ", end(upper),
                open_upper || is_unbounded(upper) ? ")" : "]");
  }
};

inline constexpr Range finite{};
inline constexpr Range positive{.lower = 0, .open_lower = true};
inline constexpr Range non_negative{.lower = 0};
inline constexpr Range unit_interval{.lower = 0, .upper = 1};

[[noreturn]] inline void refuse(std::string_view quantity, double value, const Range& range) {
  throw InvalidArgument(
      join(quantity, " = ", value, " is outside the allowed range ", range.text()));
}

inline double require(std::string_view quantity, double value, const Range& range) {
  if (!range.contains(value)) refuse(quantity, value, range);
  return value;
}

inline std::size_t require_count(std::string_view quantity, std::size_t count, double least,
                                 double most = infinity) {
  require(quantity, static_cast<double>(count), {.lower = least, .upper = most});
  return count;
}

/// Throws InvalidArgument unless `index` is one of `count` places, counted from 0.
constexpr std::size_t require_index(std::string_view quantity, std::size_t index,
                                    std::size_t count) {
  if (index >= count) {
    refuse(quantity, static_cast<double>(index),
           {.lower = 0, .upper = static_cast<double>(count), .open_upper = true});
  }
  return index;
}

inline void require_size(std::string_view quantity, std::size_t size, std::size_t expected) {
  if (size != expected) {
    throw InvalidArgument(join(quantity, " has ", size, " values where ", expected, " are needed"));
  }
}

}  // namespace detail
}  // namespace radflash
