#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/dataset_fit.hpp>
#include <radflash/estimate/detail/search.hpp>
#include <radflash/fit/detail/shot_dataset.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// On chi-square, for fits that are only compared or continued.
inline constexpr double trial_tolerance = 0.1;

/// A fit on bins with the draft model: good enough to place and start the real one.
struct Sketch {
  Alignment alignment;
  std::vector<NamedValues> minima{};  ///< the best first
  double misfit = infinity;           ///< chi-square for each bin, with the noise taken as white
  std::size_t bins = 0;
};

inline Sketch run_sketch(const ShotProblem& problem, const Record& record, Model model,
                         const Choice& choice, const Alignment& alignment,
                         const std::vector<NamedValues>& starts) {
  const Dataset data = make_dataset(problem, record, model, choice, alignment);
  const Reduced reduced =
      prepare(data, data.rules, {.tolerance = trial_tolerance}, *problem.monitor).reduced;
  problem.monitor->begin("searching");
  const std::vector<Minimum> minima = search_locally(reduced, starts);
  Sketch sketch{alignment,
                {},
                minima.front().cost / static_cast<double>(reduced.means.size()),
                reduced.means.size()};
  Objective objective(reduced);
  for (const Minimum& minimum : minima) {
    sketch.minima.push_back(reduced.space.named(objective.values(minimum.point, 0)));
  }
  const double delay = value_of(sketch.minima.front(), "delay");
  sketch.alignment.delay = {delay, delay};
  return sketch;
}

/// Starts for one model that match a fit of another.
inline std::vector<NamedValues> carried_starts(const ShotProblem& problem, Model model,
                                               NamedValues values) {
  const double biot = value_of(values, "biot");
  if (!problem.source.custom && model == Model::diathermic && !values.contains("eta")) {
    // Only eta Bi acts, so it needs some loss to start from.
    values["biot"] = std::max(biot, 0.01);
    if (values.contains("planck")) return {values};
    values["eta"] = 0.02 / values["biot"];
  }
  if (problem.source.custom || model != Model::coupled || values.contains("planck")) {
    return {values};
  }
  // The thin limit, in which eta Bi = eps / ((2 - eps) Np), and typical optics.
  const ParameterRule& emissivity = problem.rule("emissivity");
  const double wall = emissivity.fixed.value_or(emissivity.start.value_or(0.85));
  const double planck = wall / (2 - wall) / std::max(1e-4, value_of(values, "eta") * biot);
  NamedValues thin = values;
  thin.insert({{"planck", planck}, {"optical_thickness", 0}, {"albedo", 1}});
  values["planck"] = std::min(planck / 1.5, 300.0);
  return {values, thin};
}

/// Each of `starts` at each time at which the pulse may have come, whose span goes in `alignment`.
inline std::vector<NamedValues> at_each_onset(const ShotProblem& problem, const Choice& choice,
                                              std::vector<NamedValues> starts,
                                              Alignment& alignment) {
  const ParameterRule& rule = problem.rule("delay");
  if (starts.empty()) starts.emplace_back();
  if (!has_free_delay(problem, choice) || rule.start) {
    const double delay = rule.fixed.value_or(rule.start.value_or(0));
    alignment.delay = {delay, delay};
    return starts;
  }
  std::vector<double> delays = problem.outline.onsets;
  for (double& delay : delays) delay -= problem.pulse.start();
  if (std::abs(delays.front()) < 2 * problem.outline.rise_time ||
      problem.samples.time.front() > delays.front()) {
    delays.push_back(0);
  }
  if (rule.prior) delays.push_back(rule.prior->mean);
  // Stray light in the wrong samples outweighs all else, so its own time is the only start.
  if (const auto flash = flash_time(problem.samples, problem.spikes, problem.outline);
      flash && problem.has_term("stray_light")) {
    delays = {*flash - (problem.pulse.start() + problem.pulse.end()) / 2};
  }
  std::vector<NamedValues> all;
  for (double& delay : delays) {
    if (rule.bounds) delay = std::min(std::max(delay, rule.bounds->lower), rule.bounds->upper);
    for (NamedValues& start : starts) start["delay"] = delay;
    all.insert(all.end(), starts.begin(), starts.end());
  }
  alignment.delay = {std::ranges::min(delays), std::ranges::max(delays)};
  return all;
}

/// From the model's own starts. A rise turned upside down looks like fast cooling, so the sign is
/// that which the record shows, unless the other halves the misfit.
inline Sketch sketch_either_way_up(const ShotProblem& problem, const Record& record, Model model,
                                   const Choice& choice) {
  Alignment alignment{problem.outline.polarity};
  const std::vector<NamedValues> starts =
      at_each_onset(problem, choice, problem.source.make(model, 1).starts(), alignment);
  Sketch shown = run_sketch(problem, record, model, choice, alignment, starts);
  if (shown.misfit < 2) return shown;
  alignment.polarity = -alignment.polarity;
  Sketch other = run_sketch(problem, record, model, choice, alignment, starts);
  // Without an offset nothing can imitate the other sign.
  const double margin = problem.rule("offset").frees() ? 2 : 1;
  return other.misfit * margin < shown.misfit ? other : shown;
}

/// From the record alone. The coupled model starts from a diathermic fit.
inline Sketch sketch_from_nothing(const ShotProblem& problem, const Record& record,
                                  const Choice& choice) {
  constexpr double longest_usual_fo = 20;
  const Model model = model_of(problem, choice);
  if (problem.source.custom || model != Model::coupled) {
    return sketch_either_way_up(problem, record, model, choice);
  }
  const Sketch simpler = sketch_either_way_up(problem, record, Model::diathermic, choice);
  Sketch sketch = run_sketch(problem, record, model, choice, simpler.alignment,
                             carried_starts(problem, model, simpler.minima.front()));
  // The diathermic fit can mistake the pulse itself for the rise, and run off to a huge Fo.
  const double rate =
      value_of(sketch.minima.front(), "diffusivity") / (problem.thickness * problem.thickness);
  if (rate * (record.time.back() - sketch.alignment.delay.lower) < longest_usual_fo) return sketch;
  Sketch direct = sketch_either_way_up(problem, record, model, choice);
  return direct.misfit < sketch.misfit ? direct : sketch;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
