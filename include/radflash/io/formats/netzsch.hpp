#pragma once

#include <radflash/io/formats/plain.hpp>

namespace radflash::detail {

/// Rows of #key/unit, wherever they stand, and the title Detector/V or Pulse/V.
inline constexpr FileFormat netzsch_format{
    "Netzsch", ShotFormat::netzsch,
    [](const Table& table) {
      return (table.time_title().starts_with('#') || table.data.header.has_marked_keys) &&
             has_word(table.signal_title(), {"detector", "pulse"});
    },
    [](const Table& table) {
      Trace trace = read_table(table);
      trace.baseline = Baseline::flat;
      trace.is_pulse = !has_word(table.signal_title(), {"detector"});
      for (Rows rows = Rows::guessed(*table.file); !trace.is_pulse && rows.next();) {
        if (!rows.is_comment()) continue;
        split_as_header(rows);
        if (rows.fields.size() < 2) continue;
        if (Key(rows.fields[0]).is("shot_data") && rows.line() < trace.first_line &&
            parse_number(rows.fields[1])) {
          trace.number = shot_number(rows, 1);
        }
        take_pair(trace.keys, rows);
      }
      return trace;
    }};

}  // namespace radflash::detail
