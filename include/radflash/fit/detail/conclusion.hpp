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

inline std::string samples_text(std::size_t count) {
  return join(count, count == 1 ? " sample" : " samples");
}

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

/// A candidate with its fitted size, as in "a detector lag (5.02 ms)".
inline std::string describe(const Candidate& candidate, const Estimation& found) {
  const ParameterEstimate& estimate = found[candidate.parameter];
  std::string size = to_text(estimate.value, 3);
  if (candidate.size != nullptr) {
    size = candidate.size(found);
  } else if (estimate.unit == "1/s") {
    size += " a second";
  } else if (estimate.unit == "m") {
    size = join(to_text(estimate.value * 1e3, 3), " mm");
  } else if (estimate.unit == "s") {
    size = std::abs(estimate.value) < 1 ? join(to_text(estimate.value * 1e3, 3), " ms")
                                        : join(to_text(estimate.value, 6), " s");
  }
  return size.empty() ? std::string(candidate.noun) : join(candidate.noun, " (", size, ")");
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
                   .hum = fit.hum(),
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
    result.uncertainty = {{"noise", problem.measures ? principal.interval.value_or(exact) : exact}};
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

/// Adds a cause of uncertainty that reaches these multiples of the diffusivity, if there is an
/// interval to widen.
inline void allow_for(FitResult& result, std::string name, const Bounds& reach,
                      bool independent = false) {
  if (result.uncertainty.empty() || !result.measures_diffusivity()) return;
  const double value = result.diffusivity();
  result.uncertainty.push_back(
      {std::move(name), {reach.lower * value, reach.upper * value}, independent});
}

/// The multiples that a relative standard deviation reaches at 95 %.
inline Bounds multiples_of(double deviation) {
  return {std::exp(-normal_quantile_95 * deviation), std::exp(normal_quantile_95 * deviation)};
}

}  // namespace radflash::detail::inline RADFLASH_ISA
