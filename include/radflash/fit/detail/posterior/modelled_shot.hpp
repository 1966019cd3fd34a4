#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/row.hpp>
#include <radflash/fit/detail/posterior/binned_shot.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A row, as one shot's model has it.
struct Unknown {
  Row row;
  std::size_t parameter = 0;  ///< its place among the model's
  double start = 0;           ///< a coordinate
  /// A fault that can only be positive is tried from this value, without which it is absent. Its
  /// effect is then taken as linear on the way to its median, with the moments of a half-normal
  /// prior.
  std::optional<double> absent{};

  static constexpr double trial_mean = 0.8;
  static constexpr double trial_deviation = 0.6;

  [[nodiscard]] std::string_view name() const { return row.name; }

  /// The share of its median's effect, for one that is tried.
  static double share_at(double coordinate) { return trial_mean + trial_deviation * coordinate; }

  [[nodiscard]] double value(double coordinate) const {
    return absent ? *absent + (share_at(coordinate) > 0.5 ? row.median : 0) : row.value(coordinate);
  }
  /// For a difference, in the coordinate.
  [[nodiscard]] double step() const {
    return absent ? 1 / trial_deviation : row.scale == Scale::linear ? 3e-3 : 1e-3 / row.deviation;
  }
};

/// One shot under one hypothesis: its model, and that as a function of its coordinates.
class ModelledShot {
 public:
  struct Tied {
    std::size_t parameter;
    std::vector<std::size_t> sources;
    const Tie* tie;
  };

  const BinnedShot* data;
  Monitor* monitor;
  AnyModel model;
  std::size_t temperature = 0;  ///< its place among the campaign's
  double gain = 0;
  std::vector<ParameterDescription> parameters = model.parameters();  ///< and then any flaws
  std::size_t of_model = parameters.size();
  std::vector<double> held{};       ///< a value for each of those
  std::vector<Unknown> unknowns{};  ///< the shot's own first
  std::vector<Tied> ties{};         ///< each after those that it follows
  /// Of its chi-square. Student's likelihood is met by weighting again and again.
  double weight = 1;
  /// Whitened: the derivatives in the unknowns, the bumps and the residual.
  DenseMatrix columns{};
  NormalEquations products{};  ///< of those

  /// The place of the unknown of that name, if there is one.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
    const auto found = std::ranges::find(unknowns, name, &Unknown::name);
    if (found == unknowns.end()) return std::nullopt;
    return found - unknowns.begin();
  }

  [[nodiscard]] std::vector<double> values_at(std::span<const double> coordinates) const {
    std::vector<double> values = held;
    for (std::size_t j = 0; j < unknowns.size(); ++j)
      values[unknowns[j].parameter] = unknowns[j].value(coordinates[j]);
    follow_ties(values);
    return values;
  }

  [[nodiscard]] NamedValues named(std::span<const double> values) const {
    NamedValues all;
    for (std::size_t k = 0; k < values.size(); ++k) all[parameters[k].name] = values[k];
    return all;
  }

  /// The values after a step in one coordinate.
  [[nodiscard]] std::vector<double> stepped(std::vector<double> values, std::size_t j,
                                            double coordinate) const {
    values[unknowns[j].parameter] = unknowns[j].value(coordinate);
    follow_ties(values);
    return values;
  }

  /// Replaces the residual alone. False where the model has no value.
  bool move_to(std::span<const double> coordinates, std::span<const double> bumps) {
    AlignedVector signal(data->signal.size());
    const bool has_value = evaluate(values_at(coordinates), signal.data());
    take_residual(signal, bumps);
    return has_value;
  }

  /// Throws ConvergenceError where the model has no value.
  void linearise(std::span<const double> coordinates, std::span<const double> bumps) {
    const std::size_t size = data->signal.size();
    const std::size_t count = unknowns.size();
    const std::vector<double> values = values_at(coordinates);
    AlignedVector signal(size);
    if (!evaluate(values, signal.data()))
      throw ConvergenceError(join("the model has no value: ", monitor->last_failure()));
    columns.reset(data->time.size(), count + bump_count + 1);
    for (std::size_t j = 0; j < count; ++j) {
      double* column = columns.column(j);
      for (const double step : {unknowns[j].step(), -unknowns[j].step()}) {
        const std::vector<double> moved = stepped(values, j, coordinates[j] + step);
        if (moved == values || !evaluate(moved, column)) continue;
        add_scaled(column, -1, signal.data(), size);
        scale(column, 1 / step, size);
        data->whiten(column);
        break;
      }
    }
    std::copy_n(data->bumps.column(0), size * bump_count, columns.column(count));
    products = NormalEquations(columns.columns());
    for (std::size_t j = 0; j + 1 < columns.columns(); ++j) take_products(j);
    take_residual(signal, bumps);
  }

  /// To first order, after a step whose last entry is 1.
  [[nodiscard]] double chi_square(const AlignedVector& step) const {
    return std::max(0.0, products.form(step));
  }
  /// -2 ln of the likelihood.
  [[nodiscard]] double cost_of(double chi_square) const {
    return (freedom + static_cast<double>(data->time.size())) * std::log1p(chi_square / freedom);
  }
  void weigh(double chi_square) {
    weight = (freedom + static_cast<double>(data->time.size())) / (freedom + chi_square);
  }

 private:
  /// The size of the noise is known as if from this many samples, so the likelihood is Student's.
  static constexpr double freedom = 30;

  void follow_ties(std::vector<double>& values) const {
    for (const auto& [parameter, sources, tie] : ties) {
      std::vector<double> given;
      given.reserve(sources.size());
      for (const std::size_t source : sources) given.push_back(values[source]);
      values[parameter] = tie->value(given);
    }
  }

  /// Writes zeros if it fails.
  bool evaluate(std::span<const double> values, double* signal) {
    const std::span<double> own(signal, data->time.size());
    monitor->count_evaluation();
    try {
      model.evaluate({values.first(of_model), data->time, true}, own);
      for (std::size_t k = of_model; k < values.size(); ++k)
        add_scaled(signal, values[k], data->flaws.column(k - of_model), data->flaws.stride());
      if (is_finite(sum_of_squares(own))) return true;
    } catch (const Error& error) {
      monitor->count_failure(error.what());
    }
    std::ranges::fill(own, 0.0);
    return false;
  }

  void take_residual(AlignedVector& signal, std::span<const double> bumps) {
    add_scaled(signal.data(), -1, data->signal.data(), signal.size());
    data->whiten(signal.data());
    for (std::size_t k = 0; k < bump_count; ++k)
      add_scaled(signal.data(), bumps[k], data->bumps.column(k), signal.size());
    std::ranges::copy(signal, columns.column(columns.columns() - 1));
    take_products(columns.columns() - 1);
  }

  void take_products(std::size_t j) {
    for (std::size_t i = 0; i <= j; ++i)
      products(i, j) = dot(columns.column(i), columns.column(j), columns.stride());
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
