#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/account.hpp>
#include <radflash/fit/detail/record_checks.hpp>
#include <radflash/fit/detail/residual_checks.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The fit that is reported, with what it was made from.
struct ReportedFit {
  const ShotProblem& problem;
  const Record& record;
  const Dataset& data;
  const Trial& trial;

  [[nodiscard]] const ParameterEstimate& principal() const { return trial.fit[problem.principal]; }
};

/// "a", "a and b", or "a, b and c".
inline std::string listed(const std::vector<std::string>& items, std::string_view last = " and ") {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    text += join(i == 0 ? "" : i + 1 == items.size() ? last : ", ", items[i]);
  }
  return text;
}

inline PerParameter<double> released_values(const NamedValues& values) {
  PerParameter<double> released;
  released[Parameter::planck] = released[Parameter::optical_thickness] =
      released[Parameter::emissivity] = 1;
  for (const Parameter parameter : all_parameters) {
    released[parameter] = value_of(values, name(parameter), released[parameter]);
  }
  return released;
}

/// The numbers of a result, without its warnings and notes.
inline FitResult result_of(const ReportedFit& reported) {
  const ShotProblem& problem = reported.problem;
  const Estimation& fit = reported.trial.fit;
  const ParameterEstimate& principal = reported.principal();
  FitResult result{.model = model_of(problem, reported.trial.choice),
                   .temperature = problem.temperature,
                   .rms = fit.rms,
                   .effective_samples = fit.effective_samples,
                   .free_parameters = fit.free_parameters(),
                   .time = to_array(reported.record.time),
                   .signal = to_array(reported.record.signal),
                   .fitted = to_array(fit.fitted),
                   .notes = problem.notes,
                   .custom_model = problem.source.custom ? reported.data.model.name() : "",
                   .mains = mains_of(problem, reported.trial.choice),
                   .stop = fit.stop};
  const PerParameter<double> values = released_values(fit.values());
  for (const Parameter parameter : all_parameters) {
    result.parameters[parameter].value = values[parameter];
  }
  for (const ParameterEstimate& estimate : fit.parameters) {
    const bool optional =
        estimate.name == "pulse_width" || (estimate.name == "heating" && !problem.source.custom);
    if (optional && estimate.state == ParameterState::fixed && !problem.rule(estimate.name).fixed) {
      continue;
    }
    result.estimates.push_back(estimate);
    if (const auto parameter = parameter_named(estimate.name)) {
      result.parameters[*parameter].state = estimate.state;
    }
  }
  result.parameters[Parameter::diffusivity] = {principal.value, principal.state};
  if (problem.options.interval) {
    result.interval = principal.interval.value_or(Interval{principal.value, principal.value});
  }
  for (const ProfileSample& sample : principal.profile) {
    result.profile.push_back({sample.value, sample.excess});
  }
  for (const OtherMinimum& other : fit.alternatives) {
    result.alternatives.push_back({released_values(other.values), other.excess});
    result.alternatives.back().values[Parameter::diffusivity] =
        value_of(other.values, problem.principal);
  }
  if (problem.heat_capacity) result.conductivity = principal.value * *problem.heat_capacity;
  return result;
}

/// Lets the interval reach these multiples of the diffusivity. True if that adds half to it.
inline bool widen(FitResult& result, const Bounds& reach) {
  if (!result.interval) return false;
  Interval& interval = *result.interval;
  const auto width = [&] { return interval.upper.value_or(infinity) - interval.lower.value_or(0); };
  const double before = width();
  if (interval.lower) {
    interval.lower = std::min(*interval.lower, reach.lower * result.diffusivity());
  }
  if (interval.upper) {
    interval.upper = std::max(*interval.upper, reach.upper * result.diffusivity());
  }
  return width() > 1.5 * before;
}

/// The diffusivity goes as the thickness squared, so the thickness's deviation counts twice.
inline void add_thickness_deviation(const ShotProblem& problem, FitResult& result) {
  const double added =
      2 * normal_quantile_95 * problem.options.thickness_deviation / problem.thickness;
  const Estimate& diffusivity = result.parameters[Parameter::diffusivity];
  if (!result.interval || diffusivity.state == ParameterState::fixed) return;
  const auto reach = [&](const std::optional<double>& end) {
    return std::hypot(std::log(end.value_or(diffusivity.value) / diffusivity.value), added);
  };
  widen(result,
        {std::exp(-reach(result.interval->lower)), std::exp(reach(result.interval->upper))});
}

}  // namespace radflash::detail::inline RADFLASH_ISA
