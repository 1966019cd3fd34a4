#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include <radflash/finite.hpp>
#include <radflash/message.hpp>

namespace radflash {

/// Base of everything that radflash throws.
class Error : public std::runtime_error {
 public:
  [[gnu::noinline]] explicit Error(const Message& message)
      : std::runtime_error(message), message_(std::make_shared<const Message>(message)) {}

  /// `what()`, with the settings that it asks for.
  [[nodiscard]] const Message& message() const { return *message_; }

 private:
  std::shared_ptr<const Message> message_;  // Copying an exception must not throw.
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

/// Why a solve gave no result. The last two stand for InvalidArgument and ConvergenceError.
enum class Fault : std::uint8_t { none, invalid_argument, no_convergence };

namespace detail {

#if defined(__cpp_exceptions)
[[noreturn, gnu::cold, gnu::used]] inline void throw_error(Fault fault, std::string_view message) {
  if (fault == Fault::invalid_argument) throw InvalidArgument(std::string(message));
  throw ConvergenceError(std::string(message));
}
#elif defined(__ELF__)
[[gnu::weak]] void throw_error(Fault fault, std::string_view message);
#endif

/// Throws, or in a program without exceptions prints the message and aborts. The linker may give a
/// unit that has them the code of one that has not, so it throws if any unit can.
[[noreturn, gnu::cold]] inline void fail(Fault fault, std::string_view message) {
#if defined(__cpp_exceptions)
  throw_error(fault, message);
#else
#if defined(__ELF__)
  if (throw_error != nullptr) throw_error(fault, message);
#endif
  std::fprintf(stderr, "radflash: %.*s\n", static_cast<int>(message.size()), message.data());
  std::abort();
#endif
}

template <class Part>
concept TextPart = std::is_arithmetic_v<Part> || std::convertible_to<const Part&, std::string_view>;

/// A string, or a number with the digits to print.
struct TextPiece {
  std::string_view text{};
  double number = 0;
  int digits = 0;

  TextPiece(double value, int shown) : number(value), digits(shown) {}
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

/// Text that allocates nothing. What does not fit is cut off.
template <std::size_t Capacity>
class ShortText {
 public:
  ShortText() = default;
  template <TextPart... Parts>
  explicit ShortText(const Parts&... parts) {
    append({TextPiece(parts)...});
  }

  operator std::string_view() const { return {text_.data(), size_}; }

  [[gnu::cold, gnu::noinline]] void append(std::initializer_list<TextPiece> pieces) {
    for (const TextPiece& piece : pieces) {
      size_ += piece.text.copy(text_.data() + size_, Capacity - size_);
      if (piece.digits == 0) continue;
      const auto [end, error] =
          std::to_chars(text_.data() + size_, text_.data() + Capacity, piece.number,
                        std::chars_format::general, piece.digits);
      if (error == std::errc()) size_ = static_cast<std::size_t>(end - text_.data());
    }
  }

 private:
  std::array<char, Capacity> text_{};
  std::size_t size_ = 0;
};

/// Locale-independent text of a number.
inline ShortText<40> short_text(double value, int digits = 8) {
  ShortText<40> text;
  text.append({TextPiece(value, digits)});
  return text;
}

[[gnu::noinline]] inline std::string to_text(double value, int digits = 8) {
  return std::string(short_text(value, digits));
}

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
  [[nodiscard, gnu::cold]] ShortText<64> text() const {
    const auto end = [](double value) {
      return is_unbounded(value) ? ShortText<40>(value < 0 ? "-inf" : "inf") : short_text(value);
    };
    return ShortText<64>(open_lower || is_unbounded(lower) ? "(" : "[", end(lower), ", ",
                         end(upper), open_upper || is_unbounded(upper) ? ")" : "]");
  }
};

inline constexpr Range finite{};
inline constexpr Range positive{.lower = 0, .open_lower = true};
inline constexpr Range non_negative{.lower = 0};
inline constexpr Range unit_interval{.lower = 0, .upper = 1};

inline constexpr std::string_view outside_range = " is outside the allowed range ";

[[noreturn, gnu::cold]] inline void refuse(std::string_view quantity, double value,
                                           const Range& range) {
  fail(Fault::invalid_argument, join(quantity, " = ", value, outside_range, range.text()));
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

[[gnu::cold]] inline ShortText<200> size_mismatch(std::string_view quantity, std::size_t size,
                                                  std::size_t expected) {
  return ShortText<200>(quantity, " has ", size, " values where ", expected, " are needed");
}

inline void require_size(std::string_view quantity, std::size_t size, std::size_t expected) {
  if (size != expected) fail(Fault::invalid_argument, size_mismatch(quantity, size, expected));
}

}  // namespace detail
}  // namespace radflash
