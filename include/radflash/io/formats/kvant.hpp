#pragma once

#include <cmath>
#include <cstddef>
#include <string_view>

#include <radflash/io/formats/plain.hpp>

namespace radflash::detail {

/// Whether the number above two columns is that of their rows, or of their steps.
inline bool has_count(const Table& table) {
  const std::string_view lone = table.data.header.lone_numbers.front().fields.front();
  if (table.data.numeric.size() > 2) return false;
  std::size_t count = 1;
  for (Rows rows = table.data.rows; rows.next();) count += rows.count_numbers() > 1 ? 1U : 0U;
  const double stated = parse_number(lone).value_or(0);
  return stated == std::floor(stated) && std::abs(stated - static_cast<double>(count)) <= 1;
}

/// The temperature in C alone on a line, and then seconds and a signal without its baseline.
inline constexpr FileFormat kvant_format{
    "Kvant",
    [](const Table& table) {
      const Header& header = table.data.header;
      return header.lone_numbers.size() == 1 && !names_time(table.time_title()) &&
             !header.interval && !has_count(table);
    },
    [](const Table& table) {
      Rows lone = table.data.header.lone_numbers.front();
      const double temperature = read_temperature(lone, 0);
      Trace trace = read_table(table, 1);
      trace.temperature = temperature;
      // The instrument writes decimals, and nothing from before the pulse.
      const bool has_baseline = trace.samples.time.front() < 0;
      const bool is_whole = lone.fields.front().find_first_of(".,") == std::string_view::npos;
      if (!has_baseline) trace.baseline = Baseline::none;
      if (table.data.numeric.size() == 2 && (has_baseline || is_whole)) {
        warn(trace.warnings, WarningKind::assumption, "the lone ", lone.fields.front(),
             " above the samples was taken as the temperature in C, as Kvant writes it",
             has_baseline ? "" : ", and the signal as having no baseline",
             "; if it is something else, ", remedy::skip_rows);
      }
      return trace;
    }};

}  // namespace radflash::detail
