#include <cstddef>
#include <cstdint>

#include <filesystem>
#include <string_view>

#include <radflash/io/setup_file.hpp>
#include <radflash/io/summary_file.hpp>
#include <radflash/io/units.hpp>

#include "read_everything.hpp"

namespace {

/// A setup that is read must give a stack, or be refused with a reason.
void read_as_setup(std::string_view bytes) {
  try {
    const radflash::TextFile file("input", bytes);
    // A table is named by a path, and no input may send the reader to a file of this machine.
    for (const char* way_out : {"\"/", "'/", " /", "\t/", "\n/", "\\"}) {
      if (file.text().find(way_out) != std::string_view::npos) return;
    }
    const radflash::SetupFile read = radflash::read_setup(file, "absent-folder");
    radflash::validate(
        radflash::make_stack(read.setup, {1000, 0.01, radflash::Pulse::rectangular(1e-3)}));
  } catch (const radflash::Error&) {
    return;
  }
}

void read_as_summary(std::string_view bytes) {
  try {
    const radflash::Calibration read = radflash::read_calibration({"input", bytes});
    static_cast<void>(
        radflash::detail::ResponseCurve(read, read.points.back().temperature).budget());
  } catch (const radflash::DataError&) {
    return;
  }
}

void read_as_quantity(std::string_view bytes) {
  try {
    static_cast<void>(radflash::parse_difference(bytes, "K", "it"));
  } catch (const radflash::InvalidArgument&) {
    return;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  read_everything(bytes);
  read_as_setup(bytes);
  read_as_summary(bytes);
  read_as_quantity(bytes);
  return 0;
}
