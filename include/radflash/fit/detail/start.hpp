#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/estimator.hpp>
#include <radflash/fit/detail/shot_fit.hpp>

// Where a fit's search starts, found on bins with the draft model; and quick fits from there.
namespace radflash::detail::inline RADFLASH_ISA {

/// On chi-square, for fits that are only compared or continued.
inline constexpr double trial_tolerance = 0.1;

/// The fit, started at the minima to which these values lead.
inline ShotFit descend(ShotFit fit, const std::vector<NamedValues>& from) {
  const Dataset data = fit.dataset();
  const Reduced reduced =
      prepare(data, data.rules, {.tolerance = trial_tolerance}, *fit.problem->monitor).reduced;
  fit.problem->monitor->begin("searching");
  const std::vector<Minimum> minima = search_locally(reduced, from);
  fit.bins = reduced.means.size();
  fit.misfit = minima.front().cost / static_cast<double>(fit.bins);
  fit.starts.clear();
  Objective objective(reduced);
  for (const Minimum& minimum : minima) {
    fit.starts.push_back(reduced.space.named(objective.values(minimum.point, 0)));
  }
  fit.delay.lower = fit.delay.upper = value_of(fit.starts.front(), "delay");
  return fit;
}

/// Starts that match the values of another fit.
inline std::vector<NamedValues> carried(const ShotFit& fit, const NamedValues& values) {
  return fit.form().carry ? fit.form().carry(values) : std::vector{values};
}

/// Each of `starts` at each time at which the pulse may have come, whose span goes in the fit.
inline std::vector<NamedValues> at_each_onset(ShotFit& fit, std::vector<NamedValues> starts) {
  const ShotProblem& problem = *fit.problem;
  const Pulse& pulse = problem.specimen.pulse;
  const ParameterRule& rule = fit.rule("delay");
  if (starts.empty()) starts.emplace_back();
  if (!fit.has_free_delay() || rule.start) {
    fit.delay.lower = fit.delay.upper = rule.fixed.value_or(rule.start.value_or(0));
    return starts;
  }
  std::vector<double> delays = problem.outline.onsets;
  for (double& delay : delays) delay -= pulse.start();
  if (std::abs(delays.front()) < 2 * problem.outline.rise_time ||
      problem.samples->time.front() > delays.front()) {
    delays.push_back(0);
  }
  if (rule.prior) delays.push_back(rule.prior->mean);
  // Stray light in the wrong samples outweighs all else, so its own time is the only start.
  if (const auto flash = flash_time(*problem.samples, problem.spikes, problem.outline);
      flash && fit.rule("stray_light").is_set()) {
    delays = {*flash - (pulse.start() + pulse.end()) / 2};
  }
  std::vector<NamedValues> all;
  for (double& delay : delays) {
    if (rule.bounds) delay = std::min(std::max(delay, rule.bounds->lower), rule.bounds->upper);
    for (NamedValues& start : starts) start["delay"] = delay;
    all.insert(all.end(), starts.begin(), starts.end());
  }
  fit.delay = {std::ranges::min(delays), std::ranges::max(delays)};
  return all;
}

/// A lag longer than the rise has a minimum of its own, to which no short one leads. So where the
/// lag is sought, each start is also tried with such a lag.
inline std::vector<NamedValues> with_long_lag(const ShotFit& fit, std::vector<NamedValues> starts) {
  const ParameterRule& rule = fit.rule("lag");
  const double lag = fit.problem->outline.rise_time;
  if (!rule.frees() || rule.start || rule.prior ||
      (rule.bounds && (lag < rule.bounds->lower || lag > rule.bounds->upper)))
    return starts;
  starts.reserve(2 * starts.size());
  for (std::size_t k = 0, count = starts.size(); k < count; ++k)
    starts.emplace_back(starts[k])["lag"] = lag;
  return starts;
}

/// From the model's own starts. A rise turned upside down looks like fast cooling, so the sign is
/// that which the record shows, unless the other halves the misfit.
inline ShotFit start_either_way_up(ShotFit fit) {
  fit.polarity = fit.problem->outline.polarity;
  const std::vector<NamedValues> starts =
      with_long_lag(fit, at_each_onset(fit, fit.dataset().model.starts()));
  ShotFit shown = descend(fit, starts);
  if (shown.misfit < 2) return shown;
  fit.polarity = -fit.polarity;
  ShotFit other = descend(fit, starts);
  // Without an offset nothing can imitate the other sign.
  const double margin = fit.rule("offset").frees() ? 2 : 1;
  return other.misfit * margin < shown.misfit ? other : shown;
}

/// From the record alone, by way of the form's seed if it has one.
inline ShotFit start_from_record(const ShotFit& fit) {
  constexpr Range usual_fo{0.04, 20};  // At the end of the record.
  const std::optional<std::size_t> seed = fit.form().seed;
  if (!seed) return start_either_way_up(fit);
  ShotFit simpler = fit.anew();
  simpler.plain = *seed;
  simpler = start_either_way_up(std::move(simpler));
  ShotFit seeded = simpler.anew();
  seeded.plain = fit.plain;
  seeded = descend(seeded, carried(fit, simpler.starts.front()));
  // The simpler fit can mistake the pulse itself for the rise, and run off to a huge Fo; or
  // take a strong jump for all of it, and run off to a tiny one.
  const Specimen& specimen = fit.problem->specimen;
  const double rate = value_of(seeded.starts.front(), specimen.principal) /
                      (specimen.thickness * specimen.thickness);
  if (usual_fo.contains(rate * (fit.record->time.back() - seeded.delay.lower))) return seeded;
  ShotFit direct = start_either_way_up(fit);
  return direct.misfit < seeded.misfit ? direct : seeded;
}

/// The same, and from the starts that the rules give, which win unless they lead somewhere clearly
/// worse. The result's rules have lost them, so that later descents go on from where it is.
inline ShotFit start_from_nothing(ShotFit fit) {
  constexpr double clearly = 9;  // In chi-square.
  ShotFit told = fit;
  bool has_start = false;
  for (auto& [name, rule] : fit.rules) {
    const std::optional<double> start = fit.problem->rule(name).start;
    if (!start || rule.fixed || rule.tie || name == "amplitude") continue;  // That only has a sign.
    told.rules[name].start = start;
    rule.start.reset();
    rule.free = has_start = true;
  }
  told = start_from_record(told);
  if (!has_start) return told;
  told.rules = fit.rules;
  fit = start_from_record(fit);
  const double gain = (told.misfit - fit.misfit) * static_cast<double>(fit.bins);
  return gain > clearly * std::max(1.0, fit.misfit) ? fit : told;
}

/// The local fit from a fit's best start. Empty if it does not converge.
inline std::optional<ShotFit> try_from_start(ShotFit fit) try {
  fit.starts.resize(1);
  Dataset data = fit.dataset();
  for (auto& [name, rule] : data.rules) rule.interval = false;
  const EstimateOptions options{.loss = fit.problem->options.loss,
                                .search = Search::local,
                                .interval = false,
                                .threads = 1,
                                .tolerance = trial_tolerance};
  fit.found = std::move(run_estimator({&data, 1}, options, *fit.problem->monitor).front());
  return fit;
} catch (const ConvergenceError&) {
  return std::nullopt;
}

/// The same from nothing, or from an `earlier` fit of which it is a changed copy.
inline std::optional<ShotFit> try_fit(ShotFit fit, const ShotFit* earlier) try {
  if (earlier == nullptr) return try_from_start(start_from_nothing(std::move(fit)));
  if (!fit.has_free_delay()) at_each_onset(fit, {});
  return try_from_start(descend(fit, carried(fit, earlier->found.values())));
} catch (const ConvergenceError&) {
  return std::nullopt;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
