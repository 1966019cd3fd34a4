#include "json_output.hpp"

#include <nlohmann/json.hpp>

namespace tool {
namespace {

using namespace radflash;
using Json = nlohmann::ordered_json;

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

void add_parameters(const FitResult& result, Json& object) {
  Json values = Json::object();
  Json undetermined = Json::array();
  Json alternatives(result.alternatives.size(), Json::object());
  for (const Parameter parameter : all_parameters) {
    const Estimate& estimate = result.parameters[parameter];
    if (estimate.state == ParameterState::unused) continue;
    const std::string key(name(parameter));
    values[key] = estimate.value;
    if (estimate.state == ParameterState::undetermined) undetermined.push_back(key);
    for (std::size_t i = 0; i < alternatives.size(); ++i) {
      alternatives[i][key] = result.alternatives[i].values[parameter];
    }
  }
  object["parameters"] = values;
  object["undetermined"] = undetermined;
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

}  // namespace

std::string to_json(const ShotOutcome& outcome) {
  Json object{{"file", outcome.file}};
  if (outcome.result) {
    const FitResult& result = *outcome.result;
    const Interval interval = result.interval.value_or(Interval{});
    object["model"] = name(result.model);
    object["temperature_K"] = or_null(result.temperature);
    object["diffusivity_m2_s"] = result.diffusivity();
    object["diffusivity_interval_m2_s"] =
        Json::array({or_null(interval.lower), or_null(interval.upper)});
    object["parker_diffusivity_m2_s"] = or_null(result.parker_diffusivity);
    object["conductivity_W_m_K"] = or_null(result.conductivity);
    object["rms"] = result.rms;
    add_parameters(result, object);
    for (const ModelScore& score : outcome.comparison) {
      object["comparison"].push_back(describe(score));
    }
    object["warnings"] = Json::array();
    for (const Warning& warning : result.warnings) object["warnings"].push_back(warning.message);
  } else {
    object["error"] = outcome.error;
  }
  return object.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace tool
