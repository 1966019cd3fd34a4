#pragma once

#include <radflash/io/formats/plain.hpp>

namespace radflash::detail {

/// A section, which opens with ##, may be about other things than the shot.
inline void take_netzsch_keys(const TextFile& file, Trace& trace) {
  bool is_layers = false;
  bool is_other = false;
  bool has_layers = false;
  for (Rows rows = Rows::guessed(file); rows.next();) {
    if (!rows.is_comment()) continue;
    split_as_header(rows);
    if (const std::string_view title = rows.fields[0]; title.starts_with("##")) {
      is_layers = has_word(title, {"layer", "layers"});
      is_other = is_layers ||
                 has_word(title, {"reference", "standard", "calibration", "container", "holder"});
    }
    if (rows.fields.size() < 2) continue;
    has_layers = has_layers || (is_layers && rows.count_numbers() > 0);
    if (Key(rows.fields[0]).is("shot_data") && rows.line() < trace.first_line &&
        parse_number(rows.fields[1]))
      trace.number = shot_number(rows, 1);
    if (!is_other && !trace.is_pulse) take_pair(trace.keys, rows);
  }
  if (has_layers && !trace.is_pulse) {
    warn(trace.warnings, WarningKind::assumption,
         "the file names layers, and their values were not read; without a setup that describes "
         "them, the result is that of one material");
  }
}

/// Rows of #key/unit, wherever they stand, and the title Detector/V or Pulse/V.
inline constexpr FileFormat netzsch_format{
    "Netzsch",
    [](const Table& table) {
      return (table.time_title().starts_with('#') || table.data.header.has_marked_keys) &&
             has_word(table.signal_title(), {"detector", "pulse"});
    },
    [](const Table& table) {
      Trace trace = read_table(table);
      trace.baseline = Baseline::flat;
      trace.is_pulse = !has_word(table.signal_title(), {"detector"});
      take_netzsch_keys(*table.file, trace);
      return trace;
    }};

}  // namespace radflash::detail
