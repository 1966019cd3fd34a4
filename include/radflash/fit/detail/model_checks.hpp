#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/conclusion.hpp>
#include <radflash/fit/detail/selection.hpp>

// Checks of a fit against other fits: with more terms, a plainer form, no offset, or fuller
// physics.
namespace radflash::detail::inline RADFLASH_ISA {

/// The sum of squares after a few steps on the bins, less a constant of the record.
inline double screened_squares(const ShotFit& present, const Choice& choice) {
  const ShotFit fit = present.choosing(choice);
  const Reduced reduced = on_bins(fit);
  NamedValues start = carried(fit, present.found.values()).back();
  int steps = 2;
  for (const Candidate* candidate : choice) {
    if (candidate->power == 1) start.emplace(candidate->parameter, 0);
    if (!start.contains(candidate->parameter)) steps = 4;
  }
  // A term that promises less than this is far from the bar, and gets no second step.
  const double slack = choice == present.choice ? 1 : 20;
  const double cost =
      Objective(reduced).minimise(reduced.space.encode(start), steps, {}, slack).cost;
  // The rows for the inside of the bins differ with the background.
  return cost * reduced.noise * reduced.noise - sum_of_squares(reduced.within);
}

/// The additions that a look at the bins finds promising. A fit that is far off says nothing by its
/// first steps, so for that all are.
inline std::vector<Choice> promising_additions(const Walk& walk) {
  const ShotFit& present = walk.present();
  const bool screened = !present.misfits();
  // The misfit that a term would remove counts as noise here, hence the low bar.
  const double bar = present.found.rms * present.found.rms *
                     std::max(4.0, 2 * static_cast<double>(present.record->size()) /
                                       present.found.effective_samples);
  const double level = screened ? screened_squares(present, present.choice) - bar : 0;
  std::vector<Choice> choices;
  for (const Candidate* candidate : walk.open()) {
    Choice choice = with(present.choice, candidate);
    if (!screened || screened_squares(present, choice) < level)
      choices.push_back(std::move(choice));
  }
  if (!choices.empty() && present.choice.empty()) add_late_jump(walk, choices);
  return choices;
}

/// What a shot gains by leaving a joint fit is no fault of its model, so checks start from this.
inline std::optional<ShotFit> on_its_own(const ShotFit& fit) {
  const bool joint = std::ranges::any_of(fit.found.parameters, &ParameterEstimate::shared);
  return joint ? try_fit(fit.choosing(fit.choice), &fit) : fit;
}

/// A short walk from a named model, which only has to name what that lacks. Empty if it fails.
inline std::optional<Selection> find_missing_terms(const ShotFit& fit) try {
  constexpr std::size_t most_named = 3;
  const std::optional<ShotFit> alone = on_its_own(fit);
  if (!alone) return std::nullopt;
  ShotFit first = first_fit(*fit.problem, &*alone);
  if (std::optional<ShotFit> whole = fit_if_damaged(first)) return Selection{std::move(*whole)};
  Choice near = fit.problem->candidates;
  std::erase_if(near, [&](const Candidate* candidate) {
    return candidate->extends != nullptr && fit.problem->candidates.contains(candidate->extends);
  });
  Walk walk(std::move(first), std::move(near));
  while (walk.present().choice.size() < most_named &&
         walk.move_to_best(promising_additions(walk), entry_strictness)) {
  }
  drop_weak(walk);
  distrust_misfit(walk);
  Rivals rivals;
  add_stand_ins(walk, Effect::timing, rivals);
  return selection_of(walk, rivals);
} catch (const ConvergenceError&) {
  return std::nullopt;  // The check of the residuals still stands.
}

/// A model may have a spike of its own, which only the samples that were set aside can pin.
inline bool misses_a_spike(const ShotFit& fit, double noise) {
  const std::vector<double> residuals = fit.residuals();
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (fit.problem->spikes[i] && std::abs(residuals[i]) > unexplained_deviations * noise)
      return true;
  }
  return false;
}

/// True if that is a warning.
inline bool name_missing_terms(const ShotFit& fit, const Selection& selection, FitResult& result) {
  constexpr double slight_deviation = 0.003;
  const ShotFit& richer = selection.fit;
  std::vector<std::string> lacking;
  std::vector<Message> remedies;
  for (const Candidate* candidate : richer.choice) {
    lacking.push_back(describe(*candidate, richer.found));
    remedies.push_back(advise(candidate->remedy));
  }
  if (selection.flash_samples > 0 && !richer.chose("stray_light") &&
      misses_a_spike(fit, richer.found.rms)) {
    lacking.push_back(join("a spike at the pulse, such as stray light makes (",
                           samples_text(selection.flash_samples), ")"));
    remedies.push_back(advise(remedy::narrow_range));
  }
  if (lacking.empty()) return false;
  std::vector<std::string> others;
  for (const Rival& rival : selection.rivals) {
    const std::string noun(rival.candidate->noun);
    if (rival.odds > 0.02 && std::ranges::count(others, noun) == 0) others.push_back(noun);
  }
  const std::string finding =
      join("the shot shows ", listed(lacking), ", which this fit lacks",
           others.empty() ? "" : join("; ", listed(others, " or "), " would look much the same"));
  const bool closer = selection.outliers == 0 && fit.found.rms > misfit_ratio * richer.found.rms;
  // A term that trades with the value can leave it where it was by chance.
  const bool loosens = richer.deviation() > std::max(2 * fit.deviation(), slight_deviation);
  if (!closer && !loosens && !fit.differs_from(richer)) {
    result.notes.push_back(join(finding, "; ", subject_text(fit), " hardly feels it"));
    return false;
  }
  warn(result.warnings, WarningKind::structure, finding, ". Allowing for that gives ",
       value_text(fit, richer.value()), loosens ? " and a far wider interval: " : ": ",
       listed(remedies), ", or ", remedy::use_automatic, fit.problem->specimen.misfit_advice);
  return true;
}

/// For a named model: names a simpler one that fits as well.
inline void name_simpler_model(const ShotFit& fit, FitResult& result) {
  const std::size_t parameters = fit.found.free_parameters();
  for (const std::size_t form : fit.problem->specimen.plainer) {
    ShotFit plainer = fit.choosing({});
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
  const bool may_jump =
      problem.options.automatic || fit.form().jumps || fit.rule("see_through").is_set();
  if (!problem.baseline_guessed || !may_jump ||
      fit.view().before_pulse() > (misfit ? few_before_pulse : 0)) {
    return;
  }
  // With its baseline removed, a record stays on one side of zero, and not far from it.
  const auto [lowest, highest] = std::ranges::minmax(found.fitted);
  const double nearest = found["amplitude"].value > 0 ? lowest : -highest;
  if (nearest < -3 * found.rms || nearest > 3 * (highest - lowest)) return;
  const Candidate* jump = problem.candidate("eta");
  const bool adds_jump = problem.options.automatic && !fit.form().jumps && jump != nullptr;
  ShotFit removed = fit.choosing(adds_jump ? with(fit.choice, jump) : fit.choice);
  removed.rules.erase("offset");
  const std::optional<ShotFit> zero = try_fit(removed, nullptr);
  if (!zero || !fit.differs_from(*zero) || (!misfit && zero->evidence_for(fit) > 6)) {
    return;
  }
  const Interval interval = combined_interval(fit.value(), result.uncertainty);
  if (zero->value() >= interval.lower.value_or(0) &&
      zero->value() <= interval.upper.value_or(infinity)) {
    return;
  }
  const double ratio = zero->value() / fit.value();
  const Bounds reach = multiples_of(std::min(zero->deviation(), 0.1));
  allow_for(result, "baseline", {ratio * reach.lower, ratio * reach.upper});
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
    if (estimate.is_free() && std::ranges::count(omission.held, estimate.name) > 0) {
      held.rules[estimate.name] = {.fixed = estimate.value};
    }
  }
  const std::optional<ShotFit> lean = on_its_own(held);
  held.choice.insert(omission.step);
  const std::optional<ShotFit> full = try_fit(held, &fit);
  if (!lean || !full) {
    result.notes.push_back(join(omission.what, " gives no fit"));
    return;
  }
  const double ratio = full->value() / lean->value();
  const Message finding = advise(omission.what, " gives ", value_text(fit, fit.value() * ratio),
                                 ": ", omission.step->remedy);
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
