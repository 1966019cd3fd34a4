#pragma once

#include <radflash/io/formats/plain.hpp>

namespace radflash::detail {

/// The titles t_in_ms and Rise_in_V.
inline constexpr FileFormat linseis_format{
    "Linseis",
    [](const Table& table) { return lower_case(table.time_title()).starts_with("t_in_"); },
    [](const Table& table) {
      Trace trace = read_table(table);
      trace.baseline = Baseline::flat;
      return trace;
    }};

}  // namespace radflash::detail
