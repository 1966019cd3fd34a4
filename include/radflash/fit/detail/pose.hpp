#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/frozen_runs.hpp>
#include <radflash/fit/detail/given_rules.hpp>
#include <radflash/instrument/rig.hpp>
#include <radflash/math/sorted_times.hpp>

// Step 1: a shot, a sample, a rig and options become the shot's problem.
namespace radflash::detail {

/// Every rig has a little of these, and a fault of the same name stands for more.
inline constexpr std::array<std::string_view, 3> timing_names{"lag", "delay", "pulse_width"};

/// All that the fits of one shot have in common. It refers to its rig and its monitor.
struct ShotProblem {
  FitOptions options;
  Specimen specimen;  ///< with the rules for the instrument added to its own
  const Rig* rig = nullptr;
  Monitor* monitor = nullptr;
  Baseline baseline = Baseline::flat;
  bool baseline_guessed = false;
  bool measures = true;   ///< the diffusivity is not held
  std::string subject{};  ///< what the fit is for: the diffusivity, unless that is held
  std::vector<const Candidate*> candidates{};  ///< the faults that the options leave open
  std::shared_ptr<const Record> samples{};
  std::vector<Bounds>
      frozen{};  ///< s: runs of samples, which the default analysis leaves out of those
  std::vector<bool> spikes{};  ///< one mark for each sample
  Outline outline{};           ///< without the spikes

  [[nodiscard]] const ParameterRule& rule(std::string_view name) const {
    return rule_of(specimen.rules, name);
  }
  /// Whether the default analysis is told that a fault of timing is there, and nothing of its size.
  [[nodiscard]] bool is_freed(std::string_view name) const {
    const ParameterRule& own = rule(name);
    return options.automatic && contains(timing_names, name) && own.free &&
           !(own.fixed || own.tie || own.start || own.prior || own.bounds || own.ceiling);
  }

  [[nodiscard]] bool has_spikes() const { return contains(spikes, true); }

  /// Hz: the frequencies that the options name.
  [[nodiscard]] std::vector<double> hum() const {
    std::vector<double> all = options.hum;
    if (options.mains) all.insert(all.begin(), *options.mains);
    return all;
  }
};

/// The samples to be fitted. Those on an edge of the pulse say nothing certain of stray light.
inline Record select_samples(const Shot& shot, const ShotProblem& problem) {
  const std::optional<Bounds>& range = problem.options.time_range;
  if (range) {
    require("start of the fit range", range->lower, finite);
    require("end of the fit range", range->upper, {.lower = range->lower, .open_lower = true});
  }
  const ParameterRule& delay = problem.rule("delay");
  const double zero = delay.fixed.value_or(0);
  const Bounds lit{zero + problem.specimen.pulse.start(), zero + problem.specimen.pulse.end()};
  const double margin = problem.rule("stray_light").is_set() ? 1e-6 * (lit.upper - lit.lower) : 0;
  Record record = kept_samples(shot.time, shot.signal, [&](std::size_t i) {
    const double time = shot.time(i);
    return !(range && (time < range->lower || time > range->upper)) &&
           std::min(std::abs(time - lit.lower), std::abs(time - lit.upper)) >= margin;
  });
  const double pulse_time = delay.frees() && !delay.fixed ? -infinity : zero;
  const std::size_t after = record.time.size() - count_until(record.time, pulse_time);
  if (after < least_samples || record.time.front() == record.time.back()) {
    throw DataError(join("only ", after, " samples in the fit range follow the pulse; at least ",
                         least_samples, " are needed, at different times"));
  }
  if (record.swing() < 1e-100) throw DataError("the signal is flat: there is no rise to fit");
  return record;
}

/// False where a user's model has taken one of the term's names, or cannot be bent.
inline bool can_attach(const RigTerm& term, const AnyModel& sample) try {
  std::set<std::string> names;
  return std::ranges::all_of(
      term.attach(sample, {}).parameters(),
      [&](const ParameterDescription& own) { return names.insert(own.name).second; });
} catch (const InvalidArgument&) {
  return false;
}

/// Adds the terms that the options ask for, and leaves the others open.
inline void ask_for_terms(ShotProblem& problem) {
  const FitOptions& options = problem.options;
  const auto is_set = [&](std::string_view name) { return problem.rule(name).is_set(); };
  if (!options.mains && options.hum.empty() &&
      (is_set("hum_sine") || is_set("hum_cosine") || problem.rule("hum_sine").interval)) {
    throw InvalidArgument(advise("hum has no frequency; ", remedy::give_mains));
  }
  const auto ask_for = [&](std::string_view name, bool wanted) {
    if (wanted && !is_set(name)) problem.specimen.rules[std::string(name)].free = true;
  };
  ask_for("see_through", options.see_through);

  ask_for("offset", problem.baseline != Baseline::none);
  ask_for("drift", problem.baseline == Baseline::linear);
  ask_for("hum_sine", options.mains || !options.hum.empty());

  const AnyModel sample = problem.specimen.forms[problem.specimen.plain].make(1);
  const std::vector<ParameterDescription> taken = sample.parameters();
  for (const RigTerm& term : problem.rig->chain) {
    for (const ParameterDescription& own : parameters_of(term)) {
      if (contains(taken, own.name, &ParameterDescription::name)) continue;
      ask_for(term.name, is_set(own.name) || problem.rule(own.name).interval);
      // Nothing can be learnt of the shape of a term whose size is 0.
      if (problem.rule(term.name).fixed == 0.0 && own.mapping < Mapping::linear &&
          !is_set(own.name)) {
        problem.specimen.rules[own.name].fixed = own.typical;
      }
    }
    if (term.candidates.empty() || !can_attach(term, sample)) continue;
    for (const Candidate& candidate : term.candidates) problem.candidates.push_back(&candidate);
  }
  std::erase_if(problem.candidates, [&](const Candidate* candidate) {
    return (is_set(candidate->parameter) && !problem.is_freed(candidate->parameter)) ||
           contains(problem.rig->absent, candidate->parameter) ||
           (candidate->parameter == "drift" && options.automatic && options.baseline);
  });
}

/// Where the diffusivity is held, the fit is for the first value that a rule frees, or else for the
/// sample's first free one. One that is only solved for, such as an offset, does not count.
inline void find_subject(ShotProblem& problem) {
  const Specimen& specimen = problem.specimen;
  const auto described = specimen.forms[specimen.plain].make(1).parameters();
  problem.subject = specimen.principal;
  problem.measures = varies(specimen.principal, described, specimen.rules);
  if (problem.measures) return;
  const auto take = [&](const std::vector<ParameterDescription>& among, bool by_rule) {
    const auto found = std::ranges::find_if(among, [&](const ParameterDescription& description) {
      const ParameterRule& rule = problem.rule(description.name);
      return description.mapping < Mapping::linear && !rule.fixed && !rule.tie &&
             (by_rule ? rule.frees() : description.free);
    });
    if (found != among.end()) problem.subject = found->name;
    return found != among.end();
  };
  if (!take(described, true) && !take(parameters_of(*problem.rig), true)) take(described, false);
}

/// The options have been through `merge_rules`. Throws InvalidArgument for bad settings, and
/// DataError for a record that cannot be fitted.
inline ShotProblem pose(const Shot& shot, const AnySample& sample, const Rig& rig,
                        const FitOptions& options, Monitor& monitor) {
  ShotProblem problem{options, sample.pose(shot, query_of(options)), &rig, &monitor,
                      options.baseline.value_or(shot.baseline.value_or(Baseline::flat))};
  problem.baseline_guessed =
      !options.baseline && !shot.baseline && !problem.rule("offset").is_set();
  ask_for_terms(problem);
  find_subject(problem);
  for (const auto& [name, rule] : problem.specimen.rules) {
    if (rule.start && (rule.fixed || rule.tie)) {
      problem.specimen.notes.emplace_back(join(name, " is not free, so its start is not used"));
    }
  }
  Record selected = select_samples(shot, problem);
  problem.frozen = find_frozen_runs(selected);
  if (options.automatic) selected = without_runs(selected, problem.frozen);
  problem.samples = std::make_shared<const Record>(std::move(selected));
  const Record& samples = *problem.samples;
  problem.outline = outline_of(samples);
  problem.spikes = find_spikes(samples, problem.specimen.pulse, problem.outline.rise);
  if (problem.has_spikes()) problem.outline = outline_of(without(samples, problem.spikes));
  return problem;
}

}  // namespace radflash::detail
