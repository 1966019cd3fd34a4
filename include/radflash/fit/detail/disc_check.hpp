#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include <radflash/fit/detail/choice_notes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Refits a one-dimensional result on the shot's disc, and says what that changes. It is a warning
/// if the diffusivity moves by over 2 % and the shot does not speak against the disc.
inline void check_disc(const ReportedFit& reported, FitResult& result) {
  constexpr double slight = 0.005;
  constexpr double serious = 0.02;
  constexpr double refuting_evidence = 12;  // In chi-square, as for an instrument term.
  const std::optional<DiscOffer>& offer = reported.problem.source.disc;
  if (!offer || !reported.problem.options.interval || !reported.principal().is_free()) return;
  ShotProblem problem = reported.problem;
  // The optics are barely determined, so they stay where they are and do not blur the answer.
  for (const ParameterEstimate& estimate : reported.trial.fit.parameters) {
    if (estimate.is_free() && !model_takes(Model::diathermic, estimate.name) &&
        estimate.name != "planck") {
      problem.rules[estimate.name] = {.fixed = estimate.value};
    }
  }
  Choice choice = reported.trial.choice;
  if (choice.erase(Feature::absorption) > 0) problem.simplest = Model::coupled;
  // What a shot gains by leaving a joint fit is not the disc's doing.
  const bool joint = std::ranges::any_of(result.estimates, &ParameterEstimate::shared);
  const std::optional<Trial> flat =
      joint ? try_fit(problem, reported.record, choice, &reported.trial) : reported.trial;
  problem.source.make = offer->make;
  const std::optional<Trial> disc = try_fit(problem, reported.record, choice, &reported.trial);
  const std::string left_out = join("this fit is one-dimensional; allowing for ", offer->what);
  if (!flat || !disc) {
    result.notes.push_back(join(left_out, " gives no fit"));
    return;
  }
  if (evidence(reported.record, disc->fit.fitted, flat->fit.fitted, flat->fit.free_parameters(),
               problem.options.loss == Loss::huber) > refuting_evidence) {
    result.notes.push_back(join(left_out, " fits the shot worse"));
    return;
  }
  const double diffusivity =
      result.diffusivity() * disc->diffusivity(problem) / flat->diffusivity(problem);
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

}  // namespace radflash::detail::inline RADFLASH_ISA
