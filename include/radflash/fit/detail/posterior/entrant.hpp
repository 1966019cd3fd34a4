#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/fit/detail/posterior/binned_shot.hpp>
#include <radflash/fit/detail/sensitivities.hpp>

// The shots of one posterior, and the sizes that their first fits give its priors.
namespace radflash::detail::inline RADFLASH_ISA {

struct Entrant {
  ShotFit first;
  const Givens* givens;
  /// What a fit with these values would measure, with 0 for what the shot does not give.
  std::function<std::array<double, Measurand::count>(const NamedValues&)> measure;
  BinnedShot bins{first};
  // The rest depend on the other shots.
  std::size_t temperature = 0;  ///< its place among the campaign's
  ShotScales scales{};
  double dose = 1;  ///< its energy over the usual one

  [[nodiscard]] const ShotProblem& problem() const { return *first.problem; }
  [[nodiscard]] const Shot& shot() const { return givens->loaded.shot; }
  [[nodiscard]] double thickness() const { return problem().specimen.thickness; }
  [[nodiscard]] double gain() const { return givens->loaded.gain.value_or(1); }
  [[nodiscard]] double first_value(std::string_view name) const {
    const ParameterEstimate* found = find_estimate(first.found.parameters, name);
    return found == nullptr ? 0 : found->value;
  }
};

/// The repeats at one temperature.
struct Furnace {
  std::optional<double> temperature;  ///< K
  const Entrant* first;
  double diffusivity;  ///< m^2 / s: the median of their first fits
  double biot;
  std::optional<AnyModel> disc{};
};

template <std::invocable<const Entrant&> Value>
double median_of(std::span<Entrant* const> entrants, const Value& value) {
  std::vector<double> values;
  for (const Entrant* entrant : entrants) values.push_back(value(*entrant));
  return middle(values);
}

inline void find_scales(std::span<Entrant* const> entrants, std::size_t temperatures) {
  const auto amplitude = [](const Entrant& one) { return one.problem().outline.rise; };
  const bool has_energies = std::ranges::all_of(
      entrants, [](const Entrant* one) { return one->givens->loaded.energy.has_value(); });
  const auto energy = [&](const Entrant& one) {
    return has_energies ? one.givens->loaded.energy.value_or(1) : 1;
  };
  const auto fired = [&](const Entrant& one) { return energy(one) * one.gain(); };
  const double response =
      median_of(entrants, [&](const Entrant& one) { return amplitude(one) / fired(one); });
  const double usual_energy = median_of(entrants, energy);
  ShotScales common{
      .rise_time = median_of(entrants, [](const Entrant& one) { return one.bins.rise_time; }),
      .largest = 0,
      .flash = median_of(
          entrants, [&](const Entrant& one) { return one.bins.flash / (response * fired(one)); }),
      .shots = entrants.size(),
      .temperatures = temperatures,
      .delay = median_of(entrants, [](const Entrant& one) { return one.first.rival_delay; })};
  for (const Entrant* entrant : entrants)
    common.largest = std::max(common.largest, amplitude(*entrant));
  for (Entrant* entrant : entrants) {
    const Pulse& pulse = entrant->problem().specimen.pulse;
    ShotScales& own = entrant->scales = common;
    own.amplitude = amplitude(*entrant);
    own.drive = response * fired(*entrant);
    own.duration = entrant->first.duration();
    own.pulse_width = pulse.end() - pulse.start();
    entrant->dose = energy(*entrant) / usual_energy;
  }
}

/// Shots without a temperature are not taken as repeats, unless they share their diffusivity.
inline std::vector<Furnace> find_furnaces(std::span<Entrant* const> entrants, bool is_one_value) {
  const auto kelvin = [](const Entrant* one) {
    return one->problem().specimen.temperature.value_or(0);
  };
  const bool has_temperatures = kelvin(entrants.front()) > 0;
  std::vector<Furnace> furnaces;
  for (const std::vector<Entrant*>& repeats :
       by_temperature(std::vector(entrants.begin(), entrants.end()), kelvin,
                      has_temperatures || is_one_value ? repeat_window : -1)) {
    for (Entrant* entrant : repeats) entrant->temperature = furnaces.size();
    furnaces.push_back(
        {has_temperatures
             ? std::optional(median_of(repeats, [&](const Entrant& one) { return kelvin(&one); }))
             : std::nullopt,
         repeats.front(), median_of(repeats, [](const Entrant& one) { return one.first.value(); }),
         median_of(repeats, [](const Entrant& one) { return one.first_value("biot"); })});
  }
  return furnaces;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
