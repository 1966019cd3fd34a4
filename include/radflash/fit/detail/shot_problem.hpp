#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/feature.hpp>
#include <radflash/fit/detail/known_material.hpp>
#include <radflash/fit/detail/outline.hpp>
#include <radflash/fit/detail/sample_source.hpp>
#include <radflash/fit/terms.hpp>

namespace radflash::detail {

/// A shot with its options checked and put into rules: all that its fits have in common.
struct ShotProblem {
  FitOptions options;
  SampleSource source;
  Monitor* monitor = nullptr;
  double thickness = 0;
  Pulse pulse{};
  std::optional<double> temperature{};
  std::optional<double> heat_capacity{};
  Model simplest = Model::classical;  ///< the named model, or the simplest that the options allow
  std::string principal = "diffusivity";
  ParameterRules rules{};  ///< for every model
  bool baseline_guessed = false;
  /// Absorption is tested with the optics that matter least held at usual values. Once it has been
  /// chosen, they are freed.
  bool free_optics = false;
  Record samples{};
  std::vector<bool> spikes{};  ///< one mark for each sample
  Outline outline{};           ///< without the spikes
  std::vector<std::string> notes{};

  [[nodiscard]] const ParameterRule& rule(std::string_view name) const {
    static const ParameterRule none;
    const auto found = rules.find(name);
    return found == rules.end() ? none : found->second;
  }

  [[nodiscard]] bool has_spikes() const { return std::ranges::find(spikes, true) != spikes.end(); }

  /// Whether the options say anything of a term's parameter, which adds that term.
  [[nodiscard]] bool has_term(std::string_view name) const { return rule(name).is_set(); }
};

/// The options' `constraints`, flags and `rules` as one set.
inline ParameterRules given_rules(const FitOptions& options) {
  ParameterRules rules = options.rules;
  for (const Parameter parameter : all_parameters) {
    const Constraint& given = options.constraints[parameter];
    if (!given.is_set()) continue;
    ParameterRule& rule = rules[std::string(name(parameter))];
    if (rule.fixed || rule.bounds || rule.prior || rule.start) {
      throw InvalidArgument(
          join(name(parameter), " has values both in the constraints and in the rules"));
    }
    rule.fixed = given.fixed;
    rule.bounds = given.bounds;
    rule.prior = given.prior;
    rule.start = given.start;
  }
  return rules;
}

inline bool asks_for_heating(const ParameterRule& rule) {
  return rule.is_set() && rule.fixed != 0.0;
}

/// Whether the options ask for T^4.
inline bool is_heated(const FitOptions& options) {
  const ParameterRules rules = given_rules(options);
  const auto heating = rules.find("heating");
  return options.material.absorbed_energy ||
         (heating != rules.end() && asks_for_heating(heating->second));
}

/// The named model, or else the simplest that has every group that the options speak of. Throws
/// InvalidArgument for a rule on a group that it lacks, which would otherwise pass unseen.
inline Model simplest_model(const FitOptions& options) {
  const ParameterRules rules = given_rules(options);
  const auto lacking = [&](Model model) {
    return std::ranges::find_if(
        rules, [&](const auto& entry) { return !model_takes(model, entry.first); });
  };
  Model simplest = options.model;
  for (const Model model : all_models) {
    if (!options.automatic) break;
    simplest = model;
    const Material& material = options.material;
    if (lacking(model) == rules.end() && (!material.refractive_index || model == Model::coupled) &&
        (!material.absorbed_energy || has_parameter(model, Parameter::heating))) {
      break;
    }
  }
  if (const auto rule = lacking(simplest); rule != rules.end()) {
    throw InvalidArgument(join("the ", name(simplest), " model has no parameter ", rule->first));
  }
  return simplest;
}

/// The samples to be fitted. Those on an edge of the pulse say nothing certain of stray light.
inline Record select_samples(const Shot& shot, const ShotProblem& problem) {
  const std::optional<Bounds>& range = problem.options.time_range;
  if (range) {
    require("start of the fit range", range->lower, finite);
    require("end of the fit range", range->upper, {.lower = range->lower, .open_lower = true});
  }
  const double delay = problem.rule("delay").fixed.value_or(0);
  const Bounds lit{delay + problem.pulse.start(), delay + problem.pulse.end()};
  const double margin = problem.has_term("stray_light") ? 1e-6 * (lit.upper - lit.lower) : 0;
  const Record whole{
      {shot.time.begin(), shot.time.end()}, {shot.signal.begin(), shot.signal.end()}, {}};
  std::vector<bool> left_out;
  left_out.reserve(whole.size());
  for (const double time : whole.time) {
    left_out.push_back((range && (time < range->lower || time > range->upper)) ||
                       std::min(std::abs(time - lit.lower), std::abs(time - lit.upper)) < margin);
  }
  Record record = without(whole, left_out);
  const double pulse_time =
      problem.rule("delay").frees() && !problem.rule("delay").fixed ? -infinity : delay;
  const auto after = static_cast<std::size_t>(record.time.end() -
                                              std::ranges::upper_bound(record.time, pulse_time));
  if (after < least_samples || record.time.front() == record.time.back()) {
    throw DataError(join("only ", after, " samples in the fit range follow the pulse; at least ",
                         least_samples, " are needed, at different times"));
  }
  if (record.swing() < 1e-100) throw DataError("the signal is flat: there is no rise to fit");
  return record;
}

/// The `wanted` diffusivity of a user's model, or its first free one, or else its first held one.
inline std::string principal_of(const AnyModel& model, const ParameterRules& rules,
                                std::string_view wanted) {
  std::optional<std::string> held;
  for (const ParameterDescription& description : model.parameters()) {
    if (description.unit != "m2/s" || (!wanted.empty() && description.name != wanted)) continue;
    const auto found = rules.find(description.name);
    const ParameterRule rule = found == rules.end() ? ParameterRule{} : found->second;
    if (!rule.fixed && !rule.tie && (description.free || rule.frees())) return description.name;
    if (!held) held = description.name;
  }
  if (!held && !wanted.empty()) {
    throw InvalidArgument(join("the principal ", wanted, " is no diffusivity of this model"));
  }
  if (!held) {
    throw InvalidArgument(
        "the model of a shot needs a diffusivity: a parameter whose unit is m2/s");
  }
  return *held;
}

inline void add_material(const Shot& shot, ShotProblem& problem) {
  KnownMaterial known = known_material(shot, problem.options);
  problem.heat_capacity = known.heat_capacity;
  const auto unused = [&](std::string_view name) {
    return problem.source.custom || !model_takes(problem.simplest, name);
  };
  const Material& material = problem.options.material;
  const auto note_unused = [&](bool is_unused, std::string_view property) {
    if (is_unused) problem.notes.push_back(join("this model has no use for the ", property));
  };
  note_unused(material.refractive_index && unused("planck"), "refractive index");
  note_unused(material.absorbed_energy && unused("heating"), "absorbed energy");
  note_unused(material.emissivity && unused(known.heat_capacity ? "biot" : "emissivity") &&
                  !problem.options.automatic,
              "emissivity");
  if (!problem.source.custom) add_known(known, problem.rules, problem.notes);
}

/// Throws InvalidArgument for bad settings, and DataError for a record that cannot be fitted.
inline ShotProblem make_shot_problem(const PosedShot& posed, Monitor& monitor) {
  const Shot& shot = posed.shot;
  const FitOptions& options = posed.options;
  validate(shot);
  require("thickness deviation", options.thickness_deviation, non_negative);
  ShotProblem problem{.options = options,
                      .source = posed.source,
                      .monitor = &monitor,
                      .thickness = shot.thickness.value_or(0),
                      .pulse = shot.pulse.value_or(Pulse()),
                      .temperature = shot.temperature,
                      .rules = given_rules(options)};
  if (problem.source.custom) {
    problem.principal =
        principal_of(problem.source.make(Model::classical, 1), problem.rules, options.principal);
  } else {
    problem.simplest = simplest_model(options);
  }
  add_material(shot, problem);
  const Baseline baseline = baseline_of(shot, options);
  problem.baseline_guessed =
      !options.baseline && !shot.baseline && !problem.rule("offset").is_set();
  const auto ask_for = [&](const char* name, bool wanted) {
    if (wanted && !problem.rule(name).is_set()) problem.rules[name].free = true;
  };
  ask_for("see_through", options.see_through);
  ask_for("delay", options.delay);
  for (const char* term :
       {"see_through", "stray_light", "lag", "pulse_width", "delay", "offset", "drift"}) {
    ask_for(term, problem.rule(term).interval);
  }
  ask_for("offset", baseline != Baseline::none);
  ask_for("drift", baseline == Baseline::linear);
  for (const auto& [name, rule] : problem.rules) {
    if (rule.start && (rule.fixed || rule.tie)) {
      problem.notes.push_back(join(name, " is not free, so its start is not used"));
    }
  }
  if (!options.mains && (problem.has_term("hum_sine") || problem.has_term("hum_cosine"))) {
    throw InvalidArgument(join("hum has no frequency; ", remedy::give_mains));
  }
  problem.samples = select_samples(shot, problem);
  problem.outline = outline_of(problem.samples);
  problem.spikes = find_spikes(problem.samples, problem.pulse, problem.outline.rise);
  if (problem.has_spikes()) problem.outline = outline_of(without(problem.samples, problem.spikes));
  return problem;
}

}  // namespace radflash::detail
