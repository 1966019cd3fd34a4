#pragma once

#include <utf8.h>

#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/config.hpp>

namespace radflash::detail {

/// Bytes that are not UTF-8 are Latin-1, in which each is its own code.
inline std::string to_utf8(std::string_view bytes) {
  if (utf8::is_valid(bytes.begin(), bytes.end())) return std::string(bytes);
  const auto* const codes = reinterpret_cast<const unsigned char*>(bytes.data());
  std::string text;
  utf8::utf32to8(codes, codes + bytes.size(), std::back_inserter(text));
  return text;
}

/// The same for a file, which is UTF-16 if it opens with that mark. Throws utf8::exception if
/// that is damaged.
inline std::string decode(std::string_view bytes) {
  if (!bytes.starts_with("\xff\xfe") && !bytes.starts_with("\xfe\xff")) return to_utf8(bytes);
  if (bytes.size() % 2 == 1) throw utf8::not_enough_room();
  const std::size_t high = bytes.front() == '\xff' ? 1 : 0;
  std::u16string units(bytes.size() / 2, 0);
  for (std::size_t i = 0; i < bytes.size(); ++i)
    units[i / 2] |=
        static_cast<char16_t>(static_cast<unsigned char>(bytes[i]) << (i % 2 == high ? 8U : 0U));
  std::string text;
  utf8::utf16to8(units.begin(), units.end(), std::back_inserter(text));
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

}  // namespace radflash::detail
