#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/estimate/estimation.hpp>

namespace radflash {

/// One standard deviation of something that was given. Method: docs/reference/budgets.md.
struct Deviation {
  /// thickness, coat, expansion, temperature, time_base, pulse_width, density, specific_heat,
  /// energy, or any parameter that is held. A dash may stand for an underscore.
  std::string name;
  double size = 0;        ///< in its SI unit; that of the expansion is a coefficient's, 1/K
  bool relative = false;  ///< the size is a share of the value instead
};

/// A name, and its SI unit.
struct GivenUnit {
  std::string_view name;
  std::string_view unit;
};

/// What may have a Deviation, and is no parameter of a model.
inline constexpr std::array<GivenUnit, 8> given_units{{{"thickness", "m"},
                                                       {"coat", "m"},
                                                       {"expansion", "1/K"},
                                                       {"temperature", "K"},
                                                       {"time_base", ""},
                                                       {"density", "kg/m3"},
                                                       {"specific_heat", "J/(kg K)"},
                                                       {"energy", "J"}}};

/// One component of a budget, in the manner of the GUM.
struct BudgetEntry {
  std::string name;
  /// The relative standard uncertainty that it gives the result; empty if it sets no limit.
  std::optional<double> deviation{};
  /// Of something given: its own standard uncertainty, as a share of it unless there is a `unit`.
  std::optional<double> input{};
  std::string unit{};
  double sensitivity = 1;  ///< the share by which the result rises, for a rise of 1 in that input
  std::optional<double> freedom{};  ///< its degrees of freedom, if they are few
};

/// The relative standard uncertainty of independent components. Empty if any sets no limit.
[[nodiscard]] inline std::optional<double> combined_deviation(std::span<const BudgetEntry> budget) {
  double combined = 0;
  for (const BudgetEntry& entry : budget) {
    if (!entry.deviation) return std::nullopt;
    combined = std::hypot(combined, *entry.deviation);
  }
  return combined;
}

/// A component's share of the variance of a budget that holds it.
[[nodiscard]] inline std::optional<double> share_of(const BudgetEntry& entry,
                                                    std::span<const BudgetEntry> budget) {
  const double combined = combined_deviation(budget).value_or(0);
  if (combined == 0 || !entry.deviation) return std::nullopt;
  return std::pow(*entry.deviation / combined, 2);
}

/// Those of a budget's combined uncertainty, by Welch and Satterthwaite (GUM G.4.1). Empty if they
/// are unlimited.
[[nodiscard]] inline std::optional<double> effective_freedom(std::span<const BudgetEntry> budget) {
  double sum = 0;
  for (const BudgetEntry& entry : budget) {
    if (entry.freedom) sum += std::pow(share_of(entry, budget).value_or(0), 2) / *entry.freedom;
  }
  return sum > 1e-6 ? std::optional(1 / sum) : std::nullopt;
}

namespace detail {

inline bool is_within_a_tenth(const Interval& interval, double value) {
  return interval.lower >= 0.9 * value && interval.upper && interval.upper <= 1.1 * value;
}

}  // namespace detail

/// A value in SI units, with its uncertainty.
struct Reading {
  double value = 0;
  Interval interval{};  ///< 95 %
  std::vector<BudgetEntry> budget{};
  bool has_warnings = false;  ///< something speaks against it

  /// As that of a shot: sound, check, or interval_only if an end of the interval is over 10 % away.
  [[nodiscard]] std::string_view verdict() const {
    return !detail::is_within_a_tenth(interval, value) ? "interval_only"
           : has_warnings                              ? "check"
                                                       : "sound";
  }
};

/// What follows from a diffusivity and an amplitude. An input that enters twice, such as the
/// thickness, has one entry with the sum of its effects.
struct Properties {
  std::optional<Reading> conductivity{};   ///< W / (m K)
  std::optional<Reading> specific_heat{};  ///< J / (kg K), by comparison with a Calibration
  /// Of the instrument: amplitude x density x specific heat x thickness / (energy x gain).
  std::optional<Reading> response{};
};

}  // namespace radflash
