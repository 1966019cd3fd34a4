#pragma once

#include <algorithm>

#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/campaign/average.hpp>
#include <radflash/fit/detail/campaign/certify.hpp>

// A campaign's model, terms and settings, in values and in words.
namespace radflash::detail::inline RADFLASH_ISA {

/// For a term that is each shot's own.
inline TermValue median_of(std::span<const TermValue> each) {
  std::vector<double> values;
  for (const TermValue& one : each) values.push_back(one.value);
  return {
      values.size() > 1 ? join("the median of ", values.size(), " shots' own values") : "one shot",
      middle(values)};
}

/// Adds the models and the settings of the results, and the rig's terms that are not listed yet.
inline void describe_results(std::span<const ShotOutcome> outcomes, const Rig& rig,
                             std::span<const std::string> shared, Campaign& campaign) {
  std::set<std::string> models;
  std::map<std::string, std::vector<const ParameterEstimate*>, std::less<>> estimates;
  for (const std::size_t shot : campaign.shots) {
    const ShotOutcome& outcome = outcomes[shot];
    if (!outcome.result || (!reason_to_leave_out(outcome).empty() && !campaign.points.empty()))
      continue;
    if (models.empty()) campaign.settings = outcome.settings;
    std::erase_if(campaign.settings, [&](const Setting& one) {
      return std::ranges::none_of(outcome.settings, [&](const Setting& other) {
        return one.name == other.name && one.value == other.value;
      });
    });
    models.emplace(outcome.result->model);
    for (const ParameterEstimate& estimate : outcome.result->estimates)
      estimates[estimate.name].push_back(&estimate);
  }
  campaign.model = listed(std::vector(models.begin(), models.end()), ", ");
  const std::vector<ParameterDescription> of_rig = parameters_of(rig);
  for (const auto& [name, own] : estimates) {
    const bool is_term = std::ranges::count(of_rig, name, &ParameterDescription::name) > 0 &&
                         name != "amplitude" && name != "offset";
    if (!(is_term || name.starts_with("hum_sine_") || std::ranges::count(shared, name) > 0) ||
        std::ranges::count(campaign.terms, name, &CampaignTerm::name) > 0)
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
    std::vector<TermValue> values;
    values.reserve(own.size());
    for (std::size_t k = 0; k < own.size(); ++k) {
      values.push_back({"", cosines == estimates.end()
                                ? own[k]->value
                                : std::hypot(own[k]->value, cosines->second.at(k)->value)});
    }
    campaign.terms.push_back(
        {is_hum ? "hum" + ending : name, first.unit, "each", {median_of(values)}});
  }
}

/// Completes a campaign whose shots all have their outcomes.
inline void conclude(Campaign& campaign, std::span<ShotOutcome> outcomes,
                     std::span<const Firing> firings, const Rig& rig,
                     const AnalysisOptions& options) {
  for (std::size_t shot = 0; shot < outcomes.size(); ++shot) {
    if (!firings[shot].temperature)
      campaign.left_out.push_back({shot, reason_to_leave_out(outcomes[shot])});
  }
  for (const std::size_t shot : campaign.shots)
    campaign.sample = std::max(campaign.sample, firings[shot].sample);
  Averager(campaign, outcomes, firings, !options.each).run();
  describe_results(outcomes, rig, options.shared, campaign);
  certify(campaign, firings, options);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
