#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/fit/shot.hpp>
#include <radflash/io/detail/sample_reader.hpp>
#include <radflash/io/setting.hpp>

namespace radflash::detail {

/// A signal against time in seconds, from any of the formats.
class Trace {
 public:
  Trace(const TextFile& file, const ReadOptions& options) {
    if (options.time_unit) require("time unit in s", *options.time_unit, positive);
    if (options.sample_interval)
      require("sample interval in s", *options.sample_interval, positive);
    refuse_too_long(file);
    const DataBlock data(file, options);
    TraceColumns columns = choose_columns(data, options);
    const std::string_view time_title = columns.time ? data.header.title(*columns.time) : "";
    signal_title = data.header.title(columns.signal);
    first_line = data.rows.line();
    format = format_of(data.header, time_title);
    if (format == ShotFormat::kvant) {
      Rows lone = data.header.lone_numbers.front();
      temperature = read_celsius(lone, 0);
    }
    const std::vector<double> leading =
        columns.time ? leading_values(data, *columns.time) : std::vector<double>();
    const bool numbered = is_numbering(leading);
    if (options.sample_interval && columns.time && !numbered) {
      const bool rises = std::ranges::adjacent_find(leading, std::greater_equal{}) == leading.end();
      if (!options.columns && !names_time(time_title) && !rises) {
        data.rows.fail(join("there are two signals and no time; ", remedy::name_columns));
      }
      columns.time.reset();
    }
    samples = SampleReader(file, data, columns).read();
    for (std::string& text : samples.skipped)
      warnings.push_back({WarningKind::assumption, std::move(text)});
    if (std::ranges::min(samples.signal) == std::ranges::max(samples.signal)) {
      file.fail(first_line, join("the signal is flat: every sample is ", samples.signal.front()));
    }
    const char* chosen = options.columns ? "given" : "the file";
    if (columns.time)
      settings.push_back({"time_column", static_cast<double>(*columns.time + 1), chosen});
    settings.push_back({"signal_column", static_cast<double>(columns.signal + 1), chosen});
    settings.push_back({"first_data_line", static_cast<double>(first_line), "the file"});
    const bool has_unit =
        names_time(time_title) || unit_in_title(time_title, Dimension::time) || options.time_unit;
    if (!columns.time || options.sample_interval ||
        (numbered && data.header.interval && !has_unit)) {
      count_times(data.header, options, columns.time.has_value());
    } else {
      scale_times(file, data.header, time_title, options);
    }
    const std::vector<double>& time = samples.time;
    if (!sample_time_range.contains(time.front()) || !sample_time_range.contains(time.back())) {
      file.fail(first_line, join("the times run from ", time.front(), " to ", time.back(),
                                 " s; they must count from the pulse"));
    }
  }

  Samples samples;
  std::string signal_title;
  std::size_t first_line = 0;
  std::optional<double> temperature;  ///< K, of a Kvant file
  ShotFormat format = ShotFormat::csv;
  std::vector<Warning> warnings;
  std::vector<Setting> settings;
  bool unit_assumed = false;

 private:
  /// At a glance, before any time or memory is spent.
  static void refuse_too_long(const TextFile& file) {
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

  [[nodiscard]] ShotFormat format_of(const Header& header, std::string_view time_title) const {
    if ((time_title.starts_with('#') || header.has_marked_keys) &&
        has_word(signal_title, {"detector", "pulse"})) {
      return ShotFormat::netzsch;
    }
    if (lower_case(time_title).starts_with("t_in_")) return ShotFormat::linseis;
    return header.lone_numbers.size() == 1 && !names_time(time_title) && !header.interval
               ? ShotFormat::kvant
               : ShotFormat::csv;
  }

  /// The first few numbers of a column.
  static std::vector<double> leading_values(const DataBlock& data, std::size_t column) {
    constexpr std::size_t enough = 12;
    std::vector<double> values;
    Rows rows = data.rows;
    for (std::size_t seen = 0; seen < enough; ++seen) {
      const auto value =
          column < rows.fields.size() ? parse_number(rows.fields[column]) : std::nullopt;
      if (value && is_finite(*value)) values.push_back(*value);
      if (!rows.next()) break;
    }
    return values;
  }

  /// Whether they are whole, and mostly rise by one.
  static bool is_numbering(std::span<const double> values) {
    std::size_t steps = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] != std::floor(values[i])) return false;
      steps += i > 0 && values[i] == values[i - 1] + 1 ? 1U : 0U;
    }
    return 2 * steps > values.size();
  }

  /// For times that are sample numbers. Negative ones come before time zero.
  void count_times(const Header& header, const ReadOptions& options, bool numbered) {
    const auto seconds = [&](const HeaderTime& given) {
      return given.number *
             options.time_unit.value_or(given.unit.value_or(header.time_unit.value_or(1)));
    };
    const auto place = [](const std::optional<HeaderTime>& given) {
      return given ? join("line ", given->line) : std::string("assumed");
    };
    const double interval = options.sample_interval || !header.interval
                                ? options.sample_interval.value_or(1)
                                : seconds(*header.interval);
    const double first = samples.time.front();
    const double origin = numbered && (first > 0 || header.start) ? first : 0;
    const double start = header.start ? seconds(*header.start) : 0;
    for (double& time : samples.time) time = start + (time - origin) * interval;
    settings.push_back({"sample_interval_s", interval,
                        options.sample_interval ? "given" : place(header.interval)});
    settings.push_back({"start_time_s", samples.time.front(), place(header.start)});
    if (!header.start && !options.sample_interval && first >= 0) {
      warnings.push_back(
          {WarningKind::assumption, join("the file gives no start, so its first sample was put at "
                                         "time zero; if the pulse came later, ",
                                         remedy::free_delay)});
    }
  }

  void scale_times(const TextFile& file, const Header& header, std::string_view title,
                   const ReadOptions& options) {
    const std::optional<Unit> titled = unit_in_title(title, Dimension::time);
    std::optional<double> unit = options.time_unit ? options.time_unit
                                 : titled          ? std::optional(titled->scale)
                                                   : header.time_unit;
    if (!unit && format == ShotFormat::kvant) unit = 1;
    unit_assumed = !unit;
    // Few records in ms or us end below 10, and few in seconds above it.
    if (unit_assumed && (samples.time.back() > 10 || has_word(title, {"fo", "min", "h"}))) {
      file.fail(first_line,
                join("the unit of time is ambiguous: the column ", quote(title), " ends at ",
                     samples.time.back(), "; title it time_s, time_ms or time_us, or ",
                     remedy::give_time_unit));
    }
    if (unit_assumed) {
      warnings.push_back(
          {WarningKind::assumption, join("the time column names no unit and was read as seconds; ",
                                         remedy::give_time_unit)});
    }
    for (double& time : samples.time) time *= unit.value_or(1);
    settings.push_back({"time_unit_s", unit.value_or(1),
                        options.time_unit ? "given"
                        : unit            ? "the file"
                                          : "assumed"});
  }
};

}  // namespace radflash::detail
