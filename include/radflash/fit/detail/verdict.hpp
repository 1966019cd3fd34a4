#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/disc_check.hpp>
#include <radflash/fit/half_rise.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What the fit has without the sample: baseline, hum and stray light.
inline std::vector<double> background_of(const ReportedFit& reported) {
  NamedValues values = reported.trial.fit.values();
  values["amplitude"] = 0;
  return signal_of(reported.data.model, values, reported.record.time);
}

/// `rise` lacks the fit's baseline. Enough samples before the pulse give one that owes nothing to
/// the model, as an instrument's does.
inline HalfRise standard_methods(const ReportedFit& reported, std::vector<double> rise) {
  constexpr std::size_t enough = 20;
  const Estimation& fit = reported.trial.fit;
  const Pulse pulse =
      terms::LaserPulse(reported.problem.pulse, 1).at_width(fit["pulse_width"].value);
  std::vector<double> time = reported.record.time;
  const double delay = value_of(fit.values(), "delay");
  for (double& instant : time) instant -= delay;
  const auto before = std::ranges::lower_bound(time, pulse.start()) - time.begin();
  if (std::cmp_greater_equal(before, enough)) {
    const double level = trimmed_mean({rise.begin(), rise.begin() + before});
    for (double& value : rise) value -= level;
  }
  return half_rise_methods(time, rise, reported.problem.thickness, pulse);
}

/// The half-rise methods, the detector's faults and the record's length. Throws DataError if only
/// noise was fitted, which would give a diffusivity that means nothing.
inline void check_rise(const ReportedFit& reported, FitResult& result) {
  const Record& record = reported.record;
  const Estimation& fit = reported.trial.fit;
  const double sign = fit["amplitude"].value < 0 ? -1 : 1;
  const std::vector<double> background = background_of(reported);
  std::vector<double> rise(record.size());
  std::vector<double> fitted_rise(record.size());
  for (std::size_t i = 0; i < rise.size(); ++i) {
    rise[i] = sign * (record.signal[i] - background[i]);
    fitted_rise[i] = sign * (fit.fitted[i] - background[i]);
  }
  const auto count = static_cast<double>(record.size());
  const double variation = sum_of_squares(fitted_rise) - count * std::pow(mean(fitted_rise), 2);
  constexpr double least_chi_square = 25;  // Five deviations.
  // Any more is misfit, which is no reason to doubt the rise.
  constexpr double most_correlation = 4;
  const double correlation = count / fit.effective_samples;
  if (!(variation >
        least_chi_square * fit.rms * fit.rms * std::min(correlation, most_correlation))) {
    constexpr double most_over_noise = 2;
    throw DataError(fit.rms <= most_over_noise * robust_deviation(roughness(record.signal))
                        ? "the signal is flat: no rise stands out from the noise"
                        : "the best fit is flat: the record has trends, but no rise that this "
                          "model can follow from a pulse at that time");
  }
  const NamedValues values = fit.values();
  const Bounds lit = lit_times(reported.problem, values);
  result.standard = standard_methods(reported, rise);
  result.parker_diffusivity = result.standard.parker_50;
  result.warnings = detector_faults(record, sign > 0);
  const auto late = static_cast<std::size_t>(
      std::ranges::lower_bound(record.time, std::lerp(std::min(lit.lower, record.time.back()),
                                                      record.time.back(), 0.8)) -
      record.time.begin());
  if (fitted_rise.back() > 1.02 * fitted_rise[late]) {
    result.warnings.push_back(
        {WarningKind::short_record,
         "the record is too short: the signal is still rising at its end, so losses "
         "and diffusivity are hard to tell apart"});
  }
}

inline void check_bounds(const ReportedFit& reported, FitResult& result) {
  std::vector<std::string> touching;
  for (const ParameterEstimate& estimate : result.estimates) {
    if (!estimate.at_bound) continue;
    // On the ridge of the optics, a bound of the working range is one point among equals.
    const bool on_ridge = !model_takes(Model::classical, estimate.name) &&
                          estimate.state == ParameterState::undetermined &&
                          !reported.problem.rule(estimate.name).bounds;
    if (on_ridge) {
      touching.push_back(estimate.name);
      continue;
    }
    result.warnings.push_back(
        {WarningKind::at_bound, join(estimate.name, " is held at its bound of ",
                                     to_text(estimate.value, 4), estimate.unit.empty() ? "" : " ",
                                     estimate.unit, ", which may bias the diffusivity")});
  }
  if (!touching.empty()) {
    result.notes.push_back(join("at the end of the working range: ", listed(touching)));
  }
}

/// Only the diffusivity's own uncertainty is a warning.
inline void check_determined(const ReportedFit& reported, FitResult& result) {
  std::vector<std::string> names;
  std::vector<std::string> remedies;
  for (const ParameterDescription& description : reported.data.model.parameters()) {
    const ParameterEstimate& estimate = reported.trial.fit[description.name];
    if (estimate.unfinished) {
      result.warnings.push_back(
          {WarningKind::solver_failures, join("an end of the interval of ", estimate.name,
                                              " is open because the fit failed on the way to it, "
                                              "and not because the data sets no limit")});
    }
    if (estimate.state != ParameterState::undetermined ||
        estimate.name == reported.problem.principal) {
      continue;
    }
    names.push_back(estimate.name);
    if (!description.remedy.empty()) {
      remedies.push_back(join("for ", estimate.name, ", ", description.remedy));
    }
  }
  // The losses go astray along with anything else, so theirs is the last resort.
  if (remedies.size() > 1 && names.front() == "biot") remedies.erase(remedies.begin());
  if (!names.empty()) {
    result.notes.push_back(
        join("not determined by the data, which the interval allows for: ", listed(names)));
  }
  const bool undetermined =
      result.parameters[Parameter::diffusivity].state == ParameterState::undetermined;
  if (undetermined) {
    result.warnings.push_back(
        {WarningKind::undetermined,
         join("the diffusivity is not determined to 10 % by the data, so quote its interval; ",
              remedies.empty() ? "record longer, and with less noise" : remedies.front())});
  }
  Bounds spread{result.diffusivity(), result.diffusivity()};
  for (const Alternative& other : result.alternatives) {
    const double diffusivity = other.values[Parameter::diffusivity];
    spread = {std::min(spread.lower, diffusivity), std::max(spread.upper, diffusivity)};
  }
  if (!result.alternatives.empty() && (undetermined || spread.upper > 1.05 * spread.lower)) {
    const std::string range = join(", with diffusivities from ", to_text(spread.lower * 1e6, 4),
                                   " to ", mm2_text(spread.upper));
    result.warnings.push_back(
        {WarningKind::several_minima,
         join(result.alternatives.size() + 1, " distinct minima fit equally well",
              spread.upper > 1.01 * spread.lower ? range : "")});
  }
  if (reported.trial.fit.failures > 0) {
    result.notes.emplace_back("the solver failed at some trial points, which the search avoided");
  }
}

/// `explained` says that a warning already names the cause of any misfit. True if there is some.
inline bool check_residuals(const ReportedFit& reported, bool explained, bool outliers_bias,
                            FitResult& result) {
  constexpr double doubling_share = 0.75;  // Outliers that hold this much double the interval.
  const double floor = solver_accuracy * reported.record.swing();
  const std::vector<double> residuals = residuals_of(reported.record, reported.trial.fit);
  const Outliers outliers = find_outliers(residuals, floor);
  const std::string counted = join("outliers: ", outliers.count, " of ", residuals.size(),
                                   " samples stand more than 6 deviations from their neighbours");
  if (outliers.count > 0 && reported.problem.options.loss != Loss::huber &&
      (outliers_bias || (outliers.share > doubling_share && !explained))) {
    result.warnings.push_back(
        {WarningKind::outliers, join(counted, "; ", remedy::use_huber, " to discount them")});
  } else if (outliers.count > 0 && !explained &&
             reported.record.size() == reported.problem.samples.size()) {
    result.notes.push_back(counted);
  }
  const Structure structure = structure_of(reported.problem, reported.record, reported.trial.fit);
  if (structure.matters() && !explained) {
    result.warnings.push_back(
        {WarningKind::structure, join("structure is left in the residuals, whose rms is ",
                                      to_text(structure.rms / structure.noise, 2),
                                      " times the noise, and no known term removes it: the model "
                                      "misses something, or the baseline wanders")});
  }
  return structure.matters() || explained;
}

/// Where no sample precedes the pulse, an offset and a jump at the pulse imitate each other. If
/// the record might as well have had its baseline removed, the interval holds both readings.
inline void check_baseline(const ReportedFit& reported, bool misfit, FitResult& result) {
  const ShotProblem& problem = reported.problem;
  const Estimation& fit = reported.trial.fit;
  const std::size_t before = samples_before_pulse(problem, reported.record, fit);
  const bool may_jump = problem.options.automatic || problem.source.custom ||
                        is_transparent(result.model) || problem.has_term("see_through");
  if (!problem.baseline_guessed || !may_jump || before > (misfit ? few_before_pulse : 0)) {
    return;
  }
  // With its baseline removed, a record stays on one side of zero, and not far from it.
  const auto [lowest, highest] = std::ranges::minmax(fit.fitted);
  const bool rises = fit["amplitude"].value > 0;
  const double nearest = rises ? lowest : -highest;
  if (nearest < -3 * fit.rms || nearest > 3 * (highest - lowest)) return;
  ShotProblem removed = problem;
  removed.rules.erase("offset");

  Choice choice = reported.trial.choice;
  if (problem.options.automatic && result.model == Model::classical && !problem.source.custom) {
    choice.insert(Feature::transparency);
  }
  const std::optional<Trial> zero = try_fit(removed, reported.record, choice, nullptr);
  if (!zero) return;
  const bool refuted =
      !misfit && evidence(reported.record, zero->fit.fitted, fit.fitted, fit.free_parameters(),
                          problem.options.loss == Loss::huber) > 6;
  const double ratio = zero->diffusivity(problem) / result.diffusivity();
  const double reach = std::exp(normal_quantile_95 * std::min(zero->deviation(problem), 0.1));
  if (refuted || !moves_diffusivity(reported, *zero)) return;
  const bool outside = !result.interval ||
                       zero->diffusivity(problem) < result.interval->lower.value_or(0) ||
                       zero->diffusivity(problem) > result.interval->upper.value_or(infinity);
  if (!outside) return;
  widen(result, {ratio / reach, ratio * reach});
  result.warnings.push_back(
      {WarningKind::assumption,
       join("the record has too few samples before the pulse to settle its baseline, which was "
            "fitted as ",
            to_text(fit["offset"].value, 3), ". If it is 0 the diffusivity is ",
            mm2_text(zero->diffusivity(problem)), ", and the interval holds both; ",
            remedy::give_baseline)});
}

/// The result of a fit, with its warnings and notes. `account` is that of the fit itself if the
/// model was chosen, and otherwise of what the named one might have been, if one could be found.
inline FitResult conclude(const ReportedFit& reported, const std::optional<Account>& account) {
  const ShotProblem& problem = reported.problem;
  FitResult result = result_of(reported);
  check_rise(reported, result);
  bool explained =
      result.has_warning(WarningKind::clipped) || result.has_warning(WarningKind::saturated);
  bool outliers_bias = false;
  if (account && problem.options.automatic) {
    explain_choice(reported, *account, result);
    allow_for_rivals(reported, *account, result);
  } else if (account && !explained) {
    explained = name_missing_terms(reported, *account, result);
    outliers_bias =
        !explained && account->outliers > 0 && moves_diffusivity(reported, account->trial);
  }
  if (!problem.options.automatic && problem.options.interval && !explained) {
    name_simpler_model(reported, result);
  }
  check_baseline(reported, check_residuals(reported, explained, outliers_bias, result), result);
  check_disc(reported, result);
  check_bounds(reported, result);
  check_determined(reported, result);
  add_thickness_deviation(problem, result);
  for (ParameterEstimate& estimate : result.estimates) {
    if (estimate.name == problem.principal && result.interval) estimate.interval = result.interval;
  }
  return result;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
