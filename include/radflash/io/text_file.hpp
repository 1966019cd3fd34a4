#pragma once

#include <boost/crc.hpp>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>

#include <radflash/error.hpp>

#include <radflash/io/detail/encoding.hpp>
#include <radflash/io/detail/file_kind.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// A larger file is refused.
inline constexpr std::size_t max_file_bytes = std::size_t{256} << 20U;
/// So is a larger table, list, setup or file of metadata,
inline constexpr std::size_t max_table_bytes = std::size_t{4} << 20U;
/// and a longer record.
inline constexpr std::size_t max_samples = 5'000'000;

/// Text in UTF-8 with \n line ends, whatever way it was saved. Every reader starts from one.
class TextFile {
 public:
  /// `name` is for messages. Throws DataError if the bytes are empty, binary or too many.
  TextFile(std::string_view name, std::string_view bytes) : name_(detail::to_utf8(name)) {
    if (bytes.size() > max_file_bytes) refuse_size(name_, max_file_bytes);
    if (const auto kind = detail::binary_kind(bytes)) {
      fail(1, detail::join("this is ", *kind, "; export the samples as text, such as CSV"));
    }
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    checksum_ = crc.checksum();
    size_ = bytes.size();
    try {
      text_ = detail::decode(bytes);
    } catch (const utf8::exception&) {
      fail(1, "its UTF-16 text is damaged or truncated");
    }
    tidy();
    if (text_.find_first_not_of(" \t\n") == std::string::npos) fail(1, "the file is empty");
  }

  /// Reads a file or a pipe whole. Throws DataError if it cannot, or as the constructor does.
  static TextFile read(const std::filesystem::path& path) {
    return read_within(path, max_file_bytes);
  }

  /// The same, and a file of more than `limit` bytes is refused unread.
  static TextFile read_within(const std::filesystem::path& path, std::size_t limit) {
    const std::string name = detail::to_utf8(path.string());
    std::error_code error;
    const auto status = std::filesystem::status(path, error);
    if (error) throw DataError(detail::join(name, ": cannot be opened: ", error.message()));
    if (std::filesystem::is_directory(status)) {
      throw DataError(detail::join(name, ": is a folder, not a file"));
    }
    if (const auto size = std::filesystem::file_size(path, error); !error && size > limit) {
      refuse_size(name, limit);
    }
    std::ifstream stream(path, std::ios::binary);
    std::string bytes;
    std::string chunk(std::size_t{1} << 16U, '\0');
    // A pipe has no size, so the limit is kept while reading too.
    while (stream && bytes.size() <= limit) {
      stream.read(chunk.data(), std::ssize(chunk));
      bytes.append(chunk, 0, static_cast<std::size_t>(stream.gcount()));
    }
    if (!stream.is_open() || stream.bad()) throw DataError(detail::join(name, ": cannot be read"));
    if (bytes.size() > limit) refuse_size(name, limit);
    return {name, bytes};
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string_view text() const { return text_; }

  /// Tells these bytes from others, as in "5214 bytes, CRC-32 0c3a91fe".
  [[nodiscard]] std::string fingerprint() const {
    std::string digits;
    for (unsigned shift = 32; shift > 0; shift -= 4)
      digits += "0123456789abcdef"[(checksum_ >> (shift - 4)) & 15U];
    return detail::join(size_, " bytes, CRC-32 ", digits);
  }

  /// Throws DataError if it had more than `limit` bytes.
  void require_within(std::size_t limit) const {
    if (size_ > limit) refuse_size(name_, limit);
  }

  /// Throws a DataError that names this file and a line of it.
  [[noreturn]] void fail(std::size_t line, const Message& cause) const {
    throw DataError(detail::advise(name_, ":", line, ": ", cause));
  }

 private:
  [[noreturn]] static void refuse_size(std::string_view name, std::size_t limit) {
    throw DataError(detail::join(name, ": the file is larger than the limit of ",
                                 static_cast<double>(limit) / (1U << 20U), " MiB"));
  }

  /// Line ends, and the characters that editors put in place of plain ones.
  void tidy() {
    if (text_.ends_with('\x1a')) text_.pop_back();  // The end mark of DOS.
    detail::substitute(text_, {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}, {"\uFEFF", ""}});
    detail::substitute(text_,
                       {{"\u200B", ""}, {"\u00A0", " "}, {"\u2212", "-"}, {"\u03BC", "\u00B5"}});
    const auto control = std::ranges::find_if(
        text_, [](unsigned char c) { return c < ' ' && c != '\t' && c != '\n'; });
    if (control == text_.end()) return;
    fail(static_cast<std::size_t>(std::count(text_.begin(), control, '\n')) + 1,
         "binary or damaged data where text was expected, or UTF-16 without its byte-order mark; "
         "export the samples as text, such as CSV in UTF-8");
  }

  std::string name_;
  std::string text_;
  std::size_t size_ = 0;
  std::uint32_t checksum_ = 0;
};

}  // namespace radflash
