#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <radflash/io/detail/clock.hpp>
#include <radflash/io/formats/kvant.hpp>
#include <radflash/io/formats/linseis.hpp>
#include <radflash/io/formats/netzsch.hpp>

namespace radflash::detail {

/// The first that recognises a file reads it.
inline constexpr std::array file_formats{netzsch_format, linseis_format, kvant_format,
                                         plain_format};

/// At a glance, before any time or memory is spent.
inline void refuse_too_long(const TextFile& file) {
  constexpr std::size_t room_for_header = 1000;
  std::size_t rows = 0;
  std::size_t line = 1;
  bool counted = false;
  for (const char c : file.text()) {
    if (c == '\n') {
      counted = false;
      ++line;
    } else if (!counted && c >= '0' && c <= '9') {
      counted = true;
      if (++rows > max_samples + room_for_header) file.fail(line, too_many_samples);
    }
  }
}

inline Trace read_numbers(const TextFile& file, const ReadOptions& options) {
  const Table table{&file, options};
  const FileFormat& format = *std::ranges::find_if(
      file_formats, [&](const FileFormat& row) { return row.recognises(table); });
  Trace trace = format.read(table);
  trace.format = format.name;
  return trace;
}

/// Times of day are read only where no plain numbers serve.
inline Trace read_trace(const TextFile& file, ReadOptions options) {
  if (options.time_unit) require("time unit in s", *options.time_unit, positive);
  if (options.sample_interval) require("sample interval in s", *options.sample_interval, positive);
  refuse_too_long(file);
  try {
    return read_numbers(file, options);
  } catch (const DataError&) {
    const std::optional<TextFile> elapsed = with_elapsed_times(file);
    if (!elapsed) throw;
    options.time_unit = 1;
    Trace trace = read_numbers(*elapsed, options);
    warn_of_start("the times of a clock", trace);
    return trace;
  }
}

}  // namespace radflash::detail
