#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <radflash/fit/detail/conclusion.hpp>
#include <radflash/fit/detail/selection.hpp>

// For a model that was chosen: why, and what else it might have been.
namespace radflash::detail::inline RADFLASH_ISA {

/// `damaged` says that the detector was at fault, so nothing was tried.
inline void explain_choice(const ShotFit& fit, const Selection& selection, bool damaged,
                           FitResult& result) {
  std::vector<Message>& notes = result.notes;
  const std::string chose = selection.pooled ? "the campaign chose " : "chose ";
  if (selection.pooled)
    notes.insert(notes.end(), selection.pooled->notes.begin(), selection.pooled->notes.end());
  if (selection.reasons.empty() && !damaged) {
    notes.push_back(
        join(chose, "the ", result.model,
             " model with no further term, since none improves the fit beyond its noise"));
  }
  for (const auto& [candidate, deviations, otherwise] : selection.reasons) {
    std::string& note = notes.emplace_back(join(
        chose, candidate->effect == Effect::form ? join("the ", result.model, " model for ") : "",
        describe(*candidate, fit.found)));
    if (deviations) {
      note += join(": it stands ", to_text(*deviations, *deviations < 10 ? 2 : 3),
                   " deviations above the noise");
    }
    if (otherwise && std::abs(*otherwise - fit.value()) > 0.001 * std::abs(fit.value())) {
      note += join(", and moved ", subject_text(fit), " from ", value_text(fit, *otherwise, false),
                   " to ", value_text(fit, fit.value()));
    }
  }
  for (const Candidate* candidate : fit.choice) {
    if (!candidate->caveat.words.empty()) notes.push_back(advise(candidate->caveat));
    if (candidate->objection.empty() || fit.is_plausible(*candidate)) continue;
    warn(result.warnings, WarningKind::structure, "the fit needs ", describe(*candidate, fit.found),
         ", which is not plausible: ", candidate->objection, ". If it is real, ", candidate->remedy,
         "; if not, no model here applies");
  }
  if (selection.flash_samples > 0) {
    notes.push_back(join("left out ", samples_text(selection.flash_samples),
                         " around the pulse that no term explains: stray light or interference"));
  }
  if (selection.outliers > 0) {
    notes.push_back(join("left out ", samples_text(selection.outliers), " as outliers"));
  }
  if (!fit.form().caveat.empty()) notes.emplace_back(fit.form().caveat);
}

/// Allows for the form of the chosen terms, and for those that the shot can neither show nor rule
/// out.
inline void allow_for_rivals(const ShotFit& fit, const Selection& selection, FitResult& result) {
  if (!fit.problem->measures || !fit.subject().is_free() || result.uncertainty.empty()) return;
  std::vector<Rival> rivals = selection.rivals;
  for (const Doubt& doubt : selection.doubts) add_rivals_of(doubt, rivals);
  double deviation = std::min(fit.deviation(), 0.05);
  for (const Reason& reason : selection.reasons) {
    const double moved = std::log(reason.otherwise.value_or(fit.value()) / fit.value());
    deviation =
        std::hypot(deviation, reason.candidate->form_error * std::min(std::abs(moved), 1.0));
  }
  allow_for(result, "form of the terms", multiples_of(deviation));
  const auto width = [&] {
    const Interval interval = combined_interval(fit.value(), result.uncertainty);
    return interval.upper.value_or(infinity) - interval.lower.value_or(0);
  };
  const auto allow_for_mixture = [&](const char* name, const Mixture& mixture) {
    const std::vector<Rival>& accounts = mixture.rivals;
    if (accounts.empty()) return;
    const double before = width();
    const Bounds shifts = holding_unknown(mixture_interval(mixture), mixture);
    allow_for(result, name, {std::exp(shifts.lower), std::exp(shifts.upper)});
    result.uncertainty.back().common = !selection.pooled;
    if (!(width() > 1.5 * before)) return;
    const Rival weightiest = std::ranges::max(accounts, {}, &Rival::moment);
    result.notes.push_back(join("the interval allows for ",
                                weightiest.candidate != nullptr
                                    ? weightiest.candidate->noun
                                    : "a smooth distortion of unknown cause",
                                ", which the shot cannot rule out"));
  };
  allow_for_mixture("rival terms", {deviation, rivals});
  allow_for_mixture("unknown flaws", selection.unknown_flaws.mixture);
  if (const std::optional<Pooled>& pooled = selection.pooled) {
    // What the campaign cannot rule out is one more reading, beside the shot's own unknown flaws.
    Reach model = noise_reach(result, result.repeatability);
    model.add(pooled->model);
    allow_for(result, "rivals of the campaign", {std::exp(-model.down), std::exp(model.up)});
    if (pooled->rig > 0) allow_for(result, "rig", multiples_of(pooled->rig), true);
  }
  if (!selection.least_diffusivity) return;
  allow_for(result, "weak absorption", {*selection.least_diffusivity / fit.value(), 1});
  result.notes.push_back(advise(
      "the interval allows for absorption up to an optical thickness of 2; for a thicker medium, ",
      remedy::use_coupled));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
