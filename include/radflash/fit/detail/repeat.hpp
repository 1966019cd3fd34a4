#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/fit/budget.hpp>
#include <radflash/math/statistics.hpp>

// A shot's value, with its uncertainty split into its noise and what its repeats share.
namespace radflash::detail {

/// K: shots this close to the coolest of them are repeats.
inline constexpr double repeat_window = 5;

/// How far something moves the logarithm of a value at 95 %. It is infinite on an open side.
struct Reach {
  double down = 0;
  double up = 0;

  /// In quadrature.
  void add(const Reach& other) {
    const auto sum = [](double one, double more) {
      return is_unbounded(one) || is_unbounded(more) ? infinity : std::hypot(one, more);
    };
    *this = {sum(down, other.down), sum(up, other.up)};
  }

  [[nodiscard]] Interval around(double value) const {
    return {is_unbounded(down) ? std::nullopt : std::optional(value * std::exp(-down)),
            is_unbounded(up) ? std::nullopt : std::optional(value * std::exp(up))};
  }

  /// What is left without a part that had been added.
  [[nodiscard]] Reach beyond(const Reach& part) const {
    const auto less = [](double whole, double some) {
      constexpr double rounding = 1e-9;
      return is_unbounded(whole)             ? whole
             : whole > (1 + rounding) * some ? std::sqrt(whole * whole - some * some)
                                             : 0;
    };
    return {less(down, part.down), less(up, part.up)};
  }

  /// As a line of a budget; empty if a side is open.
  [[nodiscard]] std::optional<double> deviation() const {
    return is_unbounded(down) || is_unbounded(up)
               ? std::nullopt
               : std::optional((down + up) / (2 * normal_quantile_95));
  }
};

/// Of a relative standard deviation.
inline Reach normal_reach(double deviation) {
  return {normal_quantile_95 * deviation, normal_quantile_95 * deviation};
}

inline Reach reach_of(const Interval& interval, double value) {
  return {
      interval.lower > 0.0 ? std::max(0.0, std::log(value / interval.lower.value_or(1))) : infinity,
      interval.upper ? std::max(0.0, std::log(*interval.upper / value)) : infinity};
}

/// The line for the pulse's own heat. It has a sign, in its sensitivity, and goes as the energy.
inline constexpr std::string_view rise_line = "rise";

/// Whether a line is a normal error with a sign, so that it can cancel between repeats.
inline bool has_sign(const BudgetEntry& entry) { return entry.input || entry.name == rise_line; }

/// The line of that name. A budget that has none gets this one.
inline BudgetEntry& line_of(std::vector<BudgetEntry>& budget, BudgetEntry first) {
  const auto same = std::ranges::find(budget, first.name, &BudgetEntry::name);
  return same == budget.end() ? budget.emplace_back(std::move(first)) : *same;
}

struct Repeat {
  double value = 0;
  double noise = 0;  ///< relative and standard
  Reach shared{};    ///< of the lines without a sign, which need not be normal
  std::vector<BudgetEntry> lines{};

  [[nodiscard]] Reading reading() const {
    Reach whole = shared;
    whole.add(normal_reach(noise));
    Reading own{value, {}, {{"noise", noise}}};
    for (const BudgetEntry& entry : lines) {
      if (has_sign(entry)) whole.add(normal_reach(entry.deviation.value_or(0)));
      own.budget.push_back(entry);
    }
    own.interval = whole.around(value);
    return own;
  }
};

/// With all of its interval but the noise on one line.
inline Repeat repeat_of(double value, double noise, const Reach& whole) {
  Repeat repeat{value, noise, whole.beyond(normal_reach(noise))};
  if (repeat.shared.down > 0 || repeat.shared.up > 0)
    repeat.lines = {{"model", repeat.shared.deviation()}};
  return repeat;
}

/// The inverse of Repeat::reading.
inline Repeat repeat_of(const Reading& reading) {
  Repeat repeat{reading.value};
  Reach normal;
  for (const BudgetEntry& entry : reading.budget) {
    if (entry.name == "noise" || has_sign(entry))
      normal.add(normal_reach(entry.deviation.value_or(0)));
    if (entry.name == "noise") {
      repeat.noise = entry.deviation.value_or(0);
    } else {
      repeat.lines.push_back(entry);
    }
  }
  repeat.shared = reach_of(reading.interval, reading.value).beyond(normal);
  return repeat;
}

}  // namespace radflash::detail
