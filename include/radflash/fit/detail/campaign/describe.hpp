#pragma once

#include <algorithm>

#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/campaign/average.hpp>
#include <radflash/fit/detail/campaign/certify.hpp>

// A campaign's model, terms and settings, in values and in words.
namespace radflash::detail::inline RADFLASH_ISA {

/// Adds the settings that the results share, and the rig's terms that are not listed yet.
inline void describe_results(std::span<const ShotOutcome> outcomes, const Rig& rig,
                             std::span<const std::string> shared, Campaign& campaign) {
  std::map<std::string, std::vector<const ParameterEstimate*>, std::less<>> estimates;
  for (const std::size_t shot : counted_shots(campaign)) {
    const ShotOutcome& outcome = outcomes[shot];
    if (!outcome.result) continue;
    if (estimates.empty()) campaign.settings = outcome.settings;
    std::erase_if(campaign.settings, [&](const Setting& one) {
      return std::ranges::none_of(outcome.settings, [&](const Setting& other) {
        return one.name == other.name && one.value == other.value;
      });
    });
    for (const ParameterEstimate& estimate : outcome.result->estimates)
      estimates[estimate.name].push_back(&estimate);
  }
  const std::vector<ParameterDescription> of_rig = parameters_of(rig);
  for (const auto& [name, own] : estimates) {
    const bool is_term = contains(of_rig, name, &ParameterDescription::name) &&
                         name != "amplitude" && name != "offset";
    if (!(is_term || name.starts_with("hum_sine_") || contains(shared, name)) ||
        contains(campaign.terms, name, &CampaignTerm::name))
      continue;
    const ParameterEstimate& first = *own.front();
    if (first.shared || !first.is_free()) {
      campaign.terms.push_back({name,
                                first.unit,
                                first.shared ? "all" : "given",
                                {{"all shots", first.value, first.interval}}});
      continue;
    }
    // The phase of hum is new in every shot, so only its size is given.
    if (name.starts_with("hum_cosine")) continue;
    const bool is_hum = name.starts_with("hum_sine");
    const std::string ending = is_hum ? name.substr(std::string_view("hum_sine").size()) : "";
    const auto cosines = is_hum ? estimates.find("hum_cosine" + ending) : estimates.end();
    std::vector<double> values(own.size());
    for (std::size_t k = 0; k < own.size(); ++k)
      values[k] = cosines == estimates.end()
                      ? own[k]->value
                      : std::hypot(own[k]->value, cosines->second.at(k)->value);
    const std::string shots =
        own.size() > 1 ? join("the median of ", own.size(), " shots' own values") : "one shot";
    campaign.terms.push_back(
        {is_hum ? "hum" + ending : name, first.unit, "each", {{shots, middle(values)}}});
  }
}

/// Completes a campaign whose shots all have their outcomes.
inline void conclude(Campaign& campaign, std::span<ShotOutcome> outcomes,
                     std::span<const Firing> firings, const Rig& rig,
                     const AnalysisOptions& options) {
  for (std::size_t shot = 0; shot < outcomes.size(); ++shot) {
    if (firings[shot].temperature) continue;
    const Message reason = reason_to_leave_out(outcomes[shot]);
    campaign.left_out.push_back({shot, reason.empty() ? "it has no temperature" : reason});
  }
  for (const std::size_t shot : campaign.shots)
    campaign.sample = std::max(campaign.sample, firings[shot].sample);
  Averager(campaign, outcomes, firings, !options.each).run();
  name_model(campaign, outcomes);
  describe_results(outcomes, rig, options.shared, campaign);
  certify(campaign, firings, options);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
