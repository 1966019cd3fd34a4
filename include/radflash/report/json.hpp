#pragma once

// Needs nlohmann-json, so radflash.hpp leaves it out.

#include <nlohmann/json.hpp>

#include <optional>
#include <span>
#include <string>
#include <variant>

#include <radflash/fit/plan_result.hpp>
#include <radflash/report/detail/budget_facts.hpp>
#include <radflash/report/printable.hpp>

namespace radflash {
namespace detail {

using Json = nlohmann::ordered_json;

inline Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

inline Json ends_of(const std::optional<Interval>& interval) {
  const auto [lower, upper] = interval.value_or(Interval{});
  return Json::array({or_null(lower), or_null(upper)});
}

/// Its escapes are those of JSON. With an `indent` under 0 it is one line.
inline std::string dumped(const Json& object, int indent = -1) {
  return printable(object.dump(indent, ' ', false, Json::error_handler_t::replace));
}

inline Json json_of(std::span<const BudgetEntry> budget) {
  Json entries = Json::array();
  for (const BudgetEntry& entry : budget) {
    entries.push_back(
        {{"name", entry.name},
         {"given", entry.input.has_value()},
         {"standard_uncertainty", or_null(entry.input ? entry.input : entry.deviation)},
         {"unit", entry.unit.empty() ? "relative" : entry.unit},
         {"sensitivity", entry.sensitivity},
         {"contribution", or_null(entry.deviation)},
         {"share", or_null(share_of(entry, budget))},
         {"degrees_of_freedom", or_null(entry.freedom)}});
  }
  return entries;
}

/// The keys that a shot and a point have alike. The first of the `readings` is the diffusivity.
inline void add_readings(std::span<const Stated> readings, const Properties& properties,
                         Json& object) {
  const auto add = [&](const char* name, const char* unit, const std::optional<Reading>& reading) {
    if (reading || !object.contains(join(name, unit)))
      object[join(name, unit)] = reading ? Json(reading->value) : Json();
    object[join(name, "_interval", unit)] = reading ? ends_of(reading->interval) : Json();
    object[join(name, "_verdict")] = reading ? Json(reading->verdict()) : Json();
  };
  add("specific_heat", "_J_kg_K", properties.specific_heat);
  add("conductivity", "_W_m_K", properties.conductivity);
  Json shares = Json::object();
  Json budgets = Json::object();
  for (const Stated& stated : readings) {
    const std::vector<BudgetEntry>& budget = stated.reading.budget;
    budgets[std::string(stated.key)] = {{"combined", or_null(combined_deviation(budget))},
                                        {"degrees_of_freedom", or_null(effective_freedom(budget))},
                                        {"components", json_of(budget)}};
    if (&stated != readings.data()) continue;
    for (const BudgetEntry& entry : budget) shares[entry.name] = or_null(entry.deviation);
  }
  object["budget"] = shares;
  object["budgets"] = budgets;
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
  Json alternatives = Json::array();
  for (const OtherMinimum& other : result.alternatives) {
    Json& own = alternatives.emplace_back(other.values);
    own["diffusivity"] = value_of(other.values, result.principal);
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

/// One object on one line, without its end. Keys: docs/reference/outputs.md.
[[nodiscard]] inline std::string json_line(const ShotOutcome& outcome) {
  using namespace detail;
  Json object{{"file", outcome.file}};
  if (outcome.result) {
    const FitResult& result = *outcome.result;
    const Measured measured(result);
    object["model"] = result.model;
    object["temperature_K"] = or_null(result.temperature);
    object["effective_temperature_K"] = or_null(result.effective_temperature);
    object["diffusivity_m2_s"] = or_null(measured.diffusivity);
    object["diffusivity_interval_m2_s"] = ends_of(measured.interval);
    object["verdict"] = verdict_key(outcome);
    object["parker_diffusivity_m2_s"] = or_null(result.standard.parker_50);
    object["conductivity_W_m_K"] = or_null(measured.conductivity);
    add_readings(readings_of(result), result.properties, object);
    for (const auto& [key, title, member] : half_rise_list)
      object["standard"][std::string(key)] = or_null(result.standard.*member);
    object["half_rise_time_s"] = or_null(result.standard.half_time);
    object["radiative_share"] = or_null(result.radiative_share);
    object["classical_diffusivity_m2_s"] = or_null(result.classical_diffusivity);
    object["rms"] = result.rms;
    const Setting* model = find_setting(outcome.settings, "model");
    add_estimates(result, model != nullptr && model->source != "given" && is_built_in(result),
                  object);
    if (!result.headline.empty()) object["fitted"] = result.headline;
    object["mains_Hz"] = result.hum.empty() ? Json() : Json(result.hum.front());
    object["hum_Hz"] = result.hum;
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
    if (outcome.excluded) object["verdict"] = verdict_key(outcome);
  }
  if (outcome.excluded) object["excluded"] = outcome.excluded.value_or("");
  return dumped(object);
}

/// The same for a plan.
[[nodiscard]] inline std::string plan_json(const Plan& plan) {
  using namespace detail;
  Json object{{"parameters", Json::object()},  {"intervals", Json::object()},
              {"undetermined", Json::array()}, {"confounded", plan.confounded},
              {"subject", plan.subject},       {"best_duration_s", plan.duration},
              {"narrowing", plan.narrowing},   {"warnings", plan.warnings},
              {"time_s", plan.time},           {"sensitivities", Json::object()}};
  for (const ParameterEstimate& estimate : plan.estimates) {
    object["parameters"][estimate.name] = estimate.value;
    if (estimate.interval) object["intervals"][estimate.name] = ends_of(estimate.interval);
    if (estimate.state == ParameterState::undetermined)
      object["undetermined"].push_back(estimate.name);
  }
  for (const auto& [name, change] : plan.sensitivities) object["sensitivities"][name] = change;
  return dumped(object);
}

}  // namespace radflash
