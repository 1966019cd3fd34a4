#pragma once

#include <algorithm>
#include <cmath>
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
      return is_unbounded(some)    ? 0
             : is_unbounded(whole) ? whole
                                   : std::sqrt(std::max(0.0, whole * whole - some * some));
    };
    return {name, less(down, part.down), less(up, part.up)};
  }

 private:
  static double sum(double one, double other) {
    return is_unbounded(one) || is_unbounded(other) ? infinity : std::hypot(one, other);
  }
};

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
  double dose = 0;                   ///< in proportion to its rise, if the repeats differ in that
  std::size_t shot = 0;
  std::size_t copies = 1;  ///< of its record, among its repeats
  bool on_ridge = false;   ///< its curve leaves it open, so it need not agree with its repeats

  [[nodiscard]] double variance(double excess) const { return noise * noise + excess + 1e-20; }
};

/// How far the noise alone moves a result, from repeat to repeat. Its profile is the first cause.
inline Reach noise_reach(const FitResult& result) {
  const double plain = normal_quantile_95 * result.repeatability;
  if (result.uncertainty.empty() || result.uncertainty.front().common) return {"", plain, plain};
  const Reach profile = reach_of(result.uncertainty.front().interval, result.diffusivity());
  return {"", std::max(plain, profile.down), std::max(plain, profile.up)};
}

/// Whether a cause is a Deviation's.
inline bool is_given(const Uncertainty& cause, const FitResult& result) {
  return cause.independent && std::ranges::any_of(result.budget, [&](const BudgetEntry& entry) {
           return entry.input && entry.name == cause.name;
         });
}

/// All of a result's interval is common, but for the noise and what is marked as the shot's own.
inline Repeat repeat_of(const FitResult& result) {
  Repeat repeat{result.diffusivity(), result.temperature.value_or(0), result.repeatability};
  repeat.on_ridge = !result.uncertainty.empty() && result.uncertainty.front().common &&
                    !result.determines_diffusivity();
  for (const BudgetEntry& entry : result.budget) {
    if (entry.input) repeat.given.push_back(entry);
  }
  std::vector<Uncertainty> readings;
  for (const Uncertainty& cause : result.uncertainty) {
    if (is_given(cause, result)) continue;
    if (cause.common && cause.independent) {
      add_cause(repeat.common, reach_of(cause.interval, repeat.value, cause.name));
    } else if (cause.common || cause.name == "noise") {
      readings.push_back(cause);
    }
  }
  const Interval whole = result.uncertainty.empty() ? result.interval.value_or(Interval{})
                                                    : combined_interval(repeat.value, readings);
  add_cause(repeat.common, reach_of(whole, repeat.value, "model").beyond(noise_reach(result)));
  return repeat;
}

}  // namespace radflash::detail
