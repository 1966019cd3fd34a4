#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/statistics.hpp>
#include <radflash/model/pulse.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash::detail {

struct FoundPulse {
  Pulse pulse;
  double shift = 0;  ///< s, added to the record's times if the pulse began before time zero
};

/// The pulse in a channel that was recorded with the signal, and so is mostly dark. It reaches from
/// the peak, of either sign, to where the power is lost in the noise. Throws InvalidArgument if
/// there is none, or too few samples of it. `power` is overwritten.
inline FoundPulse find_pulse(std::span<const double> time, std::span<double> power) {
  constexpr std::size_t fewest_lit = 3;
  constexpr std::size_t dark_run = 3;  // Samples in the noise that end the pulse.
  const double dark = quantile({power.begin(), power.end()}, 0.5);
  for (double& value : power) value -= dark;
  const auto peak =
      std::ranges::max_element(power, {}, [](double value) { return std::abs(value); });
  const double height = *peak;
  const double noise = robust_deviation({power.begin(), power.end()});
  if (!(std::abs(height) > 10 * noise))
    throw InvalidArgument("no pulse stands out from the noise of its column");
  for (double& value : power) value /= height;
  const double threshold = std::max(2 * noise / std::abs(height), 1e-3);
  const auto last_lit = [&](std::ptrdiff_t direction) {
    std::ptrdiff_t lit = peak - power.begin();
    for (std::ptrdiff_t i = lit;
         i >= 0 && i < std::ssize(power) && std::abs(i - lit) <= std::ptrdiff_t{dark_run};
         i += direction) {
      if (power[static_cast<std::size_t>(i)] > threshold) lit = i;
    }
    return static_cast<std::size_t>(lit);
  };
  std::size_t first = last_lit(-1);
  std::size_t last = last_lit(1);
  if (last - first + 1 < fewest_lit) {
    throw InvalidArgument(advise("the pulse's column has fewer than ", fewest_lit,
                                 " samples of it, too few for its shape; ",
                                 remedy::give_pulse_width));
  }
  first -= first > 0 ? 1U : 0U;
  last += last + 1 < power.size() ? 1U : 0U;
  const double shift = std::max(0.0, -time[first]);
  std::vector<double> instants(time.begin() + static_cast<std::ptrdiff_t>(first),
                               time.begin() + static_cast<std::ptrdiff_t>(last + 1));
  for (double& instant : instants) instant += shift;
  return {Pulse::measured(instants, power.subspan(first, instants.size())), shift};
}

}  // namespace radflash::detail
