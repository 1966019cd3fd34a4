#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/fit/shot.hpp>
#include <radflash/io/detail/trace_layout.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash {

enum class ShotFormat : std::uint8_t { csv, kvant, linseis, netzsch };

struct ShotFile {
  Shot shot{};
  ShotFormat format = ShotFormat::csv;
  std::vector<Warning> warnings{};  ///< what had to be assumed
};

namespace detail {

/// Tells a file that stops in the middle of a row from one that only lacks its last line end.
class TruncationCheck {
 public:
  void see(const Rows& rows) {
    const std::string_view last = rows.fields.back();
    const std::size_t mark = last.find_first_of(".,");
    const std::size_t decimals = mark == std::string_view::npos ? 0 : last.size() - mark;
    if (rows.unfinished() && (rows.fields.size() < fields_ || (regular_ && decimals < decimals_))) {
      rows.fail("the file is truncated in the middle of this row");
    }
    regular_ = fields_ == 0 || (regular_ && decimals == decimals_);
    decimals_ = decimals;
    fields_ = rows.fields.size();
  }

 private:
  std::size_t fields_ = 0;
  std::size_t decimals_ = 0;
  bool regular_ = false;
};

/// A signal against time in seconds, from any of the formats.
class Trace {
 public:
  Trace(const TextFile& file, const ReadOptions& options) {
    if (options.time_unit) require("time unit in s", *options.time_unit, positive);
    refuse_too_long(file);
    Rows rows(file);
    const Preamble preamble(rows);
    const Columns columns = choose_columns(rows, preamble, options);
    const std::string_view time_title = preamble.title(columns.time);
    signal_title = preamble.title(columns.signal);
    first_line = rows.line();
    lone_number = preamble.lone_number;
    format = time_title.starts_with('#') && has_word(signal_title, {"detector", "pulse"})
                 ? ShotFormat::netzsch
             : lower_case(time_title).starts_with("t_in_")      ? ShotFormat::linseis
             : lone_number && !Preamble::names_time(time_title) ? ShotFormat::kvant
                                                                : ShotFormat::csv;
    read_rows(rows, columns);
    if (std::ranges::min(signal) == std::ranges::max(signal)) {
      file.fail(first_line, join("the signal is flat: every sample is ", signal.front()));
    }
    const double unit = options.time_unit ? *options.time_unit : find_time_unit(file, time_title);
    for (double& value : time) value *= unit;
    if (!detail::sample_time_range.contains(time.front()) ||
        !detail::sample_time_range.contains(time.back())) {
      file.fail(first_line, join("the times run from ", time.front(), " to ", time.back(),
                                 " s; they must count from the pulse"));
    }
  }

  std::vector<double> time;
  std::vector<double> signal;
  std::string signal_title;
  std::size_t first_line = 0;
  std::optional<double> lone_number;
  ShotFormat format = ShotFormat::csv;
  std::vector<Warning> warnings;

 private:
  static constexpr std::string_view too_long =
      "the file has more than the limit of 5 million samples";

  static void refuse_too_long(const TextFile& file) {
    constexpr std::size_t room_for_titles = 1000;
    std::size_t rows = 0;
    std::size_t line = 1;
    bool counted = false;
    for (const char c : file.text()) {
      if (c == '\n') {
        counted = false;
        ++line;
      } else if (!counted && c >= '0' && c <= '9') {
        counted = true;
        if (++rows > max_samples + room_for_titles) file.fail(line, too_long);
      }
    }
  }

  void read_rows(Rows& rows, const Columns& columns) {
    TruncationCheck truncation;
    for (bool more = true; more; more = rows.next()) {
      if (rows.is_comment()) continue;
      if (time.size() == max_samples) rows.fail(too_long);
      truncation.see(rows);
      const double now = rows.number(columns.time, "time");
      if (!time.empty() && now < time.back()) {
        rows.fail(join("time runs backwards, from ", time.back(), " to ", now));
      }
      const double value = rows.number(columns.signal, "signal");
      if (std::max(std::abs(now), std::abs(value)) > 1e100) {
        rows.fail("this value is too large to be a measurement");
      }
      time.push_back(now);
      signal.push_back(value);
    }
    if (time.front() == time.back()) {
      rows.fail(join("time does not advance: the file is truncated, or time is in another column; ",
                     remedy::name_columns));
    }
  }

  double find_time_unit(const TextFile& file, std::string_view title) {
    if (const auto unit = unit_in_title(title, Dimension::time)) return unit->scale;
    if (format == ShotFormat::kvant) return 1;
    // Few records in ms or us end below 10, and few in seconds above it.
    if (time.back() > 10 || has_word(title, {"fo", "min", "h"})) {
      file.fail(
          first_line,
          join("the unit of time is ambiguous: the column ", quote(title), " ends at ", time.back(),
               "; title it time_s, time_ms or time_us, or ", remedy::give_time_unit));
    }
    warnings.push_back(
        {WarningKind::assumption,
         join("the time column names no unit and was read as seconds; ", remedy::give_time_unit)});
    return 1;
  }
};

/// The #key/unit rows of a Netzsch file.
inline Metadata read_keys(const TextFile& file) {
  Metadata metadata;
  for (Rows rows(file); rows.next();) {
    if (rows.is_comment() && rows.fields.size() >= 2) take_value(metadata, rows.fields[0], rows, 1);
  }
  return metadata;
}

}  // namespace detail

/// Reads a Kvant, Linseis, Netzsch or plain CSV record, told apart by content. Throws a DataError
/// that names the file and the line. Formats: docs/formats.md.
[[nodiscard]] inline ShotFile read_shot(const TextFile& file, const ReadOptions& options = {}) {
  const detail::Trace trace(file, options);
  if (trace.format == ShotFormat::netzsch && !detail::has_word(trace.signal_title, {"detector"})) {
    file.fail(trace.first_line,
              detail::join("this is a measured pulse and not a shot; ", remedy::give_as_pulse));
  }
  if (trace.time.size() < detail::least_samples) {
    file.fail(trace.first_line + trace.time.size() - 1,
              detail::join("the file ends after ", trace.time.size(), " samples, and at least ",
                           detail::least_samples, " are needed: it may be truncated"));
  }
  ShotFile result{{.time = detail::to_array(trace.time), .signal = detail::to_array(trace.signal)},
                  trace.format,
                  trace.warnings};
  if (trace.format != ShotFormat::csv) {
    result.shot.baseline = trace.format == ShotFormat::kvant ? Baseline::none : Baseline::flat;
  }
  if (trace.format == ShotFormat::kvant) result.shot.temperature = trace.lone_number;
  if (trace.format == ShotFormat::netzsch) apply(detail::read_keys(file), result.shot);
  return result;
}

/// Reads a measured pulse, in seconds. The mean of any samples before time 0 is its baseline.
[[nodiscard]] inline Pulse read_pulse(const TextFile& file, const ReadOptions& options = {}) {
  detail::Trace trace(file, options);
  if (!trace.warnings.empty()) {
    file.fail(trace.first_line,
              "the unit of time is ambiguous; title the column time_s, time_ms or time_us");
  }
  const auto before =
      static_cast<std::size_t>(std::ranges::lower_bound(trace.time, 0.0) - trace.time.begin());
  const double baseline = detail::mean(std::span(trace.signal).first(before));
  for (double& power : trace.signal) power -= baseline;
  try {
    return Pulse::measured(std::span(trace.time).subspan(before),
                           std::span(trace.signal).subspan(before));
  } catch (const InvalidArgument& error) {
    file.fail(trace.first_line, error.what());
  }
}

}  // namespace radflash
