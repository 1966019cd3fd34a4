#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/shot_fit.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline std::string describe(const ParameterRule& rule) {
  std::string text;
  const auto add = [&](const std::string& part) { text += join(text.empty() ? "" : ", ", part); };
  if (rule.fixed) add(join("fixed at ", to_text(*rule.fixed, 15)));
  if (rule.free) add("free");
  if (rule.bounds) add(join("from ", rule.bounds->lower, " to ", rule.bounds->upper));
  if (rule.prior) add(join("prior ", rule.prior->mean, " with deviation ", rule.prior->deviation));
  if (rule.start) add(join("starts at ", *rule.start));
  for (std::size_t i = 0; rule.tie && i < rule.tie->sources.size(); ++i)
    add(join("tied to ", rule.tie->sources[i]));
  if (rule.interval) add("profiled");
  return text;
}

/// The settings of a fit that was made, those that were not given included.
inline void record_settings(const AnalysisOptions& series, const Shot& shot, const ShotFit& fit,
                            const FitResult& result, std::vector<Setting>& settings) {
  const ShotProblem& problem = *fit.problem;
  const FitOptions& options = series.fit;
  const auto add = [&](std::string name, std::variant<double, std::string> value, bool given) {
    settings.push_back({std::move(name), std::move(value), given ? "given" : "default"});
  };
  const auto word = []<class Choice>(Choice choice, const auto& words) {
    return std::string(words.at(static_cast<std::size_t>(choice)));
  };
  settings.push_back({"model", std::string(result.model),
                      options.automatic ? "chosen from the records" : "given"});
  add("disc", problem.specimen.is_disc ? "yes" : "no", problem.specimen.is_disc);
  settings.push_back({"baseline", word(problem.baseline, std::array{"none", "flat", "linear"}),
                      options.baseline ? "given"
                      : shot.baseline  ? "the format"
                                       : "default"});
  add("first_time_s", result.time(0), options.time_range.has_value());
  add("last_time_s", result.time(result.time.size() - 1), options.time_range.has_value());
  add("samples", static_cast<double>(result.time.size()), options.time_range.has_value());
  add("loss", word(options.loss, std::array{"squares", "huber"}), options.loss != Loss::squares);
  add("search", word(options.search, std::array{"automatic", "local", "global"}),
      options.search != Search::automatic);
  add("limits", word(options.limits, std::array{"wide", "paper"}), options.limits != Limits::wide);
  add("seed", static_cast<double>(options.seed), options.seed != FitOptions().seed);

  const auto add_if = [&](const char* name, const std::optional<double>& value) {
    if (value) add(name, *value, true);
  };
  const Material& material = options.material;
  const auto add_property = [&](const char* name, const std::optional<Property>& property) {
    if (property) add(name, property->at(problem.specimen.temperature), true);
  };
  add_property("density_kg_m3", material.density);
  add_property("specific_heat_J_kg_K", material.specific_heat);
  add_if("refractive_index", material.refractive_index);
  add_if("emissivity", material.emissivity);
  if (material.medium)
    add("medium", word(*material.medium, std::array{"opaque", "clear", "absorbing"}), true);
  add_if("coat_m", material.coat);
  if (!material.spectrum.empty())
    add("spectrum_rows", static_cast<double>(material.spectrum.rows().size()), true);
  add_if("energy_J", material.absorbed_energy);
  add_if("mains_Hz", options.mains);
  for (std::size_t k = 0; k < options.hum.size(); ++k)
    add(join("hum_", k + 1, "_Hz"), options.hum[k], true);
  for (const auto& [name, rule] : options.rules) add(join("rule.", name), describe(rule), true);
  for (const auto& [name, value] : problem.rig->known) add(join("rig.", name), value, true);
  if (!problem.rig->absent.empty()) add("rig.absent", listed(problem.rig->absent, ", "), true);
  for (const Deviation& one : series.deviations)
    add(join("deviation.", one.name), one.relative ? join(100 * one.size, " %") : to_text(one.size),
        true);
  if (!series.shared.empty()) add("shared", listed(series.shared, ", "), true);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
