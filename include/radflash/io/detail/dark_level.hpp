#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/math/statistics.hpp>

namespace radflash::detail {

/// Whether its two halves have one level, within their noise or a fiftieth of that level.
inline bool is_level(std::span<const double> values) {
  constexpr std::size_t fewest = 4;
  if (values.size() < fewest) return false;
  const std::size_t half = values.size() / 2;
  const double step = std::abs(mean(values.first(half)) - mean(values.last(half)));
  return step <= 6 * root_mean_square(roughness(values)) / std::sqrt(static_cast<double>(half)) +
                     std::abs(mean(values)) / 50;
}

struct DarkLevel {
  double value = 0;
  std::string_view evidence;
};

/// What a diode reads without light. Its record has `before` samples ahead of time zero. Too few of
/// them give way to a level stretch at either end, since nothing reads darker than the dark.
inline DarkLevel dark_level(std::span<const double> power, std::size_t before) {
  constexpr std::size_t enough = 10;
  const DarkLevel early{mean(power.first(before)),
                        before > 0 ? "the samples before time zero"
                                   : "assumed, since no part of the record is level and dark"};
  if (before >= enough) return early;
  const double peak = std::ranges::max(power);
  const auto is_lit = [&](double value) {
    return value > power.front() + (peak - power.front()) / 10;
  };
  const auto rise = static_cast<std::size_t>(std::ranges::find_if(power, is_lit) - power.begin());
  const std::span<const double> lead = power.first(rise < power.size() ? rise - rise / 4 : 0);
  const std::span<const double> tail = power.last(power.size() / 8);
  if (is_level(tail)) {
    const double level = mean(tail);
    const double slack = 5 * root_mean_square(roughness(tail)) + std::abs(level) / 50;
    const bool opens_there = std::abs(power.front() - level) <= slack;
    const bool opens_lit = power.front() > level && std::abs(level) < (peak - level) / 4;
    // A record that is level throughout is all light.
    if (peak - level > 2 * slack && (opens_there || opens_lit))
      return {level, "the level end of the record"};
  }
  if (before == 0 && is_level(lead) && mean(lead) < peak / 2)
    return {mean(lead), "the level start of the record"};
  return early;
}

}  // namespace radflash::detail
