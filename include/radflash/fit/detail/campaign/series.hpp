#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/repeats.hpp>

// One measurand over a campaign's temperatures.
namespace radflash::detail::inline RADFLASH_ISA {

/// Its repeats at one temperature, in sum.
struct Average {
  double temperature = 0;  ///< K
  Mean plain{};
  Mean mean{};  ///< the same, or the value at zero energy
  bool extrapolates = false;

  [[nodiscard]] Reading reading() const {
    return {mean.value, mean.interval(), budget_of(mean, &plain)};
  }
};

/// 1/K: of a power law through the nearest means on each side that span a tenth of the temperature.
inline double slope_at(std::span<const Average> all, std::size_t index) {
  std::size_t first = index;
  std::size_t last = index;
  while (all[last].temperature < 1.1 * all[first].temperature && last - first + 1 < all.size()) {
    first -= first > 0 ? 1 : 0;
    last += last + 1 < all.size() ? 1 : 0;
  }
  if (first == last) return 0;
  return std::log(all[last].mean.value / all[first].mean.value) /
         std::log(all[last].temperature / all[first].temperature) / all[index].temperature;
}

inline Average average_of(const Repeats& group, bool extrapolates, const Excess& excess) {
  Average average{.plain = plain_mean(group.shots, excess), .extrapolates = extrapolates};
  average.mean = extrapolates ? at_zero_dose(group, excess) : average.plain;
  if (group.sloped && !extrapolates)
    add_cause(average.mean.common, hidden_slope(group.line(excess.variance)));
  for (const Repeat& one : group.shots)
    average.temperature += one.temperature / static_cast<double>(group.shots.size());
  return average;
}

/// One for each group. A group stays `sloped` only if its values do depend on the dose.
inline std::vector<Average> averages_of(std::span<Repeats> groups) {
  const std::vector<bool> depends = depends_on_dose(groups, excesses_of(groups));
  const std::vector<Repeats> lines(groups.begin(), groups.end());
  for (std::size_t k = 0; k < groups.size(); ++k) groups[k].sloped = depends[k];
  const std::vector<Excess> excesses = excesses_of(groups);
  std::vector<Average> all;
  all.reserve(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k)
    all.push_back(average_of(lines[k], depends[k], excesses[k]));
  // If the furnace was hotter than stated, the value is that of a hotter sample.
  for (std::size_t k = 0; k < all.size(); ++k) {
    for (BudgetEntry& entry : all[k].mean.given) {
      if (entry.name != "temperature") continue;
      entry.sensitivity -= slope_at(all, k);
      entry.deviation = std::abs(entry.sensitivity) * entry.input.value_or(0);
    }
  }
  return all;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
