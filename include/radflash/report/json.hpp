#pragma once

// Needs nlohmann-json, so radflash.hpp leaves it out.

#include <nlohmann/json.hpp>

#include <optional>
#include <span>
#include <string>
#include <variant>

#include <radflash/io/text_file.hpp>
#include <radflash/report/detail/facts.hpp>

namespace radflash {
namespace detail {

using Json = nlohmann::ordered_json;

inline Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

inline Json ends_of(const std::optional<Interval>& interval) {
  const auto [lower, upper] = interval.value_or(Interval{});
  return Json::array({or_null(lower), or_null(upper)});
}

inline void add_estimates(const FitResult& result, bool automatic, Json& object) {
  Json values = Json::object();
  Json intervals = Json::object();
  Json undetermined = Json::array();
  Json shared = Json::array();
  for (const ParameterEstimate& estimate : result.estimates) {
    values[estimate.name] = estimate.value;
    if (estimate.interval) intervals[estimate.name] = ends_of(estimate.interval);
    if (estimate.state == ParameterState::undetermined) undetermined.push_back(estimate.name);
    if (estimate.shared) shared.push_back(estimate.name);
  }
  // Scripts may read the coupled model's keys from a call that names no model.
  for (const char* key : {"planck", "optical_thickness", "albedo", "anisotropy", "emissivity"}) {
    if (automatic && !values.contains(key)) values[key] = nullptr;
  }
  Json alternatives(result.alternatives.size(), Json::object());
  for (const Parameter parameter : all_parameters) {
    if (result.parameters[parameter].state == ParameterState::unused) continue;
    for (std::size_t i = 0; i < alternatives.size(); ++i) {
      alternatives[i][std::string(name(parameter))] = result.alternatives[i].values[parameter];
    }
  }
  object["parameters"] = values;
  object["intervals"] = intervals;
  object["undetermined"] = undetermined;
  object["shared"] = shared;
  object["alternatives"] = alternatives;
}

inline Json json_of(const ModelScore& score) {
  Json object{{"model", name(score.model)}};
  if (!score.result) {
    object["error"] = score.error;
    return object;
  }
  object["diffusivity_m2_s"] = score.result->diffusivity();
  object["rms"] = score.result->rms;
  object["delta_bic"] = score.criterion;
  return object;
}

/// Names to values, and under "sources" the same names to where each came from.
inline Json json_of(std::span<const Setting> settings) {
  Json values = Json::object();
  Json sources = Json::object();
  for (const Setting& setting : settings) {
    std::visit([&](const auto& value) { values[setting.name] = value; }, setting.value);
    sources[setting.name] = setting.source;
  }
  values["sources"] = sources;
  return values;
}

}  // namespace detail

/// One object on one line, without its end. Keys: docs/tool.md.
[[nodiscard]] inline std::string json_line(const ShotOutcome& outcome) {
  using namespace detail;
  Json object{{"file", outcome.file}};
  if (outcome.result) {
    const FitResult& result = *outcome.result;
    const Measured measured(result);
    object["model"] = result.model_name();
    object["temperature_K"] = or_null(result.temperature);
    object["effective_temperature_K"] = or_null(result.effective_temperature);
    object["diffusivity_m2_s"] = or_null(measured.diffusivity);
    object["diffusivity_interval_m2_s"] = ends_of(measured.interval);
    object["verdict"] = verdict_key(outcome);
    object["parker_diffusivity_m2_s"] = or_null(result.parker_diffusivity);
    object["conductivity_W_m_K"] = or_null(measured.conductivity);
    for (const auto& [key, title, member] : half_rise_list)
      object["standard"][std::string(key)] = or_null(result.standard.*member);
    object["rms"] = result.rms;
    const Setting* model = find_setting(outcome.settings, "model");
    add_estimates(result,
                  model != nullptr && model->source != "given" && result.custom_model.empty(),
                  object);
    if (!result.headline.empty()) object["fitted"] = result.headline;
    object["mains_Hz"] = or_null(result.mains);
    object["stop_reason"] = name(result.stop);
    object["evaluations"] = result.evaluations;
    for (const ModelScore& score : outcome.comparison) {
      object["comparison"].push_back(json_of(score));
    }
    object["warnings"] = messages_of(result);
    object["notes"] = result.notes;
    object["settings"] = json_of(outcome.settings);
  } else {
    object["error"] = outcome.error;
    if (outcome.excluded()) object["verdict"] = verdict_key(outcome);
  }
  if (outcome.excluded()) object["excluded"] = outcome.excluded().value_or("");
  // Its escapes are those of JSON.
  return printable(object.dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace radflash
