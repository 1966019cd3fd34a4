#include "json_output.hpp"

#include <nlohmann/json.hpp>

#include <span>
#include <variant>

#include <radflash/io/text_file.hpp>

namespace tool {
namespace {

using namespace radflash;
using Json = nlohmann::ordered_json;

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

Json ends_of(const std::optional<Interval>& interval) {
  const auto [lower, upper] = interval.value_or(Interval{});
  return Json::array({or_null(lower), or_null(upper)});
}

void add_parameters(const FitResult& result, bool automatic, Json& object) {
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

Json describe(const ModelScore& score) {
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
Json describe(std::span<const Setting> settings) {
  Json values = Json::object();
  Json sources = Json::object();
  for (const Setting& setting : settings) {
    std::visit([&](const auto& value) { values[setting.name] = value; }, setting.value);
    sources[setting.name] = setting.source;
  }
  values["sources"] = sources;
  return values;
}

}  // namespace

std::string to_json(const ShotOutcome& outcome, bool automatic) {
  Json object{{"file", outcome.file}};
  if (outcome.result) {
    const FitResult& result = *outcome.result;
    object["model"] = result.model_name();
    object["temperature_K"] = or_null(result.temperature);
    object["diffusivity_m2_s"] = result.diffusivity();
    object["diffusivity_interval_m2_s"] = ends_of(result.interval);
    object["parker_diffusivity_m2_s"] = or_null(result.parker_diffusivity);
    object["conductivity_W_m_K"] = or_null(result.conductivity);
    for (const auto& [key, title, member] : half_rise_list)
      object["standard"][std::string(key)] = or_null(result.standard.*member);
    object["rms"] = result.rms;
    add_parameters(result, automatic, object);
    object["mains_Hz"] = or_null(result.mains);
    object["stop_reason"] = name(result.stop);
    object["evaluations"] = result.evaluations;
    for (const ModelScore& score : outcome.comparison) {
      object["comparison"].push_back(describe(score));
    }
    object["warnings"] = Json::array();
    for (const Warning& warning : result.warnings) object["warnings"].push_back(warning.message);
    object["notes"] = result.notes;
    object["settings"] = describe(outcome.settings);
  } else {
    object["error"] = outcome.error;
  }
  // Its escapes are those of JSON.
  return printable(object.dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace tool
