#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/fit/detail/diagnose.hpp>

#include <radflash/fit/detail/sensitivities.hpp>

// A shot's budgets, and what follows from its diffusivity.
namespace radflash::detail::inline RADFLASH_ISA {

/// Throws InvalidArgument for a bad size or a name that comes twice.
inline std::vector<Deviation> deviations_of(const AnalysisOptions& options) {
  std::vector<Deviation> all = options.deviations;
  const Material& material = options.fit.material;
  const bool has_spectrum = !material.spectrum.empty();
  if (has_spectrum && material.medium == Medium::opaque)
    throw InvalidArgument("a sample with a spectrum is not opaque; leave out one or the other");
  if ((material.medium || material.coat || has_spectrum) && !options.fit.automatic)
    throw InvalidArgument(
        advise("the medium, the coat and the spectrum are for the default analysis; ",
               remedy::use_automatic));
  if (material.coat) require("coat in m", *material.coat, {.lower = 0, .upper = 1e-3});
  if (contains(all, "coat", &Deviation::name) && !(material.coat > 0.0))
    throw InvalidArgument(advise("a coat that is not given has no deviation; ", remedy::give_coat));

  for (auto one = all.begin(); one != all.end(); ++one) {
    require(join("the deviation of ", one->name), one->size,
            one->relative ? unit_interval : non_negative);
    if (std::any_of(all.begin(), one,
                    [&](const Deviation& other) { return is_same_name(one->name, other.name); })) {
      throw InvalidArgument(join(one->name, " has two deviations"));
    }
  }
  // These are rows.
  std::erase_if(all, [&](const Deviation& one) {
    return one.name == "coat" || (has_spectrum && one.name == "spectrum");
  });
  return all;
}

/// Throws InvalidArgument for one that is of nothing given, or whose size is no small part of it.
inline std::vector<GivenValue> doubted_values(std::span<const Deviation> deviations,
                                              const Givens& givens, const ShotProblem& problem,
                                              const Aliases& aliases) {
  std::vector<GivenValue> values;
  values.reserve(deviations.size());
  for (const Deviation& deviation : deviations) {
    const GivenValue value = find_given(deviation.name, givens, problem, aliases);
    const auto is_same = [&](const GivenValue& other) {
      return other.kind == value.kind && other.parameter == value.parameter;
    };
    if (std::ranges::any_of(values, is_same))
      throw InvalidArgument(join(deviation.name, " has two deviations, under two names"));
    if (deviation.relative && value.value == 0 &&
        !(value.unit == "1/K" && givens.loaded.expansion)) {
      throw InvalidArgument(
          join(deviation.name, " is 0 here, so its deviation needs a unit, and cannot be a share"));
    }
    values.push_back(value);
  }
  return values;
}

inline void check_calibration_options(const Calibration& calibration, const Material& material) {
  validate(calibration);
  if (!material.density)
    throw InvalidArgument(
        advise("a calibration gives the heat capacity of a volume; for the specific heat, ",
               remedy::give_density));
  if (material.specific_heat)
    throw InvalidArgument("a calibration measures the specific heat, so that cannot be given too");
}

/// Throws InvalidArgument unless a calibration can be applied to the shot.
inline void check_comparable(const Calibration& calibration, const LoadedShot& loaded,
                             const Specimen& specimen) {
  if (!specimen.layer.empty())
    throw InvalidArgument(
        "a calibration applies to a sample of one material, and not to a setup of layers");
  if (!specimen.temperature)
    throw InvalidArgument(
        advise("a calibration depends on the temperature; ", remedy::give_temperature));
  if (!loaded.energy)
    throw InvalidArgument(
        "a calibration needs the pulse's energy; give Laser_Energy in a .met file");
  if (loaded.gain.has_value() != calibration.has_gain) {
    throw InvalidArgument(join(calibration.has_gain
                                   ? "the reference's gain is known, and this shot's is not"
                                   : "this shot's gain is known, and the reference's is not",
                               "; give Detector_Gain for both, or for neither"));
  }
}

/// One shot on its way from a fit to a result.
class Appraisal {
 public:
  /// The arguments must outlive it. `calibration` may be null.
  Appraisal(const ShotFit& fit, const Givens& givens, const AnySample& sample,
            std::vector<Deviation> deviations, const Calibration* calibration)
      : fit_(&fit),
        givens_(&givens),
        calibration_(calibration),
        sensitivities_(fit, givens, sample, calibration) {
    const ShotProblem& problem = *fit.problem;
    if (!problem.measures || !(problem.options.interval || problem.options.automatic)) return;
    for (const AssumedValue& one : problem.specimen.assumed) {
      if (one.effect) {
        const double size = one.effect(fit.found.values());
        for (const std::size_t m : {Measurand::diffusivity, Measurand::conductivity})
          given_.at(m).push_back({one.name, size, size});
      } else if (!contains(deviations, one.name, &Deviation::name)) {
        deviations.push_back({one.name, one.deviation});
      }
    }
    const std::vector<GivenValue> doubted =
        doubted_values(deviations, givens, problem, sample.aliases);
    for (std::size_t k = 0; k < doubted.size(); ++k) {
      // A first fit may have freed it, and its uncertainty is then in the fit's own.
      const ParameterEstimate* estimate = find_estimate(fit.found.parameters, doubted[k].parameter);
      if (estimate != nullptr && estimate->is_free()) continue;
      const auto entries = sensitivities_.entries(deviations[k], doubted[k]);
      for (std::size_t m = 0; m < entries.size(); ++m) given_.at(m).push_back(entries.at(m));
    }
    if (problem.specimen.temperature) exact_ = taken_as_exact(givens, problem, doubted);
  }

  /// Of a plain fit. It also tells the shot's campaign what it needs.
  FitResult result(Firing& firing) {
    FitResult result = diagnose(*fit_, *givens_);
    std::array<std::optional<Repeat>, Measurand::count> repeats;
    if (result.measures_diffusivity() && result.interval) {
      const Reach whole = reach_of(*result.interval, result.diffusivity());
      // Only a shot with a temperature has been asked how its repeats would differ.
      double noise = std::min(result.temperature ? result.repeatability : fit_->deviation(),
                              std::min(whole.down, whole.up) / normal_quantile_95);
      // A profile that is nearly normal is all noise.
      if (whole.deviation() < 1.3 * noise)
        noise = std::min(whole.down, whole.up) / normal_quantile_95;
      repeats.front() = repeat_of(result.diffusivity(), noise, whole);
      for (std::size_t m = 1; m < Measurand::count; ++m) repeats.at(m) = derive(m, noise, whole);
    }
    complete(repeats, result, firing);
    check_determined(*fit_, fit_->dataset().model, result);
    return finished(std::move(result));
  }

  /// The same of a shot of a posterior, whose first fit this has.
  FitResult result(const Posterior& posterior, const Inference& shot, Firing& firing) {
    FitResult result = diagnose(posterior, shot);
    complete(shot.repeats, result, firing);
    result.repeatability = shot.repeats.front().value_or(Repeat{}).noise;
    result.profile.clear();
    if (shot.effective_temperature) result.effective_temperature = shot.effective_temperature;
    const std::optional<Message> remedy = remedy_for_width(result.budget, fit_->problem->specimen);
    if (!result.determines_diffusivity()) {
      warn(result.warnings, WarningKind::undetermined,
           "the diffusivity is not determined to 10 % by the data, so quote its interval; ",
           remedy.value_or("record longer, and with less noise"));
    } else if (remedy) {
      result.advice = *remedy;
      result.notes.push_back(advice_note(*remedy));
    }
    return finished(std::move(result));
  }

 private:
  /// A flaw of the model is taken to move each measurand as noise of its size would.
  std::optional<Repeat> derive(std::size_t measurand, double noise, Reach whole) {
    constexpr double believed = 0.2;  // Beyond this share, first order says only that it is open.
    const std::optional<double> value = sensitivities_.value(measurand);
    if (!value) return std::nullopt;
    const double ratio = sensitivities_.noise_ratio(measurand);
    // It can lie across the ridge along which the diffusivity is open.
    if (ratio < 0.5 && fit_->deviation() > believed / 4) {
      const double own = ratio * fit_->deviation();
      return repeat_of(*value, own, own < believed ? normal_reach(own) : Reach{infinity, infinity});
    }
    // Its ends change places with the diffusivity's if it falls as that rises.
    if (ratio != 1)
      whole.down = whole.up =
          is_unbounded(whole.down + whole.up) ? infinity : ratio * std::max(whole.down, whole.up);
    return repeat_of(*value, ratio * noise, whole);
  }

  /// Adds the lines of what was given.
  void complete(std::array<std::optional<Repeat>, Measurand::count> repeats, FitResult& result,
                Firing& firing) {
    if (calibration_ != nullptr) describe_comparison(result);
    firing.exact = std::move(exact_);
    for (std::size_t m = 0; m < repeats.size(); ++m) {
      std::optional<Repeat>& repeat = repeats.at(m);
      if (!repeat) continue;
      std::ranges::copy(given_.at(m), std::back_inserter(repeat->lines));
      if (const std::optional<ResponseCurve>& curve = sensitivities_.curve(); curve && m > 0)
        std::ranges::copy(curve->budget(), std::back_inserter(repeat->lines));
      if (m == 0) {
        settle_interval(*fit_->problem, repeat->reading(), result);
      } else {
        result.properties.*derived_readings.at(m - 1) = repeat->reading();
      }
    }
    if (result.properties.conductivity) result.conductivity = result.properties.conductivity->value;
  }

  [[nodiscard]] FitResult finished(FitResult result) const {
    const Specimen& specimen = fit_->problem->specimen;
    result.notes.insert(result.notes.end(), specimen.notes.begin(), specimen.notes.end());
    for (const Message& assumption : specimen.assumptions)
      warn(result.warnings, WarningKind::assumption, assumption);
    return result;
  }

  void describe_comparison(FitResult& result) const {
    const std::optional<ResponseCurve>& curve = sensitivities_.curve();
    if (!curve) {
      warn(result.warnings, WarningKind::assumption,
           "there is no specific heat, since the shot is beyond the calibration's ",
           range_text(*calibration_));
      return;
    }
    result.notes.emplace_back(comparison_note);
    if (const std::vector<std::string> parts =
            curve->differences(exposure_of(givens_->loaded.shot));
        !parts.empty()) {
      warn(result.warnings, WarningKind::assumption, unlike_reference(parts));
    }
  }

  const ShotFit* fit_;
  const Givens* givens_;
  const Calibration* calibration_;
  Sensitivities sensitivities_;
  std::array<std::vector<BudgetEntry>, Measurand::count> given_;
  std::vector<std::string> exact_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
