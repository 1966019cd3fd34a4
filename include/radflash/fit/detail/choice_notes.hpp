#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/detail/conclusion.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A feature with its fitted size, as in "a detector lag (5.02 ms)".
inline std::string describe(Feature feature, const NamedValues& values) {
  const FeatureTraits& traits = traits_of(feature);
  const double value = value_of(values, traits.parameter);
  std::string size = to_text(value, 3);
  if (feature == Feature::absorption) return std::string(traits.noun);
  if (feature == Feature::transparency) {
    size = join("eta Bi = ", to_text(value * value_of(values, "biot"), 3));
  }
  if (feature == Feature::drift) size += " a second";
  if (traits.mains > 0) size = to_text(std::hypot(value, value_of(values, "hum_cosine")), 3);
  if (feature == Feature::delay || feature == Feature::lag || feature == Feature::pulse_width) {
    size =
        std::abs(value) < 1 ? join(to_text(value * 1e3, 3), " ms") : join(to_text(value, 6), " s");
  }
  return join(traits.noun, " (", size, ")");
}

inline std::string samples_text(std::size_t count) {
  return join(count, count == 1 ? " sample" : " samples");
}

inline constexpr std::string_view hidden_radiation_note =
    "no radiation was found, but in a thick semi-transparent medium it looks like conduction, and "
    "the diffusivity then includes it";

/// Names chosen terms that may stand in for physics that a slab lacks.
inline void name_suspect_terms(const Choice& choice, const NamedValues& values, FitResult& result) {
  if (choice.contains(Feature::see_through)) {
    result.notes.push_back(
        join("loose coats look like a see-through share, and can bias the diffusivity; if the "
             "sample is coated, ",
             remedy::use_setup));
  }
  if (!choice.contains(Feature::delay) || !choice.contains(Feature::lag)) return;
  const double lag = value_of(values, "lag");
  if (std::abs(value_of(values, "delay") + lag) < lag / 2) {
    result.notes.emplace_back(
        "the delay and the lag largely cancel: together they may stand in for something that the "
        "model lacks");
  }
}

/// Says what was chosen and why.
inline void explain_choice(const ReportedFit& reported, const Account& account, FitResult& result) {
  const NamedValues values = reported.trial.fit.values();
  if (account.reasons.empty() && !result.has_warning(WarningKind::clipped) &&
      !result.has_warning(WarningKind::saturated)) {
    result.notes.push_back(
        join("chose the ", result.model_name(),
             " model with no further term, since none improves the fit beyond its noise"));
  }
  for (const Reason& reason : account.reasons) {
    const bool is_model =
        reason.feature == Feature::transparency || reason.feature == Feature::absorption;
    std::string note =
        join("chose ", is_model ? join("the ", result.model_name(), " model for ") : "",
             describe(reason.feature, values));
    if (reason.deviations) {
      note += join(": it stands ", to_text(*reason.deviations, *reason.deviations < 10 ? 2 : 3),
                   " deviations above the noise");
    }
    if (reason.otherwise && std::abs(*reason.otherwise / result.diffusivity() - 1) > 0.001) {
      note += join(", and moved the diffusivity from ", to_text(*reason.otherwise * 1e6, 4), " to ",
                   mm2_text(result.diffusivity()));
    }
    result.notes.push_back(note);
  }
  if (!reported.problem.source.custom) name_suspect_terms(account.trial.choice, values, result);
  if (account.flash_samples > 0) {
    result.notes.push_back(
        join("left out ", samples_text(account.flash_samples),
             " around the pulse that no term explains: stray light or interference"));
  }
  if (account.outliers > 0) {
    result.notes.push_back(join("left out ", samples_text(account.outliers), " as outliers"));
  }
  if (!reported.problem.source.custom && !is_transparent(result.model)) {
    result.notes.emplace_back(hidden_radiation_note);
  }
}

/// Widens the interval for the form of the chosen features, and for those that the shot can neither
/// show nor rule out.
inline void allow_for_rivals(const ReportedFit& reported, const Account& account,
                             FitResult& result) {
  if (!reported.principal().is_free()) return;
  std::vector<Rival> rivals = account.rivals;
  for (const Doubt& doubt : account.doubts) rivals.push_back(rival_of(doubt));
  double deviation = std::min(reported.trial.deviation(reported.problem), 0.05);
  for (const Reason& reason : account.reasons) {
    const double moved =
        std::log(reason.otherwise.value_or(result.diffusivity()) / result.diffusivity());
    deviation = std::hypot(deviation,
                           traits_of(reason.feature).form_error * std::min(std::abs(moved), 1.0));
  }
  widen(result,
        {std::exp(-normal_quantile_95 * deviation), std::exp(normal_quantile_95 * deviation)});
  const Bounds shifts = mixture_interval(deviation, rivals);
  const auto effect = [](const Rival& rival) {
    return rival.odds * (rival.shift * rival.shift + rival.extra_variance);
  };
  if (widen(result, {std::exp(shifts.lower), std::exp(shifts.upper)}) && !rivals.empty()) {
    result.notes.push_back(join("the interval allows for ",
                                traits_of(std::ranges::max(rivals, {}, effect).feature).noun,
                                ", which the shot cannot rule out"));
  }
  if (!account.least_diffusivity) return;
  widen(result, {*account.least_diffusivity / result.diffusivity(), 1});
  result.notes.push_back(join(
      "the interval allows for absorption up to an optical thickness of 2; for a thicker medium, ",
      remedy::use_coupled));
}

/// Whether two fits differ by more than the first one's interval, or by 2 %.
inline bool moves_diffusivity(const ReportedFit& reported, const Trial& other) {
  const double shift =
      std::abs(std::log(other.diffusivity(reported.problem) / reported.principal().value));
  return shift >
         std::clamp(normal_quantile_95 * reported.trial.deviation(reported.problem), 0.003, 0.02);
}

/// A model may have a spike of its own, which only the samples that were set aside can pin.
inline bool misses_a_spike(const ReportedFit& reported, const Account& account) {
  const std::vector<double> residuals = residuals_of(reported.record, reported.trial.fit);
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (reported.problem.spikes[i] &&
        std::abs(residuals[i]) > unexplained_deviations * account.trial.fit.rms) {
      return true;
    }
  }
  return false;
}

/// For a named model: names what it lacks. True if that is a warning.
inline bool name_missing_terms(const ReportedFit& reported, const Account& account,
                               FitResult& result) {
  const NamedValues values = account.trial.fit.values();
  std::vector<std::string> lacking;
  std::vector<std::string> remedies;
  for (const Feature feature : account.trial.choice) {
    lacking.push_back(describe(feature, values));
    remedies.emplace_back(traits_of(feature).remedy);
  }
  if (account.flash_samples > 0 && !account.trial.choice.contains(Feature::stray_light) &&
      misses_a_spike(reported, account)) {
    lacking.push_back(join("a spike at the pulse, such as stray light makes (",
                           samples_text(account.flash_samples), ")"));
    remedies.emplace_back(remedy::narrow_range);
  }
  if (lacking.empty()) return false;
  std::vector<std::string> others;
  for (const Rival& rival : account.rivals) {
    const std::string noun(traits_of(rival.feature).noun);
    if (rival.odds > 0.02 && std::ranges::count(others, noun) == 0) others.push_back(noun);
  }
  const std::string finding =
      join("the shot shows ", listed(lacking), ", which this fit lacks",
           others.empty() ? "" : join("; ", listed(others, " or "), " would look much the same"));
  const bool closer =
      account.outliers == 0 && reported.trial.fit.rms > misfit_ratio * account.trial.fit.rms;
  if (!closer && !moves_diffusivity(reported, account.trial)) {
    result.notes.push_back(join(finding, "; the diffusivity hardly feels it"));
    return false;
  }
  result.warnings.push_back(
      {WarningKind::structure, join(finding, ". Allowing for that gives ",
                                    mm2_text(account.trial.diffusivity(reported.problem)), ": ",
                                    listed(remedies), ", or ", remedy::use_automatic)});
  return true;
}

/// For a named model with free radiation: names a simpler one that fits as well.
inline void name_simpler_model(const ReportedFit& reported, FitResult& result) {
  const ShotProblem& problem = reported.problem;
  const bool heated = asks_for_heating(problem.rule("heating"));
  const Model opaque = heated ? Model::nonlinear : Model::classical;
  const bool informed = std::ranges::any_of(problem.rules, [](const auto& entry) {
    return !model_takes(Model::nonlinear, entry.first) && entry.first != "emissivity" &&
           (entry.second.fixed || entry.second.tie || entry.second.prior || entry.second.bounds);
  });
  if (problem.source.custom || informed || !is_transparent(result.model)) return;
  for (const Model model : {opaque, Model::diathermic}) {
    if (model == result.model) return;
    ShotProblem simpler = problem;
    simpler.simplest = model;
    const std::optional<Trial> trial = try_fit(simpler, reported.record, {}, nullptr);
    const std::size_t parameters = reported.trial.fit.free_parameters();
    if (!trial || trial->fit.free_parameters() >= parameters) continue;
    // Noise alone gains about 1 for each further parameter, and seldom 4 more.
    const auto allowance = static_cast<double>(parameters - trial->fit.free_parameters() + 4);
    if (evidence(reported.record, trial->fit.fitted, reported.trial.fit.fitted, parameters,
                 problem.options.loss == Loss::huber) > allowance) {
      continue;
    }
    const std::string_view advice = model == Model::diathermic ? remedy::use_diathermic
                                    : heated                   ? remedy::use_nonlinear
                                                               : remedy::use_classical;
    result.warnings.push_back(
        {WarningKind::undetermined,
         join("the simpler ", name(model), " model fits as well, and gives ",
              mm2_text(trial->diffusivity(problem)), ". Unless the sample is known to ",
              model == Model::diathermic ? "absorb or scatter, " : "let radiation through, ",
              advice)});
    return;
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
