#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <radflash/report/detail/certificate.hpp>

namespace radflash {
namespace detail {

/// Shots without temperatures have no means, so each is a point of its own.
inline Campaign each_alone(std::span<const ShotOutcome> outcomes,
                           std::span<const std::string> names) {
  Campaign campaign;
  for (std::size_t shot = 0; shot < outcomes.size(); ++shot) {
    const ShotOutcome& outcome = outcomes[shot];
    const std::optional<FitResult>& result = outcome.result;
    campaign.shots.push_back(shot);
    if (Message reason = reason_to_leave_out(outcome); !result || !reason.empty()) {
      campaign.left_out.push_back({shot, std::move(reason)});
      continue;
    }
    CampaignPoint& point = campaign.points.emplace_back(
        CampaignPoint{{0, result->diffusivity(), result->interval.value_or(Interval{}), 1,
                       !result->determines_diffusivity()},
                      {shot}});
    point.budget = result->budget;
    point.has_warnings = result->needs_check();
    point.properties = result->properties;
    campaign.notes.push_back(join("shot ", shot + 1, " is ", names[shot]));
  }
  name_model(campaign, outcomes);
  return campaign;
}

}  // namespace detail

/// The certificate of each sample, as one HTML file that prints on A4. It has no scripts, refers to
/// nothing outside, and holds no absolute path.
[[nodiscard]] inline std::string html_certificate(const Analysis& whole) {
  using namespace detail;
  const Analysis analysis = without_folders(whole);
  const std::vector<std::string> names = short_names(analysis.shots);
  std::string html;
  for (const Campaign& campaign : analysis.campaigns.empty() && !names.empty()
                                      ? std::vector{each_alone(analysis.shots, names)}
                                      : analysis.campaigns)
    html += join("<section>", Certificate(campaign, analysis, names).html(), "</section>\n");
  return html_document(html, "certificate");
}

}  // namespace radflash
