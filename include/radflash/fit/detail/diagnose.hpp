#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/misfit_words.hpp>
#include <radflash/fit/detail/model_checks.hpp>
#include <radflash/fit/half_rise.hpp>

// A fit becomes a result, with its warnings, its notes and its interval.
namespace radflash::detail::inline RADFLASH_ISA {

/// `rise` lacks the fit's baseline. Enough samples before the pulse give one that owes nothing to
/// the model, as an instrument's does.
inline HalfRise standard_methods(const ShotFit& fit, std::vector<double> rise) {
  constexpr std::size_t enough = 20;
  const Specimen& specimen = fit.problem->specimen;
  const double width = fit.found["pulse_width"].value;
  const Pulse pulse = width > 0 ? terms::LaserPulse(specimen.pulse, 1).at_width(width)
                                : Pulse().delayed(specimen.pulse.start());
  std::vector<double> time = fit.record->time;
  const double delay = value_of(fit.found.values(), "delay");
  for (double& instant : time) instant -= delay;
  const auto before = std::ranges::lower_bound(time, pulse.start()) - time.begin();
  if (std::cmp_greater_equal(before, enough)) {
    const double level = trimmed_mean({rise.begin(), rise.begin() + before});
    for (double& value : rise) value -= level;
  }
  return half_rise_methods(time, rise, specimen.thickness, pulse);
}

/// The half-rise methods, the detector's faults and the record's length. Throws DataError if only
/// noise was fitted, which would give a diffusivity that means nothing.
inline void check_rise(const ShotFit& fit, const AnyModel& model, FitResult& result) {
  constexpr double least_chi_square = 25;  // Five deviations.
  constexpr double most_correlation = 4;   // Any more is misfit, which leaves the rise in no doubt.
  constexpr double most_over_noise = 2;
  const Record& record = *fit.record;
  const Estimation& found = fit.found;
  NamedValues values = found.values();
  const double sign = std::exchange(values["amplitude"], 0) < 0 ? -1 : 1;
  const std::vector<double> background = signal_of(model, values, record.time);
  std::vector<double> rise(record.size());
  std::vector<double> fitted_rise(record.size());
  for (std::size_t i = 0; i < rise.size(); ++i) {
    rise[i] = sign * (record.signal[i] - background[i]);
    fitted_rise[i] = sign * (found.fitted[i] - background[i]);
  }
  const auto count = static_cast<double>(record.size());
  const double variation = sum_of_squares(fitted_rise) - count * std::pow(mean(fitted_rise), 2);
  const double correlation = std::min(count / found.effective_samples, most_correlation);
  if (!(variation > least_chi_square * found.rms * found.rms * correlation)) {
    throw DataError(found.rms <= most_over_noise * white_noise(record.signal)
                        ? "the signal is flat: no rise stands out from the noise"
                        : "the best fit is flat: the record has trends, but no rise that this "
                          "model can follow from a pulse at that time");
  }
  result.standard = standard_methods(fit, rise);

  result.warnings = detector_faults(record, sign > 0);
  if (const std::vector<Bounds>& runs = fit.problem->frozen; !runs.empty()) {
    warn(result.warnings, WarningKind::outliers, "the signal is frozen from ",
         to_text(runs.front().lower, 4), " to ", to_text(runs.front().upper, 4), " s",
         runs.size() > 1 ? join(", the first of ", runs.size(), " such runs") : "",
         ", as when a camera stops for its shutter; ",
         fit.problem->options.automatic
             ? "those samples were left out, and the level may have shifted there"
             : remedy::use_automatic);
  }
  const double end = record.time.back();
  const auto late =
      std::ranges::lower_bound(record.time, std::lerp(std::min(fit.onset(), end), end, 0.8));
  if (fitted_rise.back() >
      1.02 * fitted_rise[static_cast<std::size_t>(late - record.time.begin())]) {
    warn(result.warnings, WarningKind::short_record,
         "the record is too short: the signal is still rising at its end, so losses "
         "and diffusivity are hard to tell apart");
  }
}

/// What other fits have told of a fit's residuals.
struct Inquest {
  bool explained = false;      ///< a warning already names the cause of any misfit
  bool outliers_bias = false;  ///< they move the diffusivity
};

/// True if there is misfit.
inline bool check_residuals(const ShotFit& fit, const Inquest& inquest, FitResult& result) {
  constexpr double doubling_share = 0.75;  // Outliers that hold this much double the interval.
  const ShotProblem& problem = *fit.problem;
  const Outliers outliers = find_outliers(fit.residuals(), fit.floor());
  const std::string counted = join("outliers: ", outliers.count, " of ", fit.record->size(),
                                   " samples stand more than 6 deviations from their neighbours");
  if (inquest.explained) return true;
  if (outliers.count > 0 && problem.options.loss != Loss::huber &&
      (inquest.outliers_bias || outliers.share > doubling_share)) {
    warn(result.warnings, WarningKind::outliers, counted, "; ", remedy::use_huber,
         " to discount them");
  } else if (outliers.count > 0 && fit.record->size() == problem.samples->size()) {
    result.notes.push_back(counted);
  }
  const Structure structure = fit.structure();
  if (!structure.matters()) return false;
  warn(result.warnings, WarningKind::structure,

       "structure is left in the residuals, whose rms is ",
       to_text(structure.rms / structure.noise, 3),
       " times the noise, and no known term removes it: the model misses something, or the "
       "baseline wanders. ",
       describe_misfit(fit), problem.specimen.misfit_advice);
  return true;
}

inline void check_bounds(const ShotFit& fit, FitResult& result) {
  std::vector<std::string> touching;
  for (const ParameterEstimate& estimate : result.estimates) {
    constexpr double heavy_loss = 5;  // Beyond this Biot number, curves hardly differ in shape.
    if (estimate.name == "biot" && !estimate.at_bound &&
        estimate.state == ParameterState::undetermined && estimate.value > heavy_loss) {
      warn(result.warnings, WarningKind::at_bound,
           "biot is large and not determined, so it may lie beyond its upper bound, which would "
           "bias ",
           subject_text(fit));
    }
    if (!estimate.at_bound) continue;
    // On the ridge of the optics, a bound of the working range is one point among equals.
    if (contains(fit.problem->specimen.forms.front().lacks, estimate.name) &&
        estimate.state == ParameterState::undetermined && !fit.rule(estimate.name).bounds) {
      touching.push_back(estimate.name);
      continue;
    }
    warn(result.warnings, WarningKind::at_bound, estimate.name, " is held at its bound of ",
         to_text(estimate.value, 4), estimate.unit.empty() ? "" : " ", estimate.unit,
         ", which may bias ", subject_text(fit));
  }
  if (!touching.empty()) {
    result.notes.push_back(join("at the end of the working range: ", listed(touching)));
  }
}

/// The line of a budget that a user could most reduce, if it is a good part of the whole.
inline std::optional<Message> remedy_for_width(std::span<const BudgetEntry> budget,
                                               const Specimen& specimen) {
  static const std::map<std::string_view, remedy::Phrase> remedies{
      {"coats", remedy::give_coat},         {"optics", remedy::give_medium},
      {"beam and rim", remedy::give_spots}, {"rise", remedy::give_energy},
      {"detector", remedy::give_energy},    {"expansion", remedy::give_expansion},
      {"rig", remedy::describe_rig},        {"spectrum", remedy::give_spectrum_deviation}};
  const BudgetEntry* widest = nullptr;
  for (const BudgetEntry& entry : budget) {
    if ((entry.input || remedies.contains(entry.name)) &&
        (widest == nullptr || entry.deviation > widest->deviation))
      widest = &entry;
  }
  if (widest == nullptr || !(share_of(*widest, budget) > 0.1)) return std::nullopt;
  const auto assumed = std::ranges::find(specimen.assumed, widest->name, &AssumedValue::name);
  if (assumed != specimen.assumed.end()) return assumed->remedy;
  return widest->input ? Message(join("measure the ", widest->name, " more closely"))
                       : advise(remedies.at(widest->name));
}

/// Repeats do not average out what is shared between them, has a prior, or lies on a ridge. The
/// noise's own part is the deviation with all that held.
inline void find_repeatability(const ShotFit& fit, FitResult& result) {
  ShotFit held = fit;
  held.starts = {fit.found.values()};
  bool holds = false;
  for (const ParameterEstimate& estimate : fit.found.parameters) {
    const ParameterRule& rule = fit.rule(estimate.name);
    const bool is_ridge =
        estimate.state == ParameterState::undetermined && &estimate != &fit.subject();
    if (rule.fixed || !estimate.is_free() || !(estimate.shared || rule.prior || is_ridge)) continue;
    held.rules[estimate.name] = {.fixed = estimate.value};
    holds = true;
  }
  result.repeatability = fit.deviation();
  if (holds) {
    const std::optional<ShotFit> alone =
        held.rule(fit.problem->subject).fixed ? std::nullopt : try_from_start(held);
    result.repeatability = alone ? std::min(alone->deviation(), fit.deviation()) : 0;
  }
}

/// Gives a result its value, its interval and its budget, which then set the state.
inline void settle_interval(const ShotProblem& problem, const Reading& reading, FitResult& result) {
  result.budget = reading.budget;
  result.interval = reading.interval;
  const ParameterState state = is_within_a_tenth(reading.interval, reading.value)
                                   ? ParameterState::determined
                                   : ParameterState::undetermined;
  for (ParameterEstimate& estimate : result.estimates) {
    if (estimate.name != problem.specimen.principal) continue;

    estimate.value = reading.value;
    estimate.interval = reading.interval;
    if (estimate.is_free()) estimate.state = state;
  }
}

/// Only the uncertainty of what the fit is for is a warning.
inline void check_determined(const ShotFit& fit, const AnyModel& model, FitResult& result) {
  std::vector<std::string> names;
  std::vector<Message> remedies;
  for (const ParameterDescription& description : model.parameters()) {
    const ParameterEstimate& estimate = fit.found[description.name];
    if (estimate.unfinished) {
      warn(result.warnings, WarningKind::solver_failures, "an end of the interval of ",
           estimate.name,
           " is open because the fit failed on the way to it, "
           "and not because the data sets no limit");
    }
    if (estimate.state != ParameterState::undetermined || &estimate == &fit.subject()) continue;
    names.push_back(estimate.name);
    if (!description.remedy.empty()) {
      remedies.push_back(advise("for ", estimate.name, ", ", description.remedy));
    }
  }
  // The losses go astray along with anything else, so theirs is the last resort.
  if (remedies.size() > 1 && names.front() == "biot") remedies.erase(remedies.begin());
  if (!names.empty()) {
    result.notes.push_back(
        join("not determined by the data, which the interval allows for: ", listed(names)));
  }
  const bool undetermined = fit.problem->measures
                                ? !result.determines_diffusivity()
                                : fit.subject().state == ParameterState::undetermined;
  if (undetermined) {
    warn(result.warnings, WarningKind::undetermined, subject_text(fit),
         " is not determined to 10 % by the data, so quote its interval; ",
         remedy_for_width(result.budget, fit.problem->specimen)
             .value_or(remedies.empty() ? "record longer, and with less noise" : remedies.front()));
  }
  Bounds spread{fit.value(), fit.value()};
  for (const OtherMinimum& other : fit.found.alternatives) {
    const double value = value_of(other.values, fit.problem->subject);
    spread = {std::min(spread.lower, value), std::max(spread.upper, value)};
  }
  if (!result.alternatives.empty() && (undetermined || spread.upper > 1.05 * spread.lower)) {
    const std::string range =
        join(", with ", result.headline.empty() ? "diffusivities" : result.headline, " from ",
             value_text(fit, spread.lower, false), " to ", value_text(fit, spread.upper));
    warn(result.warnings, WarningKind::several_minima, result.alternatives.size() + 1,
         " distinct minima fit equally well", spread.upper > 1.01 * spread.lower ? range : "");
  }
  if (fit.found.failures > 0) {
    result.notes.emplace_back("the solver failed at some trial points, which the search avoided");
  }
}

/// What radiation carried, and what a classical fit makes of the record. A result stands without
/// either.
inline void compare_with_classical(const ShotFit& fit, FitResult& result) {
  const ShotProblem& problem = *fit.problem;
  const Specimen& specimen = problem.specimen;
  const bool is_opaque =
      result.model == name(Model::classical) || result.model == name(Model::nonlinear);
  try {
    if (specimen.radiative_share && !is_opaque)
      result.radiative_share = specimen.radiative_share(fit.found.values());
  } catch (const Error&) {
    result.radiative_share.reset();
  }
  if (!fit.form().model || !problem.measures || (is_opaque && !problem.options.automatic)) return;
  ShotFit classical{&problem};
  classical.plain = static_cast<std::size_t>(Model::classical);
  if (const std::optional<ShotFit> found = try_fit(classical, nullptr))
    result.classical_diffusivity = found->value();
}

/// The result of a plain fit, with the noise as the only cause of its interval. Without an interval
/// a fit is meant to be quick, and is then compared with few others.
inline FitResult diagnose(const ShotFit& fit, const Givens& givens) {
  const ShotProblem& problem = *fit.problem;
  const Specimen& specimen = problem.specimen;
  const bool thorough = problem.options.interval;
  FitResult result = numbers_of(fit);
  check_rise(fit, fit.dataset().model, result);
  if (problem.measures && specimen.temperature) find_repeatability(fit, result);
  Inquest inquest{.explained = result.is_damaged()};
  if (thorough && !inquest.explained) {
    if (const std::optional<Posterior> richer = posterior_beside(fit, givens)) {
      const Inference& shot = richer->shots.front();
      inquest.explained = name_missing_terms(fit, *richer, result);
      if (shot.fit.record->size() < fit.record->size()) {
        ShotFit cleaned = fit.anew();
        cleaned.record = shot.fit.record;
        const std::optional<ShotFit> other = try_fit(cleaned, &fit);
        inquest.outliers_bias = other && fit.differs_from(other->value());
      }
    }
    if (!inquest.explained && problem.measures) name_simpler_model(fit, result);
  }
  const bool misfit = check_residuals(fit, inquest, result);
  if (problem.measures) check_baseline(fit, misfit, result);
  if (specimen.omission && thorough && problem.measures)
    check_omission(fit, *specimen.omission, result);
  check_bounds(fit, result);
  if (thorough) compare_with_classical(fit, result);
  return result;
}

/// Over this share of the rise, a discrepancy is no longer taken to be a small flaw.
inline constexpr double large_discrepancy = 0.015;

/// The result of one shot of a posterior, but for its interval.
inline FitResult diagnose(const Posterior& posterior, const Inference& shot) {
  const ShotFit& fit = shot.fit;
  const ShotProblem& problem = *fit.problem;
  FitResult result = numbers_of(fit);
  if (shot.form) result.model = name(*shot.form);
  result.estimates = shot.estimates;
  result.free_parameters =
      static_cast<std::size_t>(std::ranges::count_if(shot.estimates, &ParameterEstimate::is_free));
  result.hum = shot.hum;
  check_rise(fit, shot.model, result);
  compare_with_classical(fit, result);
  std::vector<Message> found(posterior.findings.size());
  std::ranges::transform(posterior.findings, found.begin(), &Finding::text);
  if (found.empty())
    found.emplace_back(
        "nothing beyond conduction and losses; the interval allows for what they cannot rule out");
  result.findings = listed(found);
  result.notes.emplace_back(findings_note(result.findings));
  if (const std::size_t count = problem.samples->size() - fit.record->size(); count > 0)
    result.notes.emplace_back(
        join("left out ", count, count == 1 ? " sample" : " samples", " as outliers"));
  // A shot may also be alone in its misfit, which then counted as its noise.
  const Structure structure = fit.structure();
  const bool is_odd =
      structure.significant &&
      std::sqrt(std::max(0.0, std::pow(structure.rms, 2) - std::pow(structure.noise, 2))) >
          2 * large_discrepancy * problem.outline.rise;
  if (posterior.discrepancy > large_discrepancy || is_odd) {
    warn(
        result.warnings, WarningKind::structure,
        "no model here applies: the misfit is large, and the interval allows for it only roughly. ",
        describe_misfit(fit), problem.specimen.misfit_advice);
  }
  if (!posterior.strained.empty()) {
    warn(
        result.warnings, WarningKind::structure, "the fit is not plausible, since ",
        listed(posterior.strained),
        " ended far outside what rigs and samples are like; check the thickness and the pulse, or ",
        remedy::use_setup);
  }
  return result;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
