#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

/// Work that two versions of the library can both do. No type here is the library's.
namespace bench {

enum class Work : std::uint8_t { single, many, measured_pulse };

struct Fitted {
  double seconds = 0;
  double rms = 0;
};

/// The problems are seeded, coupled, with T^4, and from across the working range.
struct Workloads {
  /// Seconds for each of `count` curves of 500 times; for Work::many, one figure for them all.
  /// The rear faces are appended to `rear`.
  std::vector<double> (*curves)(Work work, std::size_t count, std::vector<double>& rear);
  /// The same rear faces from the finest preset.
  std::vector<double> (*exact)(Work work, std::size_t count);
  /// Seconds to construct a solver and solve one problem.
  double (*first_curve)(std::uint64_t seed);
  /// A global coupled fit with its interval, of 500 points with 1 % noise.
  Fitted (*fit)(std::uint64_t seed);
};

}  // namespace bench

// workloads.cpp is compiled once for each, with the first release's namespace renamed by a macro.
namespace radflash {
bench::Workloads workloads();
}
namespace first_release {
bench::Workloads workloads();
}
