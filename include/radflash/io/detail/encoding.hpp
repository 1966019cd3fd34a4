#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/config.hpp>

namespace radflash::detail {

inline unsigned byte_at(std::string_view bytes, std::size_t index) {
  return static_cast<unsigned char>(bytes[index]);
}

inline void append_utf8(std::string& text, unsigned code) {
  const unsigned extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(extra == 0 ? code : (0xff80U >> extra) | (code >> (6 * extra)));
  for (unsigned k = extra; k-- > 0;) text += static_cast<char>(0x80U | ((code >> (6 * k)) & 0x3fU));
}

/// The length of the UTF-8 character at `index`, or 0 if it is not valid.
inline std::size_t utf8_length(std::string_view bytes, std::size_t index) {
  const unsigned lead = byte_at(bytes, index);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xc2   ? 0
                             : lead < 0xe0 ? 2
                             : lead < 0xf0 ? 3
                             : lead < 0xf5 ? 4
                                           : 0;
  if (length == 0 || index + length > bytes.size()) return 0;
  // Overlong forms, surrogates and codes beyond Unicode all show in the second byte.
  const unsigned second = byte_at(bytes, index + 1);
  if (second < (lead == 0xe0   ? 0xa0U
                : lead == 0xf0 ? 0x90U
                               : 0x80U) ||
      second > (lead == 0xed   ? 0x9fU
                : lead == 0xf4 ? 0x8fU
                               : 0xbfU)) {
    return 0;
  }
  for (std::size_t k = 2; k < length; ++k) {
    if ((byte_at(bytes, index + k) & 0xc0U) != 0x80) return 0;
  }
  return length;
}

/// Valid UTF-8 is kept, and any other byte is read as Latin-1.
inline std::string to_utf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < bytes.size();) {
    const std::size_t length = utf8_length(bytes, i);
    if (length == 0) {
      text += bytes.substr(kept, i - kept);
      append_utf8(text, byte_at(bytes, i));
      kept = i + 1;
    }
    i += std::max<std::size_t>(length, 1);
  }
  text += bytes.substr(kept);
  return text;
}

struct Substitute {
  std::string_view from;
  std::string_view to;
};

/// Each in turn, through the whole text.
inline void substitute(std::string& text, std::initializer_list<Substitute> substitutes) {
  for (const auto& [from, to] : substitutes) {
    std::string changed;
    std::size_t kept = 0;
    for (std::size_t at = 0; (at = text.find(from, kept)) != std::string::npos;
         kept = at + from.size()) {
      changed.append(text, kept, at - kept).append(to);
    }
    if (kept > 0) text = std::move(changed.append(text, kept));
  }
}

/// A cut character becomes a NUL, which marks the text as damaged.
inline std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t i) {
    return byte_at(bytes, i + (big_endian ? 0 : 1)) << 8U |
           byte_at(bytes, i + (big_endian ? 1 : 0));
  };
  std::string text;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    unsigned code = unit(i);
    if (code >> 10U == 0x36 && i + 3 < bytes.size() && unit(i + 2) >> 10U == 0x37) {
      i += 2;
      code = 0x10000 + ((code & 0x3ffU) << 10U | (unit(i) & 0x3ffU));
    }
    append_utf8(text, code >> 11U == 0x1b ? 0xfffd : code);
  }
  if (bytes.size() % 2 == 1) text += '\0';
  return text;
}

/// UTF-8, Latin-1 or UTF-16, with or without a byte-order mark, as UTF-8.
inline std::string decode(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe")) return from_utf16(bytes.substr(2), false);
  if (bytes.starts_with("\xfe\xff")) return from_utf16(bytes.substr(2), true);
  // Without a mark, UTF-16 shows as a zero in every other byte.
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 512);
  for (std::size_t side = 0; side < 2; ++side) {
    std::size_t hits = 0;
    for (std::size_t i = 0; i < pairs; ++i) {
      hits += bytes[2 * i + side] == 0 && bytes[2 * i + 1 - side] != 0 ? 1U : 0U;
    }
    if (4 * hits > 3 * pairs) return from_utf16(bytes, side == 0);
  }
  return to_utf8(bytes);
}

}  // namespace radflash::detail
