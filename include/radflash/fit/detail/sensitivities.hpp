#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/first_order.hpp>
#include <radflash/fit/detail/givens.hpp>
#include <radflash/fit/detail/response.hpp>
#include <radflash/fit/detail/shot_fit.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What a shot can measure, in the order of every array over them.
struct Measurand {
  static constexpr std::size_t diffusivity = 0;
  static constexpr std::size_t conductivity = 1;
  static constexpr std::size_t specific_heat = 2;
  static constexpr std::size_t response = 3;
  static constexpr std::size_t count = 4;
};

/// How all that a fit measures follows its noise and what was given. Each given value is nudged,
/// the sample is posed again, and the free parameters answer to first order.
class Sensitivities {
 public:
  /// The arguments must outlive it. `calibration` may be null.
  Sensitivities(const ShotFit& fit, const Givens& givens, const AnySample& sample,
                const Calibration* calibration)
      : fit_(&fit), givens_(&givens), sample_(&sample) {
    const std::optional<double> temperature = fit.problem->specimen.temperature;
    if (calibration != nullptr && temperature && covers(*calibration, *temperature))
      curve_.emplace(*calibration, *temperature);
  }

  [[nodiscard]] const std::optional<ResponseCurve>& curve() const { return curve_; }

  /// What these values would measure, with 0 for what the shot does not give.
  [[nodiscard]] std::array<double, Measurand::count> measured(const NamedValues& values) const {
    return measured(values, *givens_, fit_->problem->specimen);
  }

  /// Empty if the shot does not give it.
  [[nodiscard]] std::optional<double> value(std::size_t measurand) const {
    const double found = measured(fit_->found.values()).at(measurand);
    return found > 0 ? std::optional(found) : std::nullopt;
  }

  /// The factor by which the noise scatters it more than the diffusivity, both as shares.
  [[nodiscard]] double noise_ratio(std::size_t measurand) {
    const Specimen& specimen = fit_->problem->specimen;
    const auto moves_capacity = [&](const ParameterEstimate& estimate) {
      return estimate.state != ParameterState::fixed &&
             (estimate.name == specimen.layer + "density" ||
              estimate.name == specimen.layer + "specific_heat");
    };
    if (measurand == Measurand::conductivity && !curve_ &&
        std::ranges::none_of(fit_->found.parameters, moves_capacity))
      return 1;
    return first_order().deviation(gradient(measurand)) /
           (first_order().deviation(gradient(Measurand::diffusivity)) + 1e-300);
  }

  /// Its entry in the budget of each measurand.
  [[nodiscard]] std::array<BudgetEntry, Measurand::count> entries(const Deviation& deviation,
                                                                  const GivenValue& given) {
    constexpr double nudge = 1e-3;
    const double size =
        deviation.relative ? deviation.size * std::abs(given.value) : deviation.size;
    // A share of a temperature, or of a value that may be 0, says little.
    const bool in_unit =
        given.value == 0 || given.unit == "K" || (given.unit == "1/K" && !deviation.relative);
    const double unit = in_unit ? 1 : std::abs(given.value);
    const double step =
        given.value != 0 && given.unit != "1/K" ? nudge * std::abs(given.value) : size / 10;
    const Logarithms slopes = step > 0 ? slopes_of(given, step) : Logarithms{};
    std::array<BudgetEntry, Measurand::count> all;
    for (std::size_t m = 0; m < all.size(); ++m) {
      // What is this small is the rounding of terms that cancel.
      const double sensitivity = std::abs(slopes[m] * step) < 1e-8 ? 0 : slopes[m] * unit;
      all[m] = {deviation.name, std::abs(sensitivity) * size / unit, size / unit,
                in_unit ? (given.unit.empty() ? "1" : given.unit) : "", sensitivity};
    }
    return all;
  }

 private:
  using Logarithms = std::array<double, Measurand::count>;

  /// With 0 for what the shot does not give. The loss-free amplitude is response x energy x gain
  /// over the heat capacity of a unit area.
  [[nodiscard]] std::array<double, Measurand::count> measured(const NamedValues& values,
                                                              const Givens& givens,
                                                              const Specimen& specimen) const {
    const double diffusivity = values.at(specimen.principal);
    const LoadedShot& loaded = givens.loaded;
    const double signal = loaded.energy && specimen.layer.empty()
                              ? std::abs(value_of(values, "amplitude")) * specimen.thickness /
                                    (*loaded.energy * loaded.gain.value_or(1))
                              : 0;
    if (curve_ && givens.density && signal > 0) {
      const double capacity =
          std::exp(curve_->logarithm(specimen.temperature.value_or(1))) / signal;
      return {diffusivity, diffusivity * capacity,
              capacity / givens.density->at(specimen.temperature), 0};
    }
    const double capacity = specimen.heat_capacity ? specimen.heat_capacity(values) : 0;
    return {diffusivity, diffusivity * capacity, 0, specimen.temperature ? signal * capacity : 0};
  }

  const FirstOrderFit& first_order() {
    if (first_order_) return *first_order_;
    const Estimation& found = fit_->found;
    const double noise = std::max(found.rms, 1e-9 * fit_->record->swing()) *
                         std::sqrt(static_cast<double>(fit_->record->size()) /
                                   std::max(found.effective_samples, 1.0));
    return first_order_.emplace(RuledModel(fit_->dataset(), *fit_->problem->monitor),
                                found.values(), fit_->record->time, noise, true);
  }

  std::vector<double> gradient(std::size_t measurand) {
    return first_order().gradient([&](const NamedValues& values) {
      return std::log(measured(values).at(measurand) + 1e-300);
    });
  }

  /// Of what would be measured if the given value were higher by `change`.
  Logarithms shifted(const GivenValue& given, double change) {
    const ShotProblem& own = *fit_->problem;
    Givens givens = *givens_;
    if (change != 0) given.shift(givens, change);
    ShotProblem problem = own;
    problem.options = givens.options;
    problem.specimen = sample_->pose(givens.loaded.shot, query_of(givens.options));
    ShotFit fit = *fit_;
    fit.problem = &problem;
    for (const auto& [name, rule] : problem.specimen.rules) {
      if (rule.fixed || rule.tie) fit.rules[name] = rule;
      if (rule.ceiling) fit.rules[name].ceiling = rule.ceiling;
    }
    const RuledModel model(fit.dataset(), *own.monitor);
    NamedValues values = model.completed(first_order().values);
    // A baseline and hum are of the record's own clock.
    for (const std::size_t parameter : model.space.background)
      values[model.space.slots[parameter].name()] = 0;
    std::vector<double> times = fit.record->time;
    for (double& time : times) time *= givens.clock;
    std::vector<double> signal = model.signal(values, times);
    if (change == 0) plain_ = signal;
    const bool responds = signal != plain_;
    std::ranges::transform(signal, plain_, signal.begin(), std::minus{});
    const std::vector<double> answer = first_order().answer_to(signal);
    Logarithms found = measured(values, givens, problem.specimen);
    for (std::size_t m = 0; m < found.size(); ++m) {
      const std::vector<double> slopes = gradient(m);
      found[m] = std::log(found[m] + 1e-300) +
                 std::inner_product(slopes.begin(), slopes.end(), answer.begin(), 0.0);
    }
    // A user's model may have a thickness of its own, which is then taken to be a slab's.
    if (!responds && own.specimen.layer.empty()) {
      for (const std::size_t m : {Measurand::diffusivity, Measurand::conductivity})
        found[m] += 2 * std::log(problem.specimen.thickness / own.specimen.thickness);
    }
    return found;
  }

  /// From both sides, or from the one that lies within the value's range.
  Logarithms slopes_of(const GivenValue& given, double step) {
    const Logarithms middle = shifted(given, 0);
    std::array ends{middle, middle};
    double span = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      try {
        ends[side] = shifted(given, side == 0 ? -step : step);
        span += step;
      } catch (const InvalidArgument&) {
        if (side == 1 && span == 0) throw;
      }
    }
    Logarithms slopes{};
    for (std::size_t m = 0; m < slopes.size(); ++m) slopes[m] = (ends[1][m] - ends[0][m]) / span;
    return slopes;
  }

  const ShotFit* fit_;
  const Givens* givens_;
  const AnySample* sample_;
  std::optional<ResponseCurve> curve_;
  std::optional<FirstOrderFit> first_order_;
  std::vector<double> plain_;  // The signal with nothing shifted.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
