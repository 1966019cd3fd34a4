#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include <radflash/config.hpp>

namespace radflash::detail {

/// What a file that is not text is, if its first bytes tell.
inline std::optional<std::string_view> binary_kind(std::string_view bytes) {
  struct Signature {
    std::string_view start;
    std::string_view kind;
  };
  constexpr std::array<Signature, 9> signatures{
      {{"PK\x03\x04", "a workbook or another zip archive"},
       {"\xd0\xcf\x11\xe0", "a workbook or another Office file"},
       {"\x1f\x8b", "a gzip archive"},
       {"%PDF-", "a PDF document"},
       {"\x89PNG", "a picture"},
       {"\xff\xd8\xff", "a picture"},
       {"\x89HDF", "a binary HDF5 file"},
       {"TDSm", "a binary LabVIEW file"},
       {"MATLAB 5.0 MAT", "a binary MATLAB file"}}};
  const auto* const found = std::ranges::find_if(
      signatures, [&](const Signature& known) { return bytes.starts_with(known.start); });
  return found == signatures.end() ? std::nullopt : std::optional(found->kind);
}

/// What a text without samples is, if that can be told.
inline std::optional<std::string_view> text_kind(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  if (text.starts_with('<')) return "an HTML or XML document";
  if (text.starts_with('{')) return "JSON";
  if (text.find("[[layer]]") != std::string_view::npos) return "a setup";
  return std::nullopt;
}

}  // namespace radflash::detail
