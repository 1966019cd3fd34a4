#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <radflash/io/detail/dark_level.hpp>
#include <radflash/io/detail/pulse_column.hpp>
#include <radflash/io/formats/all.hpp>

namespace radflash {

/// What a file says of its shot.
struct ShotFile {
  Shot shot{};
  std::string_view format{};        ///< plain, Kvant, Linseis or Netzsch
  std::vector<Warning> warnings{};  ///< what had to be assumed or skipped
};

namespace detail {

/// The shot of a trace, which gives up its samples for it.
inline Shot shot_of(Trace& trace, const TextFile& text) {
  Samples samples = std::move(trace.samples);
  if (trace.is_pulse) {
    text.fail(trace.first_line,
              advise("this is a measured pulse and not a shot; ", remedy::give_as_pulse));
  }
  if (samples.time.size() < least_samples) {
    text.fail(trace.first_line + samples.time.size() - 1,
              join("the file ends after ", samples.time.size(), " samples, and at least ",
                   least_samples, " are needed: it may be truncated"));
  }
  Shot shot{.signal = to_array(samples.signal),
            .temperature = trace.temperature,
            .baseline = trace.baseline};
  apply(trace.keys.metadata(), shot);
  if (!samples.power.empty()) try {
      const FoundPulse found = find_pulse(samples.time, samples.power);
      shot.pulse = found.pulse;
      for (double& time : samples.time) time += found.shift;
      if (found.shift > 0) {
        trace.settings.push_back({"time_shift_s", found.shift, "the pulse began before time zero"});
      }
    } catch (const InvalidArgument& error) {
      text.fail(trace.first_line, error.message());
    }
  shot.time = to_array(samples.time);
  return shot;
}

}  // namespace detail

/// Reads a record of any known layout, told apart by content. Throws a DataError that names the
/// file and the line. Formats: docs/reference/formats.md.
[[nodiscard]] inline ShotFile read_shot(const TextFile& file, const ReadOptions& options = {}) {
  detail::Trace trace = detail::read_trace(file, options);
  return {detail::shot_of(trace, file), trace.format, std::move(trace.warnings)};
}

/// A measured pulse, in seconds.
struct PulseFile {
  Pulse pulse;
  Setting dark_level;            ///< what was taken off its samples, and how that was found
  std::optional<long> number{};  ///< of its shot, if it names one
};

/// A pulse has no warnings, so a bad sample or a unit of time that is not named is an error.
[[nodiscard]] inline PulseFile read_pulse_file(const TextFile& file,
                                               const ReadOptions& options = {}) {
  detail::Trace trace = detail::read_trace(file, options);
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
  const auto [dark, evidence] = detail::dark_level(power, before);
  for (double& value : power) value -= dark;
  try {
    return {Pulse::measured(std::span(time).subspan(before), std::span(power).subspan(before)),
            {"pulse_dark_level", dark, std::string(evidence)},
            trace.number};
  } catch (const InvalidArgument& error) {
    file.fail(trace.first_line, error.message());
  }
}

}  // namespace radflash
