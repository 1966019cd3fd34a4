#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/detail/diagnostics.hpp>
#include <radflash/fit/detail/estimation.hpp>

namespace radflash::detail {

/// What would settle a parameter that the data leaves open.
constexpr std::string_view remedy(Parameter parameter) {
  switch (parameter) {
    case Parameter::diffusivity:
      return "fix the optical properties, or record longer and with less noise";
    case Parameter::biot:
      return "record further into the cooling";
    case Parameter::planck:
      return "give the density, specific heat and refractive index";
    case Parameter::optical_thickness:
    case Parameter::albedo:
    case Parameter::anisotropy:
      return "measure the sample's transmittance and reflectance, and fix it";
    case Parameter::emissivity:
      return "fix it at that of the coating";
    default:
      return "fix it, or give it a prior";
  }
}

/// Turns an estimation into what the user reads.
class Summary {
 public:
  Summary(const Estimation& estimation, const FitOptions& options)
      : estimation_(&estimation),
        space_(&estimation.context.space),
        best_(&estimation.minima.front()) {
    result.model = space_->model;
    for (const Parameter parameter : all_parameters) {
      result.parameters[parameter] = {estimation.values[parameter], space_->states[parameter]};
    }
    if (space_->heat_capacity) result.conductivity = result.diffusivity() * *space_->heat_capacity;
    result.rms = root_mean_square(estimation.residuals);
    result.effective_samples = estimation.noise.effective_samples;
    result.free_parameters = space_->axes.size() + space_->linear.size();
    result.time = to_array(estimation.samples.time);
    result.signal = to_array(estimation.samples.signal);
    result.fitted = to_array(estimation.fitted);
    if (options.interval) add_interval(options.thickness_deviation);
    check_record();
    add_alternatives();
    for (std::size_t j = 0; j < space_->axes.size(); ++j) judge(j);
    if (const std::size_t failures = *estimation.context.failures; failures > 0) {
      warn(WarningKind::solver_failures,
           join("the solver failed at ", failures, " trial points, which the search avoided"));
    }
  }

  FitResult result;

 private:
  void warn(WarningKind kind, std::string message) {
    result.warnings.push_back({kind, std::move(message)});
  }

  [[nodiscard]] double excess(const Minimum& minimum) const {
    return (minimum.cost - best_->cost) / estimation_->noise.level;
  }

  void add_interval(double thickness_deviation) {
    const double best = result.diffusivity();
    const std::optional<std::size_t> axis = space_->axis_of(Parameter::diffusivity);
    if (!axis) {
      result.interval = {best, best};
      return;
    }
    // The diffusivity goes as the thickness squared.
    const double from_thickness =
        2 * normal_quantile_95 * thickness_deviation / space_->scale.thickness;
    const auto end = [&](const ProfileSide& side, double sign) -> std::optional<double> {
      if (!side.end) return std::nullopt;
      return best * std::exp(sign * std::hypot(*side.end - best_->point[*axis], from_thickness));
    };
    result.interval = {end(estimation_->profile[0], -1), end(estimation_->profile[1], 1)};
    result.profile.push_back({best, 0});
    for (const ProfileSide& side : estimation_->profile) {
      for (const Minimum& point : side.points) {
        if (std::isfinite(point.cost)) {
          result.profile.push_back({space_->axes[*axis].value(point.point[*axis]), excess(point)});
        }
      }
    }
    std::ranges::sort(result.profile, {}, &ProfilePoint::diffusivity);
  }

  void check_record() {
    const Record& samples = estimation_->samples;
    const Values& values = estimation_->values;
    const double sign = values[Parameter::amplitude] < 0 ? -1 : 1;
    std::vector<double> rise(samples.size());
    std::vector<double> fitted_rise(samples.size());
    for (std::size_t i = 0; i < rise.size(); ++i) {
      const double baseline =
          values[Parameter::offset] + values[Parameter::drift] * samples.time[i];
      rise[i] = sign * (samples.signal[i] - baseline);
      fitted_rise[i] = sign * (estimation_->fitted[i] - baseline);
    }
    result.parker_diffusivity = parker_diffusivity(estimation_->bins.average(samples, rise),
                                                   space_->scale.thickness, space_->pulse);
    check_detector(samples, sign > 0, result.warnings);
    check_residuals(estimation_->residuals, 50 * estimation_->solver_error(), result.warnings);
    const auto late = static_cast<std::size_t>(
        std::ranges::lower_bound(samples.time, 0.8 * samples.time.back()) - samples.time.begin());
    if (fitted_rise.back() > 1.02 * fitted_rise[late]) {
      warn(WarningKind::short_record,
           "the record is too short: the signal is still rising at its end, so losses "
           "and diffusivity are hard to tell apart");
    }
  }

  /// Minima are distinct if some coordinate differs widely, or the diffusivity by 1 %.
  void add_alternatives() {
    Objective objective(estimation_->context);
    const auto differ = [&](const Minimum& a, const Minimum& b) {
      for (std::size_t j = 0; j < a.point.size(); ++j) {
        const double limit = space_->axes[j].parameter == Parameter::diffusivity ? 0.01 : 1;
        if (std::abs(a.point[j] - b.point[j]) > limit) return true;
      }
      return false;
    };
    std::vector<const Minimum*> kept{best_};
    Bounds spread{result.diffusivity(), result.diffusivity()};
    for (const Minimum& minimum : estimation_->minima) {
      if (!(excess(minimum) < 1) || !std::ranges::all_of(kept, [&](const Minimum* other) {
            return differ(minimum, *other);
          })) {
        continue;
      }
      kept.push_back(&minimum);
      result.alternatives.push_back({objective.values(minimum.point), excess(minimum)});
      const double diffusivity = result.alternatives.back().values[Parameter::diffusivity];
      spread = {std::min(spread.lower, diffusivity), std::max(spread.upper, diffusivity)};
    }
    if (!result.alternatives.empty()) {
      warn(WarningKind::several_minima,
           join(kept.size(), " distinct minima fit equally well, with diffusivities from ",
                to_text(spread.lower * 1e6, 4), " to ", to_text(spread.upper * 1e6, 4), " mm2/s"));
    }
  }

  /// How far a coordinate strays among the fits below the 95 % level.
  [[nodiscard]] double observed_spread(std::size_t axis) const {
    double spread = 0;
    for (const std::vector<Minimum>* fits :
         {&estimation_->minima, &estimation_->profile[0].points, &estimation_->profile[1].points}) {
      for (const Minimum& fit : *fits) {
        if (excess(fit) < 1) {
          spread = std::max(spread, std::abs(fit.point[axis] - best_->point[axis]));
        }
      }
    }
    return spread;
  }

  void judge(std::size_t index) {
    const Axis& axis = space_->axes[index];
    const Parameter parameter = axis.parameter;
    Estimate& estimate = result.parameters[parameter];
    const bool is_diffusivity = parameter == Parameter::diffusivity;
    const double spread =
        std::max(observed_spread(index),
                 is_diffusivity && result.interval
                     ? 0
                     : linear_half_width(estimation_->jacobian, index, estimation_->noise.level));
    if (spread > (is_diffusivity ? 0.1 : 0.5)) {
      estimate.state = ParameterState::undetermined;
      warn(WarningKind::undetermined,
           join(name(parameter), " is not determined by the data: ", remedy(parameter)));
    }
    const double upper =
        std::min(axis.bounds.upper, space_->moving_limit(parameter, estimation_->values));
    const double margin = 1e-6;
    const bool at_upper = axis.coordinate(estimate.value) > axis.coordinate(upper) - margin;
    const bool at_lower = axis.coordinate(estimate.value) < axis.box().lower + margin;
    // A physical limit, such as no loss at all, is an answer and not a clamp.
    const Range allowed = traits_of(parameter, space_->scale).allowed;
    const bool clamped =
        (at_upper && upper < allowed.upper) || (at_lower && axis.bounds.lower > allowed.lower);
    if (clamped &&
        (space_->constraints[parameter].bounds || estimate.state != ParameterState::undetermined ||
         parameter <= Parameter::biot)) {
      warn(WarningKind::at_bound,
           join(name(parameter), " is held at its bound of ", to_text(estimate.value, 4),
                ", which may bias the diffusivity"));
    }
  }

  const Estimation* estimation_;
  const FitSpace* space_;
  const Minimum* best_;
};

}  // namespace radflash::detail
