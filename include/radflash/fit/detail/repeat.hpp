#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>

// A result's uncertainty, split into its noise and what its repeats share.
namespace radflash::detail {

/// K: shots this close to the coolest of them are repeats.
inline constexpr double repeat_window = 5;

/// How far one cause moves the logarithm of a value at 95 %. It is infinite on an open side.
struct Reach {
  std::string name{};
  double down = 0;
  double up = 0;

  void add(const Reach& other) {
    down = sum(down, other.down);
    up = sum(up, other.up);
  }

  [[nodiscard]] Interval around(double value) const {
    return {is_unbounded(down) ? std::nullopt : std::optional(value * std::exp(-down)),
            is_unbounded(up) ? std::nullopt : std::optional(value * std::exp(up))};
  }

  /// What is left without a part of it, which had been added in quadrature.
  [[nodiscard]] Reach beyond(const Reach& part) const {
    const auto less = [](double whole, double some) {
      constexpr double rounding = 1e-9;
      if (is_unbounded(some)) return 0.0;
      if (is_unbounded(whole)) return whole;
      return whole > (1 + rounding) * some ? std::sqrt(whole * whole - some * some) : 0;
    };
    return {name, less(down, part.down), less(up, part.up)};
  }

 private:
  static double sum(double one, double other) {
    return is_unbounded(one) || is_unbounded(other) ? infinity : std::hypot(one, other);
  }
};

/// Of a relative standard deviation.
inline Reach normal_reach(double deviation, std::string name = {}) {
  return {std::move(name), normal_quantile_95 * deviation, normal_quantile_95 * deviation};
}

inline Reach reach_of(const Interval& interval, double value, std::string name = {}) {
  return {
      std::move(name),
      interval.lower > 0.0 ? std::max(0.0, std::log(value / interval.lower.value_or(1))) : infinity,
      interval.upper ? std::max(0.0, std::log(*interval.upper / value)) : infinity};
}

/// Adds a cause to the one of its name, or else to the list.
inline void add_cause(std::vector<Reach>& causes, const Reach& cause) {
  const auto same = std::ranges::find(causes, cause.name, &Reach::name);
  if (same != causes.end()) {
    same->add(cause);
  } else if (cause.down > 0 || cause.up > 0) {
    causes.push_back(cause);
  }
}

/// A shot, as its mean sees it.
struct Repeat {
  double value = 0;                  ///< m^2 / s
  double temperature = 0;            ///< K
  double noise = 0;                  ///< relative and standard
  std::vector<Reach> common{};       ///< what its repeats share
  std::vector<BudgetEntry> given{};  ///< and what they share through the values that were given
  std::vector<Reach> own{};          ///< the rest of its interval, which they do not share
  double dose = 0;                   ///< in proportion to its rise, if the repeats differ in that
  std::size_t shot = 0;
  std::size_t copies = 1;  ///< of its record, among its repeats
  bool on_ridge = false;   ///< its curve leaves it open, so it need not agree with its repeats

  [[nodiscard]] double variance(double excess) const { return noise * noise + excess + 1e-20; }
};

/// How far the noise alone moves a result, from repeat to repeat. Its profile is the first cause.
inline Reach noise_reach(const FitResult& result, double noise) {
  Reach plain = normal_reach(noise, "noise");
  if (result.uncertainty.empty() || result.uncertainty.front().common) return plain;
  const Reach profile = reach_of(result.uncertainty.front().interval, result.diffusivity());
  return {plain.name, std::max(plain.down, profile.down), std::max(plain.up, profile.up)};
}

/// Whether a cause is a Deviation's.
inline bool is_given(const Uncertainty& cause, const FitResult& result) {
  return cause.independent && std::ranges::any_of(result.budget, [&](const BudgetEntry& entry) {
           return entry.input && entry.name == cause.name;
         });
}

/// Of those causes in a result's interval that were not given, and that count.
template <std::predicate<const Uncertainty&> Counts>
Reach reach_among(const FitResult& result, const Counts& counts) {
  std::vector<Uncertainty> causes = result.uncertainty;
  std::erase_if(
      causes, [&](const Uncertainty& cause) { return is_given(cause, result) || !counts(cause); });
  return reach_of(result.uncertainty.empty() ? result.interval.value_or(Interval{})
                                             : combined_interval(result.diffusivity(), causes),
                  result.diffusivity(), "model");
}

/// The diffusivity's interval without what was given.
inline Reach measured_reach(const FitResult& result) {
  return reach_among(result, [](const Uncertainty&) { return true; });
}

/// Its parts add up to the result's whole interval. All of that is common, but for the `noise` and
/// what is marked as the shot's own.
inline Repeat repeat_of(const FitResult& result, double noise) {
  Repeat repeat{result.diffusivity(), result.temperature.value_or(0), noise};
  repeat.on_ridge = !result.uncertainty.empty() && result.uncertainty.front().common &&
                    !result.determines_diffusivity();
  for (const BudgetEntry& entry : result.budget) {
    if (entry.input) repeat.given.push_back(entry);
  }
  for (const Uncertainty& cause : result.uncertainty) {
    if (cause.common && cause.independent && !is_given(cause, result))
      add_cause(repeat.common, reach_of(cause.interval, repeat.value, cause.name));
  }
  Reach told = noise_reach(result, noise);
  const Reach readings = reach_among(result, [](const Uncertainty& cause) {
    return !cause.independent && (cause.common || cause.name == "noise");
  });
  add_cause(repeat.common, readings.beyond(told));
  add_cause(repeat.own, told.beyond(normal_reach(noise)));
  for (const Reach& cause : repeat.common) told.add(cause);
  add_cause(repeat.own, measured_reach(result).beyond(told));
  return repeat;
}

inline Repeat repeat_of(const FitResult& result) { return repeat_of(result, result.repeatability); }

}  // namespace radflash::detail
