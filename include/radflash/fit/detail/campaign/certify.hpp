#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/fit/detail/response.hpp>

// What a certificate needs of a campaign, beside its means.
namespace radflash::detail::inline RADFLASH_ISA {

/// Shots with a gain cannot be compared with shots without one.
inline void find_calibration(Campaign& campaign, std::span<const Firing> firings) {
  Calibration calibration;
  std::set<bool> has_gains;
  for (const CampaignPoint& point : campaign.points) {
    const std::optional<Reading>& response = point.properties.response;
    if (!response || !combined_deviation(response->budget)) continue;
    calibration.points.push_back(
        {point.temperature, *response, firings[point.counted.front()].exposure});
    for (const std::size_t shot : point.counted) has_gains.insert(firings[shot].gain.has_value());
  }
  calibration.has_gain = has_gains.contains(true);
  if (has_gains.size() == 1) campaign.calibration = calibration;
  if (has_gains.size() < 2) return;
  campaign.notes.emplace_back(
      "it cannot serve as a calibration, since only some of its shots have a gain");
  for (CampaignPoint& point : campaign.points) point.properties.response.reset();
}

inline void check_reference(const Reference& reference, Campaign& campaign) {
  campaign.reference = reference;
  for (CampaignPoint& point : campaign.points) {
    point.reference =
        check_against(reference, point.temperature, point.diffusivity, point.interval);
    if (!point.reference || point.reference->agrees) continue;
    point.has_warnings = true;
    if (point.properties.conductivity) point.properties.conductivity->has_warnings = true;
  }
  const auto count = std::ssize(campaign.points);
  const auto beyond = count - campaign.reference_checks();
  if (beyond > 0)
    campaign.notes.push_back(
        join("the reference does not reach ", beyond, " of the ", count, " temperatures"));
  if (const auto differing = campaign.failed_reference_checks(); differing > 0) {
    campaign.warnings.push_back(
        join("at ", differing, " of ", count - beyond,
             " temperatures the diffusivity differs from the reference by more than ",
             reference.uncertainty ? "their uncertainties allow"
                                   : "its own uncertainty; the reference states none"));
  }
}

inline void describe_calibration(const Calibration& calibration, std::span<const Firing> firings,
                                 Campaign& campaign) {
  std::set<std::string> differing;
  std::vector<std::string> beyond;
  for (const CampaignPoint& point : campaign.points) {
    if (!point.properties.specific_heat) beyond.push_back(to_text(point.temperature, 5));
    for (const std::size_t shot : point.counted) {
      if (!covers(calibration, point.temperature)) continue;
      for (const std::string& part :
           ResponseCurve(calibration, point.temperature).differences(firings[shot].exposure))
        differing.insert(part);
    }
  }
  campaign.notes.emplace_back(comparison_note);
  if (!beyond.empty())
    campaign.warnings.push_back(join("there is no specific heat at ", listed(beyond),
                                     " K, beyond the calibration's ", range_text(calibration)));
  if (!differing.empty())
    campaign.warnings.push_back(unlike_reference(std::vector(differing.begin(), differing.end())));
}

inline void certify(Campaign& campaign, std::span<const Firing> firings,
                    const AnalysisOptions& options) {
  for (const std::size_t shot : counted_shots(campaign)) {
    for (const std::string& name : firings[shot].exact) {
      if (!contains(campaign.exact, name)) campaign.exact.push_back(name);
    }
  }
  if (campaign.points.size() == 1 &&
      contains(options.deviations, "temperature", &Deviation::name)) {
    campaign.notes.emplace_back(
        "one temperature does not show how the values change with it, so the budget has only what "
        "its deviation does to the model");
  }
  find_calibration(campaign, firings);
  if (options.calibration) describe_calibration(*options.calibration, firings, campaign);
  if (options.reference) check_reference(*options.reference, campaign);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
