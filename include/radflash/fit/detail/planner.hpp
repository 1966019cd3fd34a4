#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/first_order.hpp>
#include <radflash/fit/detail/start.hpp>
#include <radflash/fit/plan.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The results that a proposal gives under several draws of its noise.
inline std::vector<FitResult> rehearse(const Proposal& proposal, const AnySample& sample,
                                       const Rig& rig, const FitOptions& options) {
  constexpr std::uint64_t draws = 9;
  std::vector<Shot> shots(draws, proposal.shot);
  Detector detector = proposal.detector;
  for (Shot& shot : shots) {
    add_noise(shot, detector);
    ++detector.seed;
  }
  std::vector<FitResult> results;
  std::string error;
  for (ShotOutcome& outcome :
       analyse(shots_in_memory(shots), sample, rig, {.fit = options, .each = true}).shots) {
    if (outcome.result) results.push_back(std::move(*outcome.result));
    if (!outcome.result)
      error = outcome.error.substr(std::min(outcome.file.size() + 2, outcome.error.size()));
  }
  if (2 * results.size() < draws) throw DataError(join("most fits of such a shot fail: ", error));
  return results;
}

/// An interval of a determined value is moved to the truth, in proportion if it is positive. That
/// of an undetermined one does not follow the value that a fit happens to end on.
inline ParameterEstimate expected_estimate(ParameterEstimate truth,
                                           std::span<const FitResult> results) {
  std::vector<double> lowers;
  std::vector<double> uppers;
  std::vector<double> deviations;
  std::size_t undetermined = 0;
  bool has_interval = false;
  for (const FitResult& result : results) {
    const ParameterEstimate* found = find_estimate(result.estimates, truth.name);
    if (found == nullptr) continue;
    const bool is_open = found->state == ParameterState::undetermined;
    const Interval interval = found->interval.value_or(Interval{});
    const auto moved = [&](const std::optional<double>& end, double open) {
      if (!end || is_open || *end == 0) return end.value_or(open);
      return truth.value > 0 && interval.lower > 0.0 ? *end * truth.value / found->value
                                                     : *end + truth.value - found->value;
    };
    lowers.push_back(moved(interval.lower, -infinity));
    uppers.push_back(moved(interval.upper, infinity));
    deviations.push_back(found->deviation);
    has_interval = has_interval || found->interval;
    undetermined += is_open ? 1U : 0U;
  }
  const auto end = [](double value) {
    return is_unbounded(value) ? std::nullopt : std::optional(value);
  };
  truth.state =
      2 * undetermined > lowers.size() ? ParameterState::undetermined : ParameterState::determined;
  if (has_interval) truth.interval = {end(median(lowers)), end(median(uppers))};
  truth.deviation = median(deviations);
  return truth;
}

/// Sets of values, each of which would be several times better known if another of the set were
/// held, with the rest of the set held or not.
inline std::vector<std::vector<std::string>> confounded_sets(
    const FirstOrderFit& fit, const ParameterSpace& space,
    std::span<const ParameterEstimate> estimates) {
  constexpr double least_gain = 3;
  const auto own_size = [&](std::size_t column, const std::set<std::size_t>& held) {
    Linearisation linear{.jacobian = fit.jacobian};
    // The restraints would tell apart what the record cannot.
    const std::size_t count = fit.columns.size();
    for (std::size_t j = 0; j < count; ++j)
      linear.jacobian(fit.columns[j].slope.size() + j, j) *= 1e-3;
    for (const std::size_t other : held) {
      if (other != column)
        std::fill_n(linear.jacobian.column(other), linear.jacobian.stride(), 0.0);
    }
    return std::sqrt(sum_of_squares(linear.own_part(column)));
  };
  std::set<std::size_t> open;
  for (std::size_t j = 0; j < estimates.size(); ++j) {
    if (estimates[j].state == ParameterState::undetermined) open.insert(j);
  }
  std::vector<std::set<std::size_t>> sets;
  for (const std::size_t one : open) {
    std::set<std::size_t> partners{one};
    for (std::size_t other = 0; other < estimates.size(); ++other) {
      if (other == one || space.slots[fit.columns[other].parameter].is_linear()) continue;
      std::set<std::size_t> rest = open;
      rest.erase(other);
      std::set<std::size_t> all = rest;
      all.insert(other);
      if (own_size(one, {other}) > least_gain * own_size(one, {}) ||
          own_size(one, all) > least_gain * own_size(one, rest))
        partners.insert(other);
    }
    if (partners.size() == 1) continue;
    std::erase_if(sets, [&](const std::set<std::size_t>& set) {
      const bool meets =
          std::ranges::any_of(set, [&](std::size_t j) { return partners.contains(j); });
      if (meets) partners.insert(set.begin(), set.end());
      return meets;
    });
    sets.push_back(std::move(partners));
  }
  std::vector<std::vector<std::string>> names(sets.size());
  for (std::size_t k = 0; k < sets.size(); ++k) {
    for (const std::size_t j : sets[k]) names[k].push_back(estimates[j].name);
  }
  return names;
}

/// Tries the same number of samples over records from an eighth to eight times as long.
inline void find_duration(const RuledModel& model, const NamedValues& truth, double noise,
                          Plan& plan) {
  const auto deviation = [&](double factor) {
    std::vector<double> times = plan.time;
    for (double& time : times) time *= factor;
    const FirstOrderFit fit(model, truth, times, noise, false);
    return fit.deviation(
        fit.gradient([&](const NamedValues& values) { return values.at(plan.subject); }));
  };
  const double proposed = deviation(1);
  plan.duration = plan.time.back();
  for (int step = -9; step <= 9 && proposed > 0; ++step) {
    const double factor = std::exp2(step / 3.0);
    const double ratio = deviation(factor) / proposed;
    if (ratio >= std::min(plan.narrowing, 0.97)) continue;
    plan.narrowing = ratio;
    plan.duration = factor * plan.time.back();
  }
}

inline Sensitivity sensitivity_of(const FirstOrderFit::Column& column, const Slot& slot,
                                  const ParameterEstimate& estimate, double noise) {
  const double per_coordinate =
      (column.above.at(slot.name()) - column.below.at(slot.name())) / column.step;
  Sensitivity sensitivity{estimate.name, column.slope};
  for (double& change : sensitivity.change)
    change *= 0.01 / noise * (estimate.value != 0 ? std::abs(estimate.value) / per_coordinate : 1);
  return sensitivity;
}

/// Of each kind that most results have, the first.
inline std::vector<Message> usual_warnings(std::span<const FitResult> results) {
  std::vector<Message> messages;
  std::set<WarningKind> seen;
  for (const FitResult& result : results) {
    for (const Warning& warning : result.warnings) {
      const auto count = std::ranges::count_if(
          results, [&](const FitResult& other) { return other.has_warning(warning.kind); });
      if (2 * count > std::ssize(results) && seen.insert(warning.kind).second)
        messages.push_back(warning.message);
    }
  }
  return messages;
}

inline Plan make_plan(const Proposal& proposal, const AnySample& sample, const Rig& rig,
                      FitOptions options) {
  const double noise = require("noise", proposal.detector.noise, positive);

  options.interval = true;
  const FitOptions given = options;
  // The default analysis gives the intervals, and a plain slab the sensitivities.
  if (options.automatic)
    options.material = {options.material.density,
                        options.material.specific_heat,
                        {},
                        {},
                        {},
                        value_of(proposal.truth, "eta") > 0 ? Medium::clear : Medium::opaque};
  std::vector<std::string> shared;
  merge_rules(options, shared, sample.aliases, rig.known);
  Monitor monitor(options.progress);
  const ShotProblem problem = pose(proposal.shot, sample, rig, options, monitor);
  ShotFit shot{&problem};
  shot.polarity = problem.outline.polarity;
  shot.delay.lower = shot.delay.upper = value_of(proposal.truth, "delay");
  const RuledModel model(shot.dataset(), monitor);
  const FirstOrderFit fit(model, proposal.truth, problem.samples->time, noise, false);
  const std::vector<FitResult> results = rehearse(proposal, sample, rig, given);
  const auto own_name = [&](const std::string& name) {
    const auto alias = std::ranges::find(sample.aliases, name, &Aliases::value_type::second);
    return alias == sample.aliases.end() ? name : alias->first;
  };
  Plan plan{.time = problem.samples->time,
            .subject = problem.subject,
            .warnings = usual_warnings(results)};
  for (const FirstOrderFit::Column& column : fit.columns) {
    const Slot& slot = model.space.slots[column.parameter];
    plan.estimates.push_back(
        expected_estimate({own_name(slot.name()), slot.description.unit,
                           value_of(proposal.truth, slot.name(), fit.values.at(slot.name()))},
                          results));
    if (!slot.is_linear())
      plan.sensitivities.push_back(sensitivity_of(column, slot, plan.estimates.back(), noise));
  }
  plan.confounded = confounded_sets(fit, model.space, plan.estimates);
  find_duration(model, proposal.truth, noise, plan);
  plan.subject = own_name(plan.subject);
  return plan;
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY Plan plan(const Proposal& proposal, const AnySample& sample, const Rig& rig,
                         const FitOptions& options) {
  return detail::make_plan(proposal, sample, rig, options);
}

}  // namespace radflash::inline RADFLASH_ENTRIES
