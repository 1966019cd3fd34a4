#pragma once

#include <cmath>
#include <optional>
#include <string>

#include <radflash/fit/detail/choice_notes.hpp>

namespace radflash::detail {

/// Refits a one-dimensional result on the shot's disc, and says what that changes. It is a warning
/// if the diffusivity leaves its interval and the shot does not speak against the disc.
inline void check_disc(const ReportedFit& reported, FitResult& result) {
  constexpr double slight = 0.005;
  constexpr double serious = 0.02;
  constexpr double refuting_evidence = 12;  // In chi-square, as for an instrument term.
  const std::optional<DiscOffer>& offer = reported.problem.source.disc;
  if (!offer || !reported.problem.options.interval || !reported.principal().is_free()) return;
  ShotProblem on_disc = reported.problem;
  on_disc.source.make = offer->make;
  // The optics are barely determined, so they stay where they are and do not blur the answer.
  for (const ParameterEstimate& estimate : reported.trial.fit.parameters) {
    if (estimate.is_free() && !model_takes(Model::diathermic, estimate.name) &&
        estimate.name != "planck") {
      on_disc.rules[estimate.name] = {.fixed = estimate.value};
    }
  }
  Choice choice = reported.trial.choice;
  if (choice.erase(Feature::absorption) > 0) on_disc.simplest = Model::coupled;
  const std::optional<Trial> trial = attempt(on_disc, reported.record, choice, &reported.trial);
  const std::string left_out = join("this fit is one-dimensional; allowing for ", offer->what);
  const Estimation& fit = reported.trial.fit;
  if (!trial || evidence(reported.record, trial->fit.fitted, fit.fitted, fit.free_parameters(),
                         reported.problem.options.loss == Loss::huber) > refuting_evidence) {
    result.notes.push_back(join(left_out, " fits the shot worse"));
    return;
  }
  const double diffusivity = trial->diffusivity(on_disc);
  const double shift = std::abs(diffusivity / result.diffusivity() - 1);
  if (shift < slight) {
    result.notes.push_back(join(left_out, " moves the diffusivity by less than 0.5 %"));
    return;
  }
  const std::string finding = join(left_out, " gives ", mm2_text(diffusivity), ": ", offer->remedy);
  if (shift > serious) {
    result.warnings.push_back({WarningKind::assumption, finding});
  } else {
    result.notes.push_back(finding);
  }
}

}  // namespace radflash::detail
