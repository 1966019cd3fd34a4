#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include <radflash/config.hpp>

namespace radflash::detail {

/// The CRC-32 of zip and PNG. Boost.CRC would bring four more of Boost's libraries into the wraps.
inline std::uint32_t crc32(std::string_view bytes) {
  static constexpr auto remainder_of_byte = [] {
    constexpr std::uint32_t reflected_polynomial = 0xedb88320;
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
      std::uint32_t rest = byte;
      for (int bit = 0; bit < 8; ++bit) rest = rest >> 1U ^ (rest % 2 * reflected_polynomial);
      table[byte] = rest;
    }
    return table;
  }();
  std::uint32_t rest = ~0U;
  for (const char byte : bytes) {
    rest = rest >> 8U ^ remainder_of_byte[(rest ^ static_cast<unsigned char>(byte)) & 0xffU];
  }
  return ~rest;
}

}  // namespace radflash::detail
