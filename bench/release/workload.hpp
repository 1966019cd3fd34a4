#pragma once

#include <chrono>
#include <concepts>
#include <functional>
#include <string>
#include <vector>

/// Work that two versions of the library can both do. No type here is the library's.
namespace bench {

struct Timed {
  std::vector<double> seconds;  ///< of each item
  std::vector<double> values;   ///< that the two versions should agree on

  template <std::invocable Work>
  void time(const Work& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    seconds.push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
};

struct Workload {
  std::string title;
  std::function<Timed()> run;
  /// The same values from the finest preset. Without it, the versions are compared.
  std::function<Timed()> exact{};
  int rounds = 7;
};

}  // namespace bench

// Each list is compiled once for each version, with the release's namespaces renamed by macros.
namespace current {
std::vector<bench::Workload> workloads();
}
namespace earlier {
std::vector<bench::Workload> workloads();
}
