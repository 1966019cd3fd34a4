#include <cstddef>
#include <cstdint>

#include "read_everything.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  read_everything({reinterpret_cast<const char*>(data), size});
  return 0;
}
