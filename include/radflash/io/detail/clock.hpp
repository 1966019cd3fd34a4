#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/no_samples.hpp>

namespace radflash::detail {

/// A time of day in a line, with a date that is joined to it.
struct ClockReading {
  std::size_t first = 0;
  std::size_t last = 0;  ///< just after it
  double seconds = 0;
  double period = 0;  ///< s, after which the clock starts again
};

/// Such as 09:59:56.2, 2020-01-02T09:59:56Z, 9:59:56 PM, or a spreadsheet's 59:56.2.
inline std::optional<ClockReading> clock_in(std::string_view line) {
  constexpr std::string_view digits = "0123456789";
  const std::size_t colon = line.find(':');
  if (!opens_with_digit(line) || colon == std::string_view::npos) return std::nullopt;
  const auto past = [&](std::size_t from, std::string_view marks) {
    return std::min(line.find_first_not_of(marks, from), line.size());
  };
  const auto back = [&](std::size_t to, std::string_view marks) {
    return line.substr(0, to).find_last_not_of(marks) + 1;
  };
  ClockReading clock{back(colon, digits)};
  if (line.substr(0, clock.first).ends_with('.')) return std::nullopt;
  int parts = 0;
  for (std::size_t at = clock.first;
       parts < 3 && (parts == 0 || line.substr(clock.last).starts_with(':'));
       at = clock.last + 1, ++parts) {
    clock.last = past(at, digits);
    if (clock.last - at != 2 && (parts > 0 || clock.last - at != 1)) return std::nullopt;
    clock.seconds = 60 * clock.seconds + parse_number(line.substr(at, clock.last - at)).value_or(0);
  }
  // A comma marks decimals only where something else parts the cells.
  const std::size_t end = past(clock.last + 1, digits);
  const bool has_comma = line.substr(clock.last).starts_with(',') && end > clock.last + 1 &&
                         line.substr(end).find_first_of(";\t \"") == 0;
  if (has_comma || line.substr(clock.last).starts_with('.')) {
    clock.seconds += parse_number(join("0", line.substr(clock.last, end - clock.last))).value_or(0);

    clock.last = end;
  }
  const std::string_view rest = line.substr(clock.last);
  const bool has_halves = rest.starts_with(" AM") || rest.starts_with(" PM");
  clock.last += has_halves              ? 3U
                : rest.starts_with('Z') ? 1U
                : rest.starts_with('+') ? past(clock.last + 1, "0123456789:") - clock.last
                                        : 0U;
  clock.period = parts < 3 ? 3600 : has_halves ? 43200 : 86400;
  if (clock.first > 8 && (line[clock.first - 1] == 'T' || line[clock.first - 1] == ' ')) {
    const std::size_t date = back(clock.first - 1, "0123456789-/.");
    if (std::ranges::count_if(line.substr(date, clock.first - 1 - date),
                              [](char c) { return c < '0'; }) == 2)
      clock.first = date;
  }
  return clock;
}

/// The same lines with seconds from the first row in place of times of day. Empty unless most lines
/// have one. Throws DataError if the clock is too coarse for the samples.
inline std::optional<TextFile> with_elapsed_times(const TextFile& file) {
  std::string text;
  std::size_t lines = 0;
  std::size_t clocks = 0;
  std::size_t repeated = 0;
  double before = 0;
  double elapsed = 0;
  for (std::string_view rest = file.text(); !rest.empty(); ++lines) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    rest.remove_prefix(line.size());
    const std::optional<ClockReading> clock = clock_in(line);
    if (!clock) {
      text += line;
      continue;
    }
    const double step = clocks++ == 0 ? 0 : std::remainder(clock->seconds - before, clock->period);
    repeated += step == 0 ? 1U : 0U;
    before = clock->seconds;
    elapsed += step;
    // Without a decimal mark, since the signal may have either.
    text += join(line.substr(0, clock->first), std::to_string(std::llround(1e9 * elapsed)), "e-9",
                 line.substr(clock->last));
  }
  if (3 * clocks < lines || clocks < 5) return std::nullopt;
  if (10 * repeated > clocks + 10)
    file.fail(1, advise("its clock is too coarse to tell the samples apart; ",
                        remedy::give_sample_interval));
  return TextFile(file.name(), text);
}

}  // namespace radflash::detail
