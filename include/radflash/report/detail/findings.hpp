#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/report/detail/campaign_facts.hpp>

// What was found of a campaign's sample, and what speaks against its values.
namespace radflash::detail {

/// Such as "sample A; 2 mm thick; 10 mm wide; 17 shots".
inline std::string describe(const Campaign& campaign, std::span<const ShotOutcome> outcomes) {
  std::vector<std::string> parts;
  if (!campaign.sample.empty()) parts.push_back(join("sample ", campaign.sample));
  for (const auto& [name, word] :
       {std::pair("thickness_m", " mm thick"), {"diameter_m", " mm wide"}}) {
    if (const auto length = number_of(outcomes[campaign.shots.front()].settings, name))
      parts.push_back(join(to_text(1e3 * *length, 5), word));
  }
  parts.push_back(join(campaign.shots.size(), campaign.shots.size() > 1 ? " shots" : " shot"));
  return listed(parts, "; ", "; ");
}

/// The sample as it was understood.
inline std::vector<Fact> understanding(const Campaign& campaign,
                                       std::span<const ShotOutcome> outcomes) {
  static const std::map<std::string_view, std::string_view> media{
      {"classical", "opaque"},
      {"nonlinear", "opaque, with T^4 losses"},
      {"diathermic", "clear, so that its faces exchange radiation"},
      {"coupled", "semi-transparent, so that it absorbs and emits radiation"},
      {"stack", "the layers of its setup"}};
  std::vector<Fact> list;
  if (campaign.points.empty()) return list;
  const auto medium = media.find(campaign.model);
  list.push_back({"taken as", medium == media.end()
                                  ? campaign.model
                                  : join(medium->second, " (model: ", campaign.model, ")")});
  const ShotOutcome& first = outcomes[campaign.points.front().counted.at(0)];
  if (const std::optional<double> coat = number_of(first.settings, "coat_m"))
    list.push_back({"coats", *coat > 0 ? join(to_text(1e6 * *coat, 3), " um of graphite, as given")
                                       : "none, as given"});
  if (!campaign.findings.empty()) list.push_back({"the records show", campaign.findings});
  return list;
}

/// Over those shots of a point that have a value.
template <std::invocable<const ShotOutcome&, const FitResult&> Value>
std::optional<double> mean_over(const CampaignPoint& point, std::span<const ShotOutcome> outcomes,
                                const Value& value) {
  double sum = 0;
  double count = 0;
  for (const std::size_t shot : point.counted) {
    const std::optional<FitResult>& result = outcomes[shot].result;
    const std::optional<double> own = result ? value(outcomes[shot], *result) : std::nullopt;
    sum += own.value_or(0);
    count += own ? 1 : 0;
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

/// The means of a point's shots, beside its diffusivity.
struct Comparison {
  std::optional<double> half_time;
  std::optional<double> radiative_share;
  std::optional<double> classical;
  std::optional<double> instrument;

  Comparison(const CampaignPoint& point, std::span<const ShotOutcome> all)
      : half_time(mean_over(point, all, [](auto&, auto& fit) { return fit.standard.half_time; })),
        radiative_share(
            mean_over(point, all, [](auto&, auto& fit) { return fit.radiative_share; })),
        classical(
            mean_over(point, all, [](auto&, auto& fit) { return fit.classical_diffusivity; })),
        instrument(mean_over(point, all, [](auto& shot, auto&) {
          return number_of(shot.settings, instrument_setting);
        })) {}
};

/// It has no rows if there is nothing to compare.
inline Sheet sheet_of_comparisons(const Campaign& campaign, std::span<const ShotOutcome> outcomes,
                                  Powers powers) {
  Sheet sheet{{"at", "half-rise time, ms", "heat that went as radiation",
               with_unit("classical fit,", "mm2/s", powers),
               with_unit("instrument,", "mm2/s", powers)}};
  for (const CampaignPoint& point : campaign.points) {
    const auto [half_time, share, classical, instrument] = Comparison(point, outcomes);
    const auto beside = [&](const std::optional<double>& other) {
      return other ? join(Digits(point.diffusivity, point.interval)(*other), " (",
                          difference_text(*other / point.diffusivity - 1), ")")
                   : "";
    };
    sheet.rows.push_back({place_of(point),
                          half_time ? Digits(*half_time, {0.98 * *half_time}, 1e3)(*half_time) : "",
                          share ? share_text(*share) : "", beside(classical), beside(instrument)});
  }
  sheet.drop_empty();
  return sheet.titles.size() > 1 ? sheet : Sheet{};
}

}  // namespace radflash::detail
