#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/fit/detail/axis.hpp>
#include <radflash/fit/detail/record.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/math/least_squares.hpp>
#include <radflash/model/sample.hpp>

namespace radflash::detail {

/// Which parameters a fit varies, and how the others follow. Amplitude and baseline enter linearly,
/// so unless they are constrained they are solved for and need no axis.
class FitSpace {
 public:
  /// Constraints on parameters that `options.model` lacks are passed over.
  FitSpace(const Shot& shot, const Record& record, const FitOptions& options)
      : model(options.model),
        pulse(shot.pulse.value_or(Pulse())),
        scale{shot.thickness.value_or(0), record.time.back(),
              std::max(std::abs(std::ranges::min(record.signal)),
                       std::abs(std::ranges::max(record.signal)))},
        constraints(options.constraints) {
    use_material(shot, options);
    const Baseline baseline = options.baseline.value_or(shot.baseline.value_or(Baseline::flat));
    for (const Parameter parameter : all_parameters) {
      const Constraint& given = constraints[parameter];
      const bool wanted = parameter == Parameter::heating       ? false
                          : parameter == Parameter::see_through ? options.see_through
                          : parameter == Parameter::delay       ? options.delay
                          : parameter == Parameter::offset      ? baseline != Baseline::none
                          : parameter == Parameter::drift       ? baseline == Baseline::linear
                                                                : true;
      if (has_parameter(model, parameter) && (wanted || given.is_set())) {
        place(parameter);
      }
    }
  }

  Model model;
  Pulse pulse;
  RecordScale scale;
  PerParameter<Constraint> constraints;
  PerParameter<ParameterState> states;
  std::vector<Axis> axes;
  std::vector<Parameter> linear;
  std::optional<double> heat_capacity;  ///< J / (m^3 K)

  [[nodiscard]] std::optional<std::size_t> axis_of(Parameter parameter) const {
    const auto found = std::ranges::find(axes, parameter, &Axis::parameter);
    if (found == axes.end()) return std::nullopt;
    return static_cast<std::size_t>(found - axes.begin());
  }

  [[nodiscard]] std::vector<Range> box() const {
    std::vector<Range> ranges(axes.size());
    std::ranges::transform(axes, ranges.begin(), &Axis::box);
    return ranges;
  }

  [[nodiscard]] bool is_nonlinear() const {
    return held_[Parameter::heating] > 0 || axis_of(Parameter::heating).has_value();
  }

  [[nodiscard]] Point encode(const Values& values) const {
    Point point(axes.size());
    for (std::size_t j = 0; j < axes.size(); ++j) {
      point[j] = axes[j].coordinate(values[axes[j].parameter]);
    }
    return point;
  }

  /// The linear parameters come back as 0.
  [[nodiscard]] Values decode(const Point& point) const {
    using enum Parameter;
    Values values = held_;
    for (std::size_t j = 0; j < axes.size(); ++j) {
      values[axes[j].parameter] = axes[j].value(point[j]);
    }
    const double black = black_biot(values);
    if (states[planck] == ParameterState::tied) values[planck] = 1 / (index_squared_ * black);
    if (states[biot] == ParameterState::tied) values[biot] = emissivity_ * black;
    for (const Axis& axis : axes) {
      values[axis.parameter] =
          std::min(values[axis.parameter], moving_limit(axis.parameter, values));
    }
    return values;
  }

  /// The paper's upper bounds, which move with the diffusivity.
  [[nodiscard]] double moving_limit(Parameter parameter, const Values& values) const {
    if (paper_limits_ && parameter == Parameter::biot) return black_biot(values);
    if (paper_limits_ && parameter == Parameter::planck) return 1 / black_biot(values);
    return infinity;
  }

  /// Where a search begins before it has seen the data.
  [[nodiscard]] Values typical() const {
    Values values;
    for (const Parameter parameter : all_parameters) {
      const Constraint& given = constraints[parameter];
      const double usual = given.prior ? given.prior->mean : traits_of(parameter, scale).typical;
      values[parameter] = given.start.value_or(usual);
    }
    return values;
  }

 private:
  [[nodiscard]] double black_biot(const Values& values) const {
    return radiative_diffusivity_ / values[Parameter::diffusivity];
  }

  void use_material(const Shot& shot, const FitOptions& options) {
    const Material& material = options.material;
    paper_limits_ = options.limits == Limits::paper;
    if (material.emissivity) {
      emissivity_ = require("emissivity", *material.emissivity, unit_interval);
      if (!constraints[Parameter::emissivity].fixed) {
        constraints[Parameter::emissivity] = {.fixed = emissivity_};
      }
    }
    const bool ties = material.refractive_index || material.absorbed_energy || paper_limits_;
    if (!material.density || !material.specific_heat) {
      if (ties || material.density || material.specific_heat) {
        throw InvalidArgument(
            "density and specific heat are both needed (--density, --specific-heat)");
      }
      return;
    }
    const Sample sample{.thickness = scale.thickness,
                        .diameter = shot.diameter.value_or(0),
                        .temperature = shot.temperature.value_or(0),
                        .diffusivity = 1,
                        .density = material.density->at(shot.temperature),
                        .specific_heat = material.specific_heat->at(shot.temperature)};
    heat_capacity = volumetric_heat(sample);
    if (!ties && !material.emissivity) return;
    if (!shot.temperature) {
      throw InvalidArgument(
          "known optical properties need the temperature of the shot (--temperature)");
    }
    radiative_diffusivity_ = detail::black_biot(sample);
    if (material.emissivity) tie(Parameter::biot);
    if (material.refractive_index) {
      const double index =
          require("refractive index", *material.refractive_index, {.lower = 0.1, .upper = 10});
      index_squared_ = index * index;
      tie(Parameter::planck);
    }
    if (material.absorbed_energy && !constraints[Parameter::heating].fixed) {
      constraints[Parameter::heating] = {
          .fixed = adiabatic_rise(sample, *material.absorbed_energy) / sample.temperature};
    }
  }

  /// The user's own constraint wins over a tie.
  void tie(Parameter parameter) {
    const Constraint& given = constraints[parameter];
    if (has_parameter(model, parameter) && !given.fixed && !given.bounds && !given.prior) {
      states[parameter] = ParameterState::tied;
    }
  }

  void place(Parameter parameter) {
    const Constraint& given = constraints[parameter];
    const ParameterTraits traits = traits_of(parameter, scale);
    if (states[parameter] == ParameterState::tied) return;
    if (given.fixed) {
      if (given.bounds || given.prior) {
        throw InvalidArgument(
            join(name(parameter), " is fixed, so it can have no bounds or prior"));
      }
      held_[parameter] = require(name(parameter), *given.fixed, traits.allowed);
      states[parameter] = ParameterState::fixed;
      return;
    }
    states[parameter] = ParameterState::determined;
    if (parameter >= Parameter::amplitude && !given.bounds && !given.prior) {
      linear.push_back(parameter);
      return;
    }
    Bounds bounds = traits.bounds;
    if (given.prior) {
      require(join("prior mean of ", name(parameter)), given.prior->mean, traits.allowed);
      require(join("prior deviation of ", name(parameter)), given.prior->deviation, positive);
      bounds = {std::min(bounds.lower, given.prior->mean),
                std::max(bounds.upper, given.prior->mean)};
    }
    if (given.bounds) {
      Range above = traits.allowed;
      bounds.lower = above.lower =
          require(join("lower bound of ", name(parameter)), given.bounds->lower, above);
      above.open_lower = true;
      bounds.upper = require(join("upper bound of ", name(parameter)), given.bounds->upper, above);
    }
    if (given.start) {
      require(join("start of ", name(parameter)), *given.start,
              {.lower = bounds.lower, .upper = bounds.upper});
    }
    axes.push_back({parameter, bounds, traits.shift});
  }

  Values held_ = [] {
    Values neutral;
    neutral[Parameter::planck] = neutral[Parameter::optical_thickness] =
        neutral[Parameter::emissivity] = 1;
    return neutral;
  }();
  double radiative_diffusivity_ = 0;  // Bi of a black face, times the diffusivity.
  double index_squared_ = 1;
  double emissivity_ = 1;
  bool paper_limits_ = false;
};

}  // namespace radflash::detail
