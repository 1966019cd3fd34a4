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

#include <radflash/fit/analysis.hpp>
#include <radflash/io/detail/keyed_values.hpp>
#include <radflash/io/detail/sample_reader.hpp>
#include <radflash/model/shot.hpp>

// Time and signal under any header, or the signal alone with an interval. The other formats are
// such a table with more to say.
namespace radflash::detail {

/// Where the numbers of a file are. Throws DataError if it has none.
struct Table {
  const TextFile* file;
  ReadOptions options;
  DataBlock data{*file, options};
  TraceColumns columns = choose_columns(data, options);

  [[nodiscard]] std::string_view time_title() const {
    return columns.time ? data.header.title(*columns.time) : "";
  }
  [[nodiscard]] std::string_view signal_title() const { return data.header.title(columns.signal); }
};

/// A signal against time in seconds, and all else that its file says.
struct Trace {
  Samples samples{};
  std::size_t first_line = 0;
  bool unit_assumed = false;
  bool is_pulse = false;  ///< the file says that it holds the laser's power
  std::optional<Baseline> baseline{};
  std::optional<double> temperature{};  ///< K, where no key gives it
  KeyedValues keys{};
  std::optional<long> number{};  ///< of the shot
  std::vector<Warning> warnings{};
  std::vector<Setting> settings{};
  std::string_view format{};
};

inline void warn_of_start(std::string_view given, Trace& trace) {
  warn(trace.warnings, WarningKind::assumption, "the file gives ", given,
       ", so its first sample was put at time zero; if the pulse came later, ", remedy::free_delay);
}

/// For times that are sample numbers. Negative ones come before time zero.
inline void count_times(const Table& table, bool numbered, Trace& trace) {
  const Header& header = table.data.header;
  const ReadOptions& options = table.options;
  if (header.unknown_unit && !options.time_unit && !options.sample_interval)
    header.unknown_unit->fail(advise("the unit in ", quote(header.unknown_unit->text()),
                                     " is not known; ", remedy::give_sample_interval));
  Samples& samples = trace.samples;
  const auto seconds = [&](const HeaderTime& given) {
    return given.of(table.columns.signal) *
           options.time_unit.value_or(given.unit.value_or(header.time_unit.value_or(1)));
  };
  const auto place = [](const std::optional<HeaderTime>& given) {
    return given ? join("line ", given->line) : std::string("assumed");
  };
  const double interval = options.sample_interval || !header.interval
                              ? options.sample_interval.value_or(1)
                              : seconds(*header.interval);
  const double first = samples.time.front();
  const double origin =
      (numbered && (first > 0 || header.start || header.start_index) ? first : 0) +
      (header.start_index ? header.start_index->of() : 0);
  const double start = header.start ? seconds(*header.start) : 0;
  for (double& time : samples.time) time = start + (time - origin) * interval;
  trace.settings.push_back(
      {"sample_interval_s", interval, options.sample_interval ? "given" : place(header.interval)});
  trace.settings.push_back({"start_time_s", samples.time.front(),
                            place(header.start_index ? header.start_index : header.start)});
  if (!header.start && !header.start_index && !options.sample_interval && first >= 0)
    warn_of_start("no start", trace);
}

/// Counts from the first sample if the times are seconds since 1970 or 1904, as clocks give them.
/// Without a `unit`, their size tells it.
inline void leave_epoch(std::optional<double>& unit, Trace& trace) {
  std::vector<double>& time = trace.samples.time;
  const double first = time.front();
  for (const double guess : {1.0, 1e-3, 1e-6, 1e-9}) {
    const double seconds = first * unit.value_or(guess);
    if (seconds < 9e8 || seconds > 5e9 || time.back() > 1.001 * first) continue;
    unit = unit.value_or(guess);
    for (double& value : time) value -= first;
    return warn_of_start("the times of a clock", trace);
  }
}

inline void scale_times(const Table& table, std::optional<double> usual_unit, Trace& trace) {
  const std::string_view title = table.time_title();
  const TitleUnit titled(title, "s");
  std::optional<double> unit = table.options.time_unit;
  if (!unit && !titled.is_unclear)
    unit = titled.unit ? titled.unit->scale() : table.data.header.time_unit;
  if (!unit && !titled.unit) unit = usual_unit;
  leave_epoch(unit, trace);
  trace.unit_assumed = !unit;
  const double last = trace.samples.time.back();
  // Few records in ms or us end below 10, and few in seconds above it.
  if (!unit && (last > 10 || titled.is_unclear || has_word(title, {"fo"}))) {
    table.file->fail(
        trace.first_line,
        advise("the unit of time is ambiguous: the column ", quote(title), " ends at ", last,
               "; title it time_s, time_ms or time_us, or ", remedy::give_time_unit));
  }
  if (!unit) {
    warn(trace.warnings, WarningKind::assumption,
         "the time column names no unit and was read as seconds; ", remedy::give_time_unit);
  }
  for (double& time : trace.samples.time) time *= unit.value_or(1);
  trace.settings.push_back({"time_unit_s", unit.value_or(1),
                            table.options.time_unit ? "given"
                            : unit                  ? "the file"
                                                    : "assumed"});
}

/// `usual_unit` is that of the times, in s, where nothing names one.
inline Trace read_table(const Table& table, std::optional<double> usual_unit = {}) {
  const auto& [file, options, data, found] = table;
  TraceColumns columns = found;
  const std::string_view time_title = table.time_title();
  const std::vector<double> leading =
      columns.time ? leading_values(data, *columns.time) : std::vector<double>();
  const bool numbered = is_numbering(leading);
  if (options.sample_interval && columns.time && !numbered) {
    const bool rises = std::ranges::adjacent_find(leading, std::greater_equal{}) == leading.end();
    if (!options.columns && !names_time(time_title) && !rises) {
      data.rows.fail(advise("there are two signals and no time; ", remedy::name_columns));
    }
    columns.time.reset();
  }
  for (const std::optional<HeaderTime>* given : {&data.header.start, &data.header.interval}) {
    // A column of times that several channels share is that of the first.
    if (columns.time && data.header.interval && *given &&
        (*given)->of(columns.signal) != (*given)->of(*columns.time + 1))
      columns.time.reset();
  }
  Trace trace{SampleReader(*file, data, columns).read(), data.rows.line()};
  const Samples& samples = trace.samples;
  for (const std::string& text : samples.skipped) {
    warn(trace.warnings, WarningKind::assumption, text);
  }
  if (std::ranges::min(samples.signal) == std::ranges::max(samples.signal)) {
    data.rows.fail(join("the signal is flat: every sample is ", samples.signal.front()));
  }
  const char* chosen = options.columns ? "given" : "the file";
  std::vector<Setting>& settings = trace.settings;
  if (columns.time)
    settings.push_back({"time_column", static_cast<double>(*columns.time + 1), chosen});
  settings.push_back({"signal_column", static_cast<double>(columns.signal + 1),
                      columns.by_shape ? "the only channel that is more than noise" : chosen});
  settings.push_back({"first_data_line", static_cast<double>(trace.first_line), "the file"});
  const bool has_unit =
      names_time(time_title) || TitleUnit(time_title, "s").unit || options.time_unit;
  if (!columns.time || options.sample_interval || (numbered && data.header.interval && !has_unit)) {
    count_times(table, columns.time.has_value(), trace);
  } else {
    scale_times(table, usual_unit, trace);
  }
  const std::vector<double>& time = samples.time;
  if (!sample_time_range.contains(time.front()) || !sample_time_range.contains(time.back())) {
    data.rows.fail(join("the times run from ", time.front(), " to ", time.back(),
                        " s; they must count from the pulse"));
  }
  return trace;
}

/// One row of io/formats/all.hpp.
struct FileFormat {
  std::string_view name;

  bool (*recognises)(const Table&);
  Trace (*read)(const Table&);
};

inline constexpr FileFormat plain_format{"plain", [](const Table&) { return true; },
                                         [](const Table& table) { return read_table(table); }};

}  // namespace radflash::detail
