#pragma once

#include <radflash/io/formats/plain.hpp>

namespace radflash::detail {

/// The temperature in C alone on a line, and then seconds and a signal without its baseline.
inline constexpr FileFormat kvant_format{
    "Kvant", ShotFormat::kvant,
    [](const Table& table) {
      const Header& header = table.data.header;
      return header.lone_numbers.size() == 1 && !names_time(table.time_title()) && !header.interval;
    },
    [](const Table& table) {
      Rows lone = table.data.header.lone_numbers.front();
      const double temperature = read_celsius(lone, 0);
      Trace trace = read_table(table, 1);
      trace.baseline = Baseline::none;
      trace.temperature = temperature;
      return trace;
    }};

}  // namespace radflash::detail
