#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/fit/detail/repeat.hpp>

// Which shots are of one sample, and which of them count.
namespace radflash::detail {

/// What follows from a shot's diffusivity, and is averaged as that is.
inline constexpr std::array derived_readings{&Properties::conductivity, &Properties::specific_heat,
                                             &Properties::response};

/// What a shot was fired on, and how; and then what its campaign needs of its result.
struct Firing {
  std::optional<double> temperature{};  ///< K
  std::string sample{};
  std::optional<double> thickness{};  ///< m
  std::optional<double> energy{};     ///< J
  std::optional<double> gain{};
  Exposure exposure{};
  std::vector<std::string> exact{};  ///< what was given without a deviation
  std::size_t digest = 0;            ///< of its samples; 0 if that is not known
};

/// False if their names differ, or their sizes do by more than thermal expansion could explain.
inline bool may_be_one_sample(const Firing& one, const Firing& other) {
  constexpr double rounding = 5e-4;
  constexpr double most_expansion = 3e-5;  // 1/K
  const double slack = rounding + most_expansion * std::abs(one.temperature.value_or(0) -
                                                            other.temperature.value_or(0));
  const auto agree = [&](const std::optional<double>& a, const std::optional<double>& b) {
    return !a || !b || std::abs(*a - *b) <= slack * *a;
  };
  return (one.sample.empty() || other.sample.empty() || one.sample == other.sample) &&
         agree(one.thickness, other.thickness) &&
         agree(one.exposure.diameter, other.exposure.diameter);
}

/// The places of the shots that have temperatures, by sample. Each joins the first whose shots all
/// agree with it.
inline std::vector<std::vector<std::size_t>> by_sample(std::span<const Firing> firings) {
  std::vector<std::vector<std::size_t>> samples;
  for (std::size_t shot = 0; shot < firings.size(); ++shot) {
    if (!firings[shot].temperature) continue;
    auto own = std::ranges::find_if(samples, [&](const std::vector<std::size_t>& others) {
      return std::ranges::all_of(others, [&](std::size_t other) {
        return may_be_one_sample(firings[shot], firings[other]);
      });
    });
    if (own == samples.end()) own = samples.emplace(own);
    own->push_back(shot);
  }
  return samples;
}

/// Empty for a shot whose diffusivity can count.
inline Message reason_to_leave_out(const ShotOutcome& outcome) {
  if (outcome.excluded) return *outcome.excluded;
  if (!outcome.result) return outcome.error;
  if (!outcome.result->measures_diffusivity()) return "its diffusivity was held";
  return outcome.result->is_damaged() ? "its signal is clipped, or its detector saturated" : "";
}

/// The places of the shots that count in a mean, or of all if none does.
inline std::vector<std::size_t> counted_shots(const Campaign& campaign) {
  if (campaign.points.empty()) return campaign.shots;
  std::vector<std::size_t> shots;
  for (const CampaignPoint& point : campaign.points)
    shots.insert(shots.end(), point.counted.begin(), point.counted.end());
  return shots;
}

/// Sets the model and the findings from those shots.
inline void name_model(Campaign& campaign, std::span<const ShotOutcome> outcomes) {
  std::set<std::string> models;
  std::set<std::string> findings;
  for (const std::size_t shot : counted_shots(campaign)) {
    const std::optional<FitResult>& result = outcomes[shot].result;
    if (!result) continue;
    models.insert(result->model);
    findings.insert(result->findings);
  }
  campaign.model = listed(std::vector(models.begin(), models.end()), ", ");
  if (findings.size() == 1) campaign.findings = *findings.begin();
}

/// Sorts things by their temperatures, and cuts them into groups of repeats.
template <std::copyable Thing, std::invocable<const Thing&> Temperature>
std::vector<std::vector<Thing>> by_temperature(const std::vector<Thing>& things,
                                               const Temperature& kelvin,
                                               double window = repeat_window) {
  // clang 19 warns of stable_sort in libstdc++ 12.
  std::multimap<double, Thing> sorted;
  for (const Thing& thing : things) sorted.emplace(kelvin(thing), thing);
  std::vector<std::vector<Thing>> groups;
  for (const auto& [temperature, thing] : sorted) {
    if (groups.empty() || temperature > kelvin(groups.back().front()) + window)
      groups.emplace_back();
    groups.back().push_back(thing);
  }
  return groups;
}

}  // namespace radflash::detail
