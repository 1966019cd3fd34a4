#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/conclusion.hpp>
#include <radflash/fit/detail/first_fit.hpp>
#include <radflash/fit/detail/posterior/posterior.hpp>

// Checks of a named fit against other fits: with more terms, a plainer form, no offset, or fuller
// physics.
namespace radflash::detail::inline RADFLASH_ISA {

/// What a shot gains by leaving a joint fit is no fault of its model, so checks start from this.
inline std::optional<ShotFit> on_its_own(const ShotFit& fit) {
  const bool joint = std::ranges::any_of(fit.found.parameters, &ParameterEstimate::shared);
  return joint ? try_fit(fit.anew(), &fit) : fit;
}

/// The posterior of a named model in a rig that may have faults. If that shows anything, the coated
/// disc takes the model's place where it can, since the cause may lie in the sample. Empty if it
/// fails.
inline std::optional<Posterior> posterior_beside(const ShotFit& fit, const Givens& givens) try {
  constexpr double evident_discrepancy = 2e-3;
  std::optional<ShotFit> first = on_its_own(fit);
  if (first && first->structure().matters()) first = first_fit(*fit.problem);
  if (!first) return std::nullopt;
  const std::string& subject = fit.problem->subject;
  Entrant entrant{without_outliers(*first), &givens, [&](const NamedValues& values) {
                    return std::array<double, Measurand::count>{values.at(subject)};
                  }};
  const std::array entrants{&entrant};
  Posterior posterior(entrants, Scope::faults, {}, 1);
  if (fit.problem->specimen.coated_disc && fit.problem->measures &&
      (!posterior.findings.empty() || posterior.discrepancy > evident_discrepancy)) {
    Posterior whole(entrants, Scope::sample, {}, 1);
    if (!whole.findings.empty()) return whole;
  }
  return posterior;
} catch (const ConvergenceError&) {
  return std::nullopt;  // The check of the residuals still stands.
}

/// True if that is a warning.
inline bool name_missing_terms(const ShotFit& fit, const Posterior& posterior, FitResult& result) {
  const Inference& richer = posterior.shots.front();
  std::vector<Finding> findings = posterior.findings;

  for (std::size_t k = fit.problem->hum().size(); k < richer.hum.size(); ++k)
    findings.push_back({join("hum at ", to_text(richer.hum[k], 3), " Hz"), remedy::give_mains});
  std::vector<Message> lacking;
  std::vector<Message> remedies;
  for (const auto& [text, phrase] : findings) {
    if (phrase.setting == "disc" && fit.problem->specimen.is_disc) continue;
    lacking.push_back(text);
    if (!contains(remedies, phrase.words)) remedies.push_back(advise(phrase));
  }
  const std::optional<Repeat>& other = richer.repeats.front();
  if (lacking.empty() || !other) return false;
  const std::string finding = join("the shot shows ", listed(lacking), ", which this fit lacks");
  const bool closer = richer.fit.record->size() == fit.record->size() &&
                      fit.found.rms > misfit_ratio * richer.fit.found.rms;
  if (!closer && !fit.differs_from(other->value)) {
    result.notes.emplace_back(join(finding, "; ", subject_text(fit), " hardly feels it"));
    return false;
  }
  warn(result.warnings, WarningKind::structure, finding, ". Allowing for that gives ",
       value_text(fit, other->value), ": ", listed(remedies), ", or ", remedy::use_automatic,
       fit.problem->specimen.misfit_advice);
  return true;
}

/// For a named model: names a simpler one that fits as well.
inline void name_simpler_model(const ShotFit& fit, FitResult& result) {
  const std::size_t parameters = fit.found.free_parameters();
  for (const std::size_t form : fit.problem->specimen.plainer) {
    ShotFit plainer = fit.anew();
    plainer.plain = form;
    const std::optional<ShotFit> other = try_fit(plainer, nullptr);
    if (!other || other->found.free_parameters() >= parameters) continue;
    // Noise alone gains about 1 for each further parameter, and seldom 4 more.
    const auto allowance = static_cast<double>(parameters - other->found.free_parameters() + 4);
    if (other->evidence_for(fit) > allowance) continue;
    warn(result.warnings, WarningKind::undetermined, "the simpler ", plainer.form().make(1).name(),
         " model fits as well, and gives ", value_text(fit, other->value()), ". ",
         plainer.form().advice);
    return;
  }
}

/// Where no sample precedes the pulse, an offset and a jump at the pulse imitate each other. If
/// the record might as well have had its baseline removed, the interval holds both readings.
inline void check_baseline(const ShotFit& fit, bool misfit, FitResult& result) {
  const ShotProblem& problem = *fit.problem;
  const Estimation& found = fit.found;
  const bool may_jump = fit.form().jumps || fit.rule("see_through").is_set();
  if (!problem.baseline_guessed || !may_jump ||
      fit.before_pulse() > (misfit ? few_before_pulse : 0)) {
    return;
  }
  // With its baseline removed, a record stays on one side of zero, and not far from it.
  const auto [lowest, highest] = std::ranges::minmax(found.fitted);
  const double nearest = found["amplitude"].value > 0 ? lowest : -highest;
  if (nearest < -3 * found.rms || nearest > 3 * (highest - lowest)) return;
  ShotFit removed = fit.anew();
  removed.rules.erase("offset");
  const std::optional<ShotFit> zero = try_fit(removed, nullptr);
  if (!zero || !fit.differs_from(zero->value()) || (!misfit && zero->evidence_for(fit) > 6)) {
    return;
  }
  const Interval own = result.interval.value_or(Interval{fit.value(), fit.value()});
  if (zero->value() >= own.lower.value_or(0) && zero->value() <= own.upper.value_or(infinity))
    return;
  const Interval other = normal_reach(std::min(zero->deviation(), 0.1)).around(zero->value());
  if (result.interval)
    result.interval = {std::min(own.lower, other.lower),
                       own.upper ? std::max(own.upper, other.upper) : std::nullopt};
  warn(result.warnings, WarningKind::assumption,
       "the record has too few samples before the pulse to settle its baseline, which was "
       "fitted as ",
       to_text(found["offset"].value, 3), ". If it is 0 the diffusivity is ",
       value_text(fit, zero->value()), ", and the interval holds both; ", remedy::give_baseline);
}

/// Refits with what the specimen omits, and says what that changes. It is a warning if the
/// diffusivity moves by over 2 % and the shot does not speak against it.
inline void check_omission(const ShotFit& fit, const Omission& omission, FitResult& result) {
  constexpr double slight = 0.005;
  constexpr double serious = 0.02;
  constexpr double refuting_evidence = 12;  // In chi-square, as for an instrument term.
  ShotFit held = fit;
  for (const ParameterEstimate& estimate : fit.found.parameters) {
    if (estimate.is_free() && contains(omission.held, estimate.name)) {
      held.rules[estimate.name] = {.fixed = estimate.value};
    }
  }
  const std::optional<ShotFit> lean = on_its_own(held);
  held.is_fuller = true;
  const std::optional<ShotFit> full = try_fit(held, &fit);
  if (!lean || !full) {
    result.notes.push_back(join(omission.what, " gives no fit"));
    return;
  }
  const double ratio = full->value() / lean->value();
  const Message finding = advise(omission.what, " gives ", value_text(fit, fit.value() * ratio),
                                 ": ", remedy::use_disc);
  if (full->evidence_for(*lean) > refuting_evidence) {
    result.notes.push_back(join(omission.what, " fits the shot worse"));
  } else if (std::abs(ratio - 1) < slight) {
    result.notes.push_back(join(omission.what, " moves the diffusivity by less than 0.5 %"));
  } else if (std::abs(ratio - 1) > serious) {
    warn(result.warnings, WarningKind::assumption, finding);
  } else {
    result.notes.push_back(finding);
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
