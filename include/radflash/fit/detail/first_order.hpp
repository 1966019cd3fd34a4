#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/sensitivity.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A model with its rules, whose free parameters are given by name.
class RuledModel {
 public:
  RuledModel(const Dataset& data, Monitor& monitor)
      : space(data.model.parameters(), data.rules), model_(data.model), monitor_(&monitor) {}

  ParameterSpace space;

  /// Every parameter. One that is free and not named is at its start.
  [[nodiscard]] NamedValues completed(const NamedValues& free) const {
    NamedValues all = space.named(space.decode(space.encode(free)));
    for (const Slot& slot : space.slots) {
      if (slot.is_free() && slot.is_linear())
        all[slot.name()] = value_of(free, slot.name(), slot.start);
    }
    return all;
  }

  /// The draft's, which is smooth. Throws ConvergenceError where it has no value.
  [[nodiscard]] std::vector<double> signal(const NamedValues& all,
                                           std::span<const double> times) const {
    Values values;
    values.reserve(space.slots.size());
    for (const Slot& slot : space.slots) values.push_back(all.at(slot.name()));
    return required_signal(model_, *monitor_, {values, times, true});
  }

 private:
  AnyModel model_;
  Monitor* monitor_;
};

/// A fit to first order about given values: how they follow a change in the model's signal, and how
/// white noise scatters them.
class FirstOrderFit {
 public:
  /// A free parameter, and its values a small step to either side.
  struct Column {
    std::size_t parameter = 0;
    NamedValues below{};
    NamedValues above{};
    double step = 0;              ///< between the two, in its coordinate
    std::vector<double> slope{};  ///< of the signal
  };

  /// With `bounds_hold`, a parameter that rests on one stays there.
  FirstOrderFit(const RuledModel& model, const NamedValues& free, std::span<const double> times,
                double noise, bool bounds_hold)
      : values(model.completed(free)), samples_(times.size()), noise_(noise) {
    const ParameterSpace& space = model.space;
    for (std::size_t i = 0; i < space.slots.size(); ++i) {
      if (space.slots[i].is_free()) add_column(model, i, times, bounds_hold);
    }
    const std::size_t count = columns.size();
    jacobian.reset(samples_ + 2 * count, count);
    for (std::size_t j = 0; j < count; ++j) {
      const Column& column = columns[j];
      const Slot& slot = space.slots[column.parameter];
      std::ranges::transform(column.slope, jacobian.column(j),
                             [&](double slope) { return slope / noise; });
      if (!slot.is_linear()) jacobian(samples_ + j, j) = Linearisation::restraint;
      if (!slot.rule.prior) continue;
      const double rise = column.above.at(slot.name()) - column.below.at(slot.name());
      jacobian(samples_ + count + j, j) = rise / column.step / slot.rule.prior->deviation;
    }
    factor_.columns = jacobian;
    factor_.factor();
  }

  NamedValues values;
  std::vector<Column> columns;
  DenseMatrix
      jacobian;  ///< its rows: the samples, the restraints of a Linearisation, and the priors

  /// In the columns' coordinates, of any function of all the values.
  template <std::invocable<const NamedValues&> Function>
  [[nodiscard]] std::vector<double> gradient(const Function& of) const {
    std::vector<double> slopes;
    slopes.reserve(columns.size());
    for (const Column& column : columns)
      slopes.push_back((of(column.above) - of(column.below)) / column.step);
    return slopes;
  }

  [[nodiscard]] double deviation(std::vector<double> gradient) const {
    return std::sqrt(factor_.variance_of(std::move(gradient)));
  }

  /// How the coordinates move to make up for a change in the model's signal.
  [[nodiscard]] std::vector<double> answer_to(std::span<const double> change) const {
    AlignedVector target(jacobian.stride());
    std::ranges::transform(change, target.begin(), [&](double value) { return -value / noise_; });
    return factor_.solve(target);
  }

 private:
  void add_column(const RuledModel& model, std::size_t parameter, std::span<const double> times,
                  bool bounds_hold) {
    constexpr double reach = 5e-4;  // Long enough to ride over the time steps of T^4.
    const Slot& slot = model.space.slots[parameter];
    const double value = values.at(slot.name());
    Column column{parameter, values, values, 1};
    if (slot.is_linear()) {
      column.step = value == 0 ? 1 : value;
      column.below[slot.name()] = value - reach * column.step;
      column.above[slot.name()] = value + reach * column.step;
      column.step *= 2 * reach;
    } else {
      const Axis& axis = model.space.axes[model.space.axis_of(parameter).value_or(0)];
      const double here = axis.coordinate(value);
      const Range box = axis.box();
      if (bounds_hold && std::min(here - box.lower, box.upper - here) < 1e-6) return;
      const Range span{std::max(here - reach, box.lower), std::min(here + reach, box.upper)};
      column.below[slot.name()] = axis.value(span.lower);
      column.above[slot.name()] = axis.value(span.upper);
      column.step = span.upper - span.lower;
    }
    column.below = model.completed(column.below);
    column.above = model.completed(column.above);
    column.slope = model.signal(column.above, times);
    const std::vector<double> below = model.signal(column.below, times);
    for (std::size_t i = 0; i < below.size(); ++i)
      column.slope[i] = (column.slope[i] - below[i]) / column.step;
    columns.push_back(std::move(column));
  }

  std::size_t samples_;
  double noise_;
  ThinQr factor_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
