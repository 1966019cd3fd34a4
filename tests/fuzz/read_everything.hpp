#pragma once

#include <cmath>
#include <stdexcept>
#include <string_view>

#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/reference_file.hpp>
#include <radflash/io/spectrum_file.hpp>
#include <radflash/report/printable.hpp>

/// Gives the bytes to every reader. Each must refuse them with a DataError in valid UTF-8, or
/// return something sound. Anything else throws.
inline void read_everything(std::string_view bytes) {
  using namespace radflash;
  const auto expect = [](bool holds, const char* what) {
    if (!holds) throw std::logic_error(what);
  };
  const auto attempt = [&](auto read) {
    try {
      read(TextFile("input", bytes));
    } catch (const DataError& error) {
      const std::string_view message = error.what();
      expect(message.starts_with("input:") && detail::to_utf8(message) == message,
             "a message lacks its file or is not UTF-8");
    }
  };
  for (const ReadOptions& options :
       {ReadOptions{}, ReadOptions{.skip_rows = 1, .sample_interval = 1e-3},
        ReadOptions{.time_unit = 1, .columns = Columns{1, 2}, .pulse_column = 3}}) {
    attempt([&](const TextFile& file) {
      Shot shot = read_shot(file, options).shot;
      shot.thickness = 1e-3;
      shot.pulse = Pulse();
      detail::validate(shot);
    });
  }
  expect(printable(bytes).find('\x1b') == std::string::npos, "an escape code is printed");
  attempt([&](const TextFile& file) {
    const Pulse pulse = read_pulse_file(file).pulse;
    expect(std::abs(pulse.energy_between(0, 2 * pulse.end()) - 1) < 1e-6,
           "a pulse lacks unit energy");
  });
  attempt([&](const TextFile& file) {
    const auto titles = detail::Rows::find(file, detail::opens_list);
    if (!titles) return;
    for (const detail::ListedShot& shot : read_shot_list(*titles)) {
      expect(shot.file.find('/') == std::string::npos && shot.temperature.value_or(1) > 0,
             "a listed shot is unsound");
    }
  });
  attempt([&](const TextFile& file) {
    if (detail::is_metadata(file)) {
      expect(detail::KeyedTable(file).common.metadata().thickness.value_or(1) > 0,
             "a thickness is not positive");
    }
  });
  attempt(
      [&](const TextFile& file) { static_cast<void>(read_property(file, Tabulated::density)); });
  attempt([&](const TextFile& file) { static_cast<void>(read_reference(file)); });
  attempt([&](const TextFile& file) { static_cast<void>(read_expansion(file)); });
  attempt([&](const TextFile& file) { static_cast<void>(read_spectrum(file)); });
}
