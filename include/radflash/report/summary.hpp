#pragma once

// Needs nlohmann-json, so radflash.hpp leaves it out.

#include <cstddef>
#include <span>
#include <string>

#include <radflash/report/detail/findings.hpp>
#include <radflash/report/json.hpp>

namespace radflash {
namespace detail {

inline Json json_of(const CampaignPoint& point, std::span<const ShotOutcome> outcomes) {
  Json files = Json::array();
  for (const std::size_t shot : point.counted) files.push_back(outcomes[shot].file);
  const Comparison beside(point, outcomes);
  Json object{{"temperature_K", point.temperature},
              {"shots", point.shots},
              {"scatter", or_null(point.scatter)},
              {"diffusivity_m2_s", point.diffusivity},
              {"diffusivity_interval_m2_s", ends_of(point.interval)},
              {"verdict", point.verdict()},
              {"extrapolated", point.extrapolated},
              {"mean_m2_s", point.mean},
              {"law_m2_s", point.law ? Json(point.law->diffusivity) : Json()},
              {"law_interval_m2_s", point.law ? ends_of(point.law->interval) : Json()},
              {"half_rise_time_s", or_null(beside.half_time)},
              {"radiative_share", or_null(beside.radiative_share)},
              {"classical_diffusivity_m2_s", or_null(beside.classical)},
              {"instrument_diffusivity_m2_s", or_null(beside.instrument)},
              {"reference", Json()},
              {"files", files}};
  add_readings(readings_of(point), point.properties, object);
  if (const std::optional<ReferenceCheck>& check = point.reference) {
    object["reference"] = {{"diffusivity_m2_s", check->diffusivity},
                           {"uncertainty_m2_s", or_null(check->uncertainty)},
                           {"difference", check->difference},
                           {"agrees", check->agrees}};
  }
  return object;
}

inline Json json_of(const Calibration& calibration) {
  Json points = Json::array();
  for (const auto& [temperature, response, exposure] : calibration.points) {
    points.push_back({{"temperature_K", temperature},
                      {"response", response.value},
                      {"diameter_m", or_null(exposure.diameter)},
                      {"laser_spot_m", or_null(exposure.laser_spot)},
                      {"detector_spot_m", or_null(exposure.detector_spot)},
                      {"pulse_width_s", or_null(exposure.pulse_width)},
                      {"budget", json_of(response.budget)}});
  }
  return {{"has_gain", calibration.has_gain}, {"points", points}};
}

inline Json json_of(const Law& law) {
  Json band = Json::array();
  for (const auto& [temperature, diffusivity, interval] : law.band) {
    band.push_back({{"temperature_K", temperature},
                    {"diffusivity_m2_s", diffusivity},
                    {"diffusivity_interval_m2_s", ends_of(interval)}});
  }
  return {{"form", law.form},
          {"formula", law.formula},
          {"coefficients", law.coefficients},
          {"range_K", {law.range.lower, law.range.upper}},
          {"prediction_error", law.prediction_error},
          {"band", band}};
}

inline Json json_of(const CampaignTerm& term) {
  Json values = Json::array();
  for (const auto& [shots, value, interval] : term.values) {
    values.push_back(
        {{"shots", shots}, {"value", value}, {"interval", interval ? ends_of(interval) : Json()}});
  }
  return {{"unit", term.unit}, {"shared_by", term.shared_by}, {"values", values}};
}

inline Json json_of(const Campaign& campaign, std::span<const ShotOutcome> outcomes) {
  Json object{{"sample", campaign.sample.empty() ? Json() : Json(campaign.sample)},
              {"model", campaign.model.empty() ? Json() : Json(campaign.model)},
              {"terms", Json::object()},
              {"points", Json::array()},
              {"law", campaign.law ? json_of(*campaign.law) : Json()},
              {"left_out", Json::array()},
              {"warnings", campaign.warnings},
              {"notes", campaign.notes},
              {"settings", json_of(campaign.settings)},
              {"exact", campaign.exact},
              {"reference", campaign.reference ? Json(campaign.reference->source) : Json()},
              {"calibration", campaign.calibration ? json_of(*campaign.calibration) : Json()}};
  for (const CampaignTerm& term : campaign.terms) object["terms"][term.name] = json_of(term);
  for (const CampaignPoint& point : campaign.points)
    object["points"].push_back(json_of(point, outcomes));
  for (const auto& [shot, reason] : campaign.left_out) {
    object["left_out"].push_back({{"file", outcomes[shot].file}, {"reason", reason}});
  }
  return object;
}

}  // namespace detail

/// The campaigns of an analysis, as a summary of format 1, without absolute paths. Keys:
/// docs/reference/outputs.md.
[[nodiscard]] inline std::string summary_json(const Analysis& whole) {
  using detail::Json;
  const Analysis analysis = detail::without_folders(whole);
  Json all{{"format", 1}, {"campaigns", Json::array()}, {"labels", Json::object()}};
  for (const auto& [key, text] : analysis.labels) all["labels"][key] = text;
  for (const Campaign& campaign : analysis.campaigns)
    all["campaigns"].push_back(detail::json_of(campaign, analysis.shots));
  return detail::dumped(all, 1) + "\n";
}

}  // namespace radflash
