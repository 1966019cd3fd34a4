#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/shot_fit.hpp>

// The numbers of a result, and the words in which its notes give them.
namespace radflash::detail::inline RADFLASH_ISA {

/// What the fit is for, in a sentence.
inline std::string subject_text(const ShotFit& fit) {
  const ShotProblem& problem = *fit.problem;
  return problem.subject == problem.specimen.principal ? "the diffusivity" : problem.subject;
}

/// A value of that, as in "4.02 mm2/s".
inline std::string value_text(const ShotFit& fit, double value, bool with_unit = true) {
  const std::string& unit = fit.subject().unit;
  const bool in_mm2 = unit == "m2/s";
  const std::string number = to_text(in_mm2 ? value * 1e6 : value, 4);
  return with_unit && !unit.empty() ? join(number, " ", in_mm2 ? "mm2/s" : unit) : number;
}

/// As in "5.02 ms".
inline std::string size_text(const ParameterEstimate& estimate) {
  const double value = estimate.value;
  if (estimate.unit == "m") return join(to_text(value * 1e3, 3), " mm");
  if (estimate.unit == "s")
    return std::abs(value) < 1 ? join(to_text(value * 1e3, 3), " ms")
                               : join(to_text(value, 6), " s");
  return join(to_text(value, 3), estimate.unit.empty() ? "" : " ", estimate.unit);
}

/// Without its warnings and notes, and with the noise as its only uncertainty.
inline FitResult numbers_of(const ShotFit& fit) {
  const ShotProblem& problem = *fit.problem;
  const Specimen& specimen = problem.specimen;
  const Estimation& found = fit.found;
  const ParameterEstimate& principal = found[specimen.principal];
  const std::optional<Model> model = fit.form().model;
  FitResult result{.model = model ? std::string(name(*model)) : fit.form().make(1).name(),
                   .principal = specimen.principal,
                   .alternatives = found.alternatives,
                   .temperature = specimen.temperature,
                   .rms = found.rms,
                   .effective_samples = found.effective_samples,
                   .free_parameters = found.free_parameters(),
                   .time = to_array(fit.record->time),
                   .signal = to_array(fit.record->signal),
                   .fitted = to_array(found.fitted),
                   .hum = problem.hum(),
                   .stop = found.stop,
                   .is_held = !problem.measures,
                   .headline = problem.subject == specimen.principal ? "" : problem.subject};

  for (const ParameterEstimate& estimate : found.parameters) {
    const bool optional = estimate.name == "pulse_width" || (estimate.name == "heating" && model);
    if (optional && estimate.state == ParameterState::fixed && !fit.rule(estimate.name).fixed) {
      continue;
    }
    result.estimates.push_back(estimate);
  }

  if (problem.options.interval) {
    const Interval exact{principal.value, principal.value};
    result.interval = problem.measures ? principal.interval.value_or(exact) : exact;
  }
  for (const ProfileSample& sample : principal.profile) {
    result.profile.push_back({sample.value, sample.excess});
  }

  if (specimen.rise && specimen.temperature) {
    result.effective_temperature = *specimen.temperature + *specimen.rise;
  }
  if (specimen.heat_capacity) {
    result.conductivity = principal.value * specimen.heat_capacity(found.values());
  }
  return result;
}

/// Gives a result the sample's own names for the instrument's parameters, and all of those.
inline void use_aliases(const Aliases& aliases, const Estimation& found, FitResult& result) {
  for (const auto& [own, term] : aliases) {
    auto estimate = std::ranges::find(result.estimates, term, &ParameterEstimate::name);
    if (estimate == result.estimates.end()) {
      estimate = result.estimates.insert(
          estimate, {term, "s", value_of(found.values(), term), ParameterState::fixed});
    }
    estimate->name = own;
    if (result.headline == term) result.headline = own;
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
