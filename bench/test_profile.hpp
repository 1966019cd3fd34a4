#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <ranges>
#include <span>
#include <string>
#include <vector>

#include <radflash/math/array.hpp>
#include <radflash/radiation/transfer.hpp>

namespace bench {

/// The emissive power of the paper's test profile, theta = 1 + 0.43 cos(pi y).
struct TestProfile {
  radflash::Array<> nodes;
  std::vector<double> emission;

  /// The paper's tables keep the ambient emission, 1 / (4 r), which the library leaves out.
  explicit TestProfile(double heating = 0.0125, bool with_background = false,
                       std::size_t count = 80)
      : nodes(radflash::evenly_spaced(0, 1, count)) {
    for (const double y : nodes) {
      emission.push_back(
          radflash::emissive_power(1 + 0.43 * std::cos(std::numbers::pi * y), heating) +
          (with_background ? 1 / (4 * heating) : 0));
    }
  }

  /// Flux at `probes`, or at the nodes. Throws if the solve does not converge.
  template <radflash::TransferSolver Transfer>
  [[nodiscard]] std::vector<double> flux(const radflash::Optics& optics,
                                         const typename Transfer::Options& options = {},
                                         std::span<const double> probes = {}) const {
    Transfer transfer({nodes, probes}, options);
    transfer.set_optics(optics);
    const std::vector<typename Transfer::Scalar> given(emission.begin(), emission.end());
    const radflash::TransferReport report = transfer.solve(given);
    if (!report.converged()) throw radflash::ConvergenceError(std::string(report.message()));
    std::vector<typename Transfer::Scalar> values(probes.empty() ? nodes.size() : probes.size());
    transfer.flux(values);
    return {values.begin(), values.end()};
  }
};

/// NaN if either holds one.
template <std::ranges::sized_range First, std::ranges::sized_range Second>
double largest_difference(const First& first, const Second& second) {
  radflash::detail::require_size("the second curve", second.size(), first.size());
  double largest = 0;
  auto other = second.begin();
  for (const double value : first) {
    const double difference = std::abs(value - *other++);
    if (std::isnan(difference)) return difference;
    largest = std::max(largest, difference);
  }
  return largest;
}

inline double peak(std::span<const double> values) {
  return largest_difference(values, std::vector<double>(values.size()));
}

}  // namespace bench
