#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "workloads.hpp"

namespace {

using bench::Work;

/// The first release, then this version.
using Versions = std::array<bench::Workloads, 2>;
using Timings = std::array<std::vector<double>, 2>;

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values.at(static_cast<std::size_t>(share * static_cast<double>(values.size() - 1)));
}

void print(const char* work, const Timings& seconds, const char* check, double figure) {
  std::printf("| %s ", work);
  std::array<double, 2> total{};
  for (std::size_t v = 0; v < 2; ++v) {
    total.at(v) = std::reduce(seconds.at(v).begin(), seconds.at(v).end());
    std::printf("| %.3g, %.3g ", 1e3 * quantile(seconds.at(v), 0.5),
                1e3 * quantile(seconds.at(v), 0.9));
  }
  std::printf("| %.2f | ", total[0] / total[1]);
  if (check != nullptr) std::printf("%s %.4g ", check, figure);
  std::printf("|\n");
  std::fflush(stdout);
}

/// In a new process. Nothing of the library has run in this one yet.
double first_curve(const bench::Workloads& version, std::uint64_t seed) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("no pipe could be made");
  double seconds = 0;
  if (fork() == 0) {
    seconds = version.first_curve(seed);
    _exit(write(ends[1], &seconds, sizeof seconds) > 0 ? 0 : 1);
  }
  close(ends[1]);
  const bool read_whole = read(ends[0], &seconds, sizeof seconds) == sizeof seconds;
  close(ends[0]);
  wait(nullptr);
  if (!read_whole) throw std::runtime_error("a first curve failed");
  return seconds;
}

void compare_first_curves(const Versions& versions) {
  Timings seconds;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    for (std::size_t v = 0; v < 2; ++v) seconds.at(v).push_back(first_curve(versions.at(v), seed));
  }
  print("the first curve of a process", seconds, nullptr, 0);
}

/// The versions take turns, and each problem counts at its quickest of five.
void compare_curves(const Versions& versions, const char* title, Work work, std::size_t count) {
  Timings seconds;
  std::vector<double> rear;
  for (int round = 0; round < 5; ++round) {
    for (std::size_t v = 0; v < 2; ++v) {
      rear.clear();
      const std::vector<double> found = versions.at(v).curves(work, count, rear);
      if (round == 0) seconds.at(v) = found;
      std::ranges::transform(found, seconds.at(v), seconds.at(v).begin(), std::ranges::min);
    }
  }
  const std::vector<double> exact = versions[0].exact(work, count);
  double error = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    error = std::max(error, std::abs(rear.at(i) - exact[i]));
  }
  print(title, seconds, "largest error", error);
}

void compare_fits(const Versions& versions, std::uint64_t count) {
  Timings seconds;
  double worst = 0;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    const std::array fits{versions[0].fit(seed), versions[1].fit(seed)};
    for (std::size_t v = 0; v < 2; ++v) seconds.at(v).push_back(fits.at(v).seconds);
    worst = std::max(worst, fits[1].rms / fits[0].rms);
  }
  if (count > 0) print("global fits with an interval", seconds, "largest ratio of the rms", worst);
}

}  // namespace

/// The argument is the number of fits.
int main(int argc, char** argv) try {
  const Versions versions{first_release::workloads(), radflash::workloads()};
  std::puts(
      "| work | first release: median, 90th percentile (ms) | now | times as fast, in the mean | "
      "|\n"
      "|---|--:|--:|--:|---|");
  std::fflush(stdout);
  compare_first_curves(versions);
  compare_curves(versions, "single curves", Work::single, 1000);
  compare_curves(versions, "`solve_many` on 1,000 problems", Work::many, 1000);
  compare_curves(versions, "a noisy pulse of 500 samples", Work::measured_pulse, 100);
  compare_fits(versions, argc > 1 ? std::stoul(argv[1]) : 20);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
