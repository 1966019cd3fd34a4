#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <numeric>
#include <vector>

#include "../trial.hpp"
#include "workload.hpp"

namespace {

using bench::Timed;
using bench::Workload;

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values.at(static_cast<std::size_t>(share * static_cast<double>(values.size() - 1)));
}

double total(const Timed& timed) { return std::reduce(timed.seconds.begin(), timed.seconds.end()); }

double largest_difference(const Timed& one, const Timed& other) {
  double largest = 0;
  for (std::size_t i = 0; i < one.values.size(); ++i) {
    largest = std::max(largest, std::abs(one.values[i] - other.values.at(i)));
  }
  return largest;
}

/// The versions take turns, and each item counts at its quickest.
void compare(const Workload& before, const Workload& now) {
  std::array best{before.run(), now.run()};
  for (int round = 1; round < now.rounds && !bench::is_trial(); ++round) {
    for (std::size_t v = 0; v < 2; ++v) {
      std::vector<double>& seconds = best.at(v).seconds;
      std::ranges::transform((v == 0 ? before : now).run().seconds, seconds, seconds.begin(),
                             std::ranges::min);
    }
  }
  std::printf("| %s ", now.title.c_str());
  for (const Timed& timed : best) {
    std::printf("| %.3g, %.3g ", 1e3 * quantile(timed.seconds, 0.5),
                1e3 * quantile(timed.seconds, 0.9));
  }
  std::printf("| %.2f | ", total(best[0]) / total(best[1]));
  if (before.exact) {
    const Timed exact = before.exact();
    std::printf("errors %.2g and %.2g ", largest_difference(best[0], exact),
                largest_difference(best[1], exact));
  } else if (!best[0].values.empty()) {
    std::printf("they differ by %.2g ", largest_difference(best[0], best[1]));
  }
  std::printf("|\n");
  std::fflush(stdout);
}

}  // namespace

/// An argument picks the work whose title holds it.
int main(int argc, char** argv) try {
  const std::vector<Workload> before = earlier::workloads();
  const std::vector<Workload> now = current::workloads();
  for (std::size_t i = 0; i < now.size(); ++i) {
    if (argc < 2 || now[i].title.find(argv[1]) != std::string::npos) compare(before.at(i), now[i]);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
