#pragma once

#include <string>
#include <string_view>

#include <radflash/io/detail/encoding.hpp>

namespace radflash {
namespace detail {

/// A control character, or one that breaks a line or turns the direction of writing.
constexpr bool is_command(unsigned code) {
  return (code < ' ' && code != '\n') || (code >= 0x7f && code < 0xa0) || code == 0x61c ||
         code == 0x200e || code == 0x200f || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace detail

/// Text that a terminal or a page shows and does not obey: control characters but the line end are
/// spelled out, as JSON spells them.
[[nodiscard]] inline std::string printable(std::string_view bytes) {
  const std::string text = detail::to_utf8(bytes);
  std::string safe;
  for (auto next = text.begin(); next != text.end();) {
    const auto first = next;
    const unsigned code = utf8::unchecked::next(next);
    if (!detail::is_command(code)) {
      safe.append(first, next);
      continue;
    }
    safe += "\\u";
    for (unsigned shift = 16; shift > 0; shift -= 4)
      safe += "0123456789abcdef"[(code >> (shift - 4)) & 15U];
  }
  return safe;
}

}  // namespace radflash
