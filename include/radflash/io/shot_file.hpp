#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/detail/pulse_column.hpp>
#include <radflash/io/detail/trace.hpp>
#include <radflash/io/metadata.hpp>

namespace radflash {

/// What a file says of its shot.
struct ShotFile {
  Shot shot{};
  ShotFormat format = ShotFormat::csv;
  std::vector<Warning> warnings{};  ///< what had to be assumed or skipped
};

namespace detail {

/// A shot's file, with what tells where its values came from.
struct ShotReading {
  ShotFile file;
  KeyedValues keys;
  std::optional<long> number;  ///< of the shot, if the file gives it
  std::vector<Setting> settings;

  ShotReading(const TextFile& text, const ReadOptions& options) {
    Trace trace(text, options);
    Samples& samples = trace.samples;
    if (trace.format == ShotFormat::netzsch && !has_word(trace.signal_title, {"detector"})) {
      text.fail(trace.first_line,
                join("this is a measured pulse and not a shot; ", remedy::give_as_pulse));
    }
    if (samples.time.size() < least_samples) {
      text.fail(trace.first_line + samples.time.size() - 1,
                join("the file ends after ", samples.time.size(), " samples, and at least ",
                     least_samples, " are needed: it may be truncated"));
    }
    settings = std::move(trace.settings);
    file.format = trace.format;
    file.warnings = std::move(trace.warnings);
    Shot& shot = file.shot;
    if (trace.format != ShotFormat::csv) {
      shot.baseline = trace.format == ShotFormat::kvant ? Baseline::none : Baseline::flat;
    }
    shot.temperature = trace.temperature;
    if (trace.format == ShotFormat::netzsch) read_keys(text, trace.first_line);
    apply(metadata_of(keys), shot);
    if (options.pulse_column) take_pulse(text, trace.first_line, samples);
    shot.time = to_array(samples.time);
    shot.signal = to_array(samples.signal);
  }

 private:
  /// The #key/unit rows of a Netzsch file, wherever they stand.
  void read_keys(const TextFile& text, std::size_t first_line) {
    for (Rows rows = Rows::guessed(text); rows.next();) {
      if (!rows.is_comment()) continue;
      split_as_header(rows);
      if (rows.fields.size() < 2) continue;
      if (Key(rows.fields[0]).is("shot_data") && rows.line() < first_line &&
          parse_number(rows.fields[1])) {
        number = shot_number(rows, 1);
      }
      take_pair(keys, rows);
    }
  }

  void take_pulse(const TextFile& text, std::size_t first_line, Samples& samples) {
    try {
      const FoundPulse found = find_pulse(samples.time, samples.power);
      file.shot.pulse = found.pulse;
      for (double& time : samples.time) time += found.shift;
      if (found.shift > 0)
        settings.push_back({"time_shift_s", found.shift, "the pulse began before time zero"});
    } catch (const InvalidArgument& error) {
      text.fail(first_line, error.what());
    }
  }
};

}  // namespace detail

/// Reads a record of any known layout, told apart by content. Throws a DataError that names the
/// file and the line. Formats: docs/reference/formats.md.
[[nodiscard]] inline ShotFile read_shot(const TextFile& file, const ReadOptions& options = {}) {
  return detail::ShotReading(file, options).file;
}

/// Reads a measured pulse, in seconds. The mean of any samples before time 0 is its baseline.
/// A pulse has no warnings, so a bad sample or a unit of time that is not named is an error.
[[nodiscard]] inline Pulse read_pulse(const TextFile& file, const ReadOptions& options = {}) {
  detail::Trace trace(file, options);
  if (trace.unit_assumed) {
    file.fail(trace.first_line,
              "the unit of time is ambiguous; title the column time_s, time_ms or time_us");
  }
  if (trace.samples.bad > 0)
    file.fail(trace.first_line,
              detail::join("a pulse must be whole, but ", trace.warnings.front().message));
  std::vector<double>& time = trace.samples.time;
  std::vector<double>& power = trace.samples.signal;
  const auto before = static_cast<std::size_t>(std::ranges::lower_bound(time, 0.0) - time.begin());
  const double baseline = detail::mean(std::span(power).first(before));
  for (double& value : power) value -= baseline;
  try {
    return Pulse::measured(std::span(time).subspan(before), std::span(power).subspan(before));
  } catch (const InvalidArgument& error) {
    file.fail(trace.first_line, error.what());
  }
}

}  // namespace radflash
