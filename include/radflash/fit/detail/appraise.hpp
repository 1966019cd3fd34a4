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
#include <radflash/fit/detail/mean.hpp>
#include <radflash/fit/detail/sensitivities.hpp>

// A shot's budgets, and what follows from its diffusivity.
namespace radflash::detail::inline RADFLASH_ISA {

/// Throws InvalidArgument for a bad size or a name that comes twice.
inline std::vector<Deviation> deviations_of(const AnalysisOptions& options) {
  std::vector<Deviation> all = options.deviations;

  for (auto one = all.begin(); one != all.end(); ++one) {
    require(join("the deviation of ", one->name), one->size,
            one->relative ? unit_interval : non_negative);
    if (std::any_of(all.begin(), one,
                    [&](const Deviation& other) { return is_same_name(one->name, other.name); })) {
      throw InvalidArgument(join(one->name, " has two deviations"));
    }
  }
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
            std::span<const Deviation> deviations, const Calibration* calibration)
      : fit_(&fit),
        givens_(&givens),
        calibration_(calibration),
        sensitivities_(fit, givens, sample, calibration) {
    const ShotProblem& problem = *fit.problem;
    if (!problem.measures || !problem.options.interval) return;
    const std::vector<GivenValue> doubted =
        doubted_values(deviations, givens, problem, sample.aliases);
    for (std::size_t k = 0; k < doubted.size(); ++k) {
      // A campaign or a choice may have freed it, and its doubt is then in the fit's own.
      const ParameterEstimate* estimate = find_estimate(fit.found.parameters, doubted[k].parameter);
      if (estimate != nullptr && estimate->is_free()) continue;
      const auto entries = sensitivities_.entries(deviations[k], doubted[k]);
      for (std::size_t m = 0; m < entries.size(); ++m) given_.at(m).push_back(entries.at(m));
    }
    if (problem.specimen.temperature) exact_ = taken_as_exact(givens, problem, doubted);
  }

  /// Also tells the shot's campaign what it has measured.
  FitResult result(const Selection* chosen, Firing& firing) && {
    FitResult result = diagnose(*fit_, chosen, given_[Measurand::diffusivity]);
    if (calibration_ != nullptr) describe_comparison(result);
    firing.exact = std::move(exact_);
    firing.exposure = exposure_of(givens_->loaded.shot);
    if (!result.measures_diffusivity() || !result.interval) return result;
    // Only a shot with a temperature has been asked how its repeats would differ.
    const Repeat own =
        repeat_of(result, result.temperature ? result.repeatability : fit_->deviation());
    result.budget = budget_of(mean_of(own));
    for (std::size_t m = 1; m < Measurand::count; ++m) {
      if (const std::optional<double> value = sensitivities_.value(m)) {
        result.properties.*derived_readings.at(m - 1) =
            derive(m, *value, result, own, firing.derived.at(m - 1).emplace());
      }
    }
    if (result.properties.conductivity) result.conductivity = result.properties.conductivity->value;
    return result;
  }

 private:
  /// A flaw of the model is taken to move each measurand as noise of its size would.
  Reading derive(std::size_t measurand, double value, const FitResult& result, const Repeat& own,
                 Repeat& repeat) {
    constexpr double believed = 0.2;  // Beyond this share, first order says only that it is open.
    const double ratio = sensitivities_.noise_ratio(measurand);
    const auto scaled = [&](Reach reach) {
      // Its ends change places with the diffusivity's if it falls as that rises.
      if (ratio != 1)
        reach.down = reach.up =
            is_unbounded(reach.down + reach.up) ? infinity : ratio * std::max(reach.down, reach.up);
      return reach;
    };
    Reach whole = scaled(measured_reach(result));
    repeat = {value, own.temperature, ratio * own.noise, own.common, given_.at(measurand), own.own};
    for (Reach& cause : repeat.common) cause = scaled(cause);
    for (Reach& cause : repeat.own) cause = scaled(cause);
    // It can lie across the ridge along which the diffusivity is open.
    if (ratio < 0.5 && fit_->deviation() > believed / 4) {
      repeat.noise = ratio * fit_->deviation();
      whole =
          repeat.noise < believed ? normal_reach(repeat.noise) : Reach{"model", infinity, infinity};
      repeat.common.clear();
      repeat.own.clear();
      add_cause(repeat.common, whole.beyond(normal_reach(repeat.noise)));
    }
    if (const std::optional<ResponseCurve>& curve = sensitivities_.curve())
      std::ranges::copy(curve->budget(), std::back_inserter(repeat.given));
    for (const BudgetEntry& entry : repeat.given)
      whole.add(normal_reach(entry.deviation.value_or(0)));
    return {value, whole.around(value), budget_of(mean_of(repeat))};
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
