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
  /// thickness, expansion, temperature, time_base, pulse_width, density, specific_heat, energy, or
  /// any parameter that is held. A dash may stand for an underscore.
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
inline constexpr std::array<GivenUnit, 7> given_units{{{"thickness", "m"},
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

/// A value in SI units, with its uncertainty.
struct Reading {
  double value = 0;
  Interval interval{};  ///< 95 %
  std::vector<BudgetEntry> budget{};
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
