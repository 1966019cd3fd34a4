#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/dataset.hpp>
#include <radflash/estimate/detail/residuals.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One dataset on all its samples, and the reduced problem that stands for it.
struct DatasetFit {
  Record samples;
  Bins bins;
  Reduced reduced;
  std::size_t principal = 0;
  std::vector<std::vector<double>> background{};  ///< each column at the samples
  ThinQr inside{};                                ///< their variation inside the bins
  double wander_ratio = 0;
  double model_error = 0;  ///< residuals smaller than this say nothing about the data
};

/// A model's full answer at one set of values.
struct ExactFit {
  Values values;
  std::vector<double> fitted;
  std::vector<double> residuals;
};

[[noreturn]] inline void refuse_no_value(const Monitor& monitor) {
  throw ConvergenceError(
      join("the fit did not converge, because the model has no value where it "
           "leads: ",
           monitor.last_failure()));
}

/// False where the model has no value.
inline bool evaluate_model(AnyModel model, Monitor& monitor, const SignalQuery& query,
                           std::vector<double>& signal) {
  signal.resize(query.times.size());
  monitor.count_evaluation();
  return has_value(monitor, signal, [&] { model.evaluate(query, signal); });
}

/// Throws ConvergenceError where it has none.
inline std::vector<double> required_signal(const AnyModel& model, Monitor& monitor,
                                           const SignalQuery& query) {
  std::vector<double> signal;
  if (!evaluate_model(model, monitor, query, signal)) refuse_no_value(monitor);
  return signal;
}

inline std::optional<ExactFit> fit_exactly(const DatasetFit& fit, Values values) {
  ExactFit exact{std::move(values), {}, fit.samples.signal};
  if (!evaluate_model(fit.reduced.model, *fit.reduced.monitor, {exact.values, fit.samples.time},
                      exact.fitted))
    return {};
  for (std::size_t i = 0; i < exact.fitted.size(); ++i) exact.residuals[i] -= exact.fitted[i];
  return exact;
}

/// Gives the reduced problem all that follows from the samples' weights.
inline void weigh_bins(DatasetFit& fit) {
  Reduced& problem = fit.reduced;
  problem.means = fit.bins.layout(fit.samples);
  const std::size_t bins = problem.means.size();
  const std::size_t count = fit.background.size();
  problem.background.reset(bins + count, count);
  fit.inside.columns.reshape_padded(fit.samples.size(), count);
  for (std::size_t j = 0; j < count; ++j) {
    std::ranges::transform(
        fit.bins.split(fit.samples, fit.background[j], fit.inside.columns.column(j)),
        problem.means.root_weight, problem.background.column(j), std::multiplies{});
  }
  fit.inside.factor();
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t i = 0; i <= j; ++i) problem.background(bins + i, j) = fit.inside.upper()(i, j);
  }
}

/// Makes the reduced problem that of fitting `target`, which has one value for each sample.
inline void reduce(DatasetFit& fit, std::span<const double> target) {
  AlignedVector within(padded(target.size()));
  fit.reduced.means.signal = fit.bins.split(fit.samples, target, within.data());
  fit.reduced.within = fit.inside.project(within);
}

/// Gives the bins the exact residuals, added to the draft model's curve. That cancels the error of
/// both the binning and the draft at `exact`, so repeating it converges on the fit to every sample.
inline void anchor(DatasetFit& fit, const ExactFit& exact) {
  std::vector<double> target = exact.residuals;
  Values values = exact.values;
  for (std::size_t j = 0; j < fit.background.size(); ++j) {
    const double size = std::exchange(values[fit.reduced.space.background[j]], 0);
    for (std::size_t i = 0; i < target.size(); ++i) target[i] += size * fit.background[j][i];
  }
  reduce(fit, target);
  Record& means = fit.reduced.means;
  const std::vector<double> draft =
      required_signal(fit.reduced.model, *fit.reduced.monitor, {values, means.time, true});
  for (std::size_t i = 0; i < draft.size(); ++i) means.signal[i] += draft[i];
}

inline void find_background(DatasetFit& fit) {
  const ParameterSpace& space = fit.reduced.space;
  if (space.background.empty()) return;
  Values values = space.decode(space.encode(NamedValues{}));
  const auto signal = [&] {
    return required_signal(fit.reduced.model, *fit.reduced.monitor,
                           {values, fit.samples.time, true});
  };
  for (const std::size_t parameter : space.background) values[parameter] = 0;
  const std::vector<double> base = signal();
  for (const std::size_t parameter : space.background) {
    values[parameter] = 1;
    fit.background.push_back(signal());
    std::ranges::transform(fit.background.back(), base, fit.background.back().begin(),
                           std::minus{});
    values[parameter] = 0;
  }
}

/// Checks a dataset, and reduces it. Throws InvalidArgument for bad numbers or rules, and DataError
/// for a signal that cannot determine anything. `noise` is its `white_noise`, if that is known.
inline DatasetFit prepare(const Dataset& data, const ParameterRules& rules,
                          const EstimateOptions& options, Monitor& monitor,
                          std::optional<double> noise = {}) {
  constexpr double model_accuracy = 2e-6;  // Of the signal's swing.
  ParameterSpace space(data.model.parameters(), rules);
  const std::size_t principal = data.principal.empty() ? 0 : find_slot(space.slots, data.principal);
  const std::size_t count = data.time.size();
  require_size("signal", data.signal.size(), count);
  for (std::size_t i = 0; i < count; ++i) {
    require("sample time", data.time[i], {.lower = i > 0 ? data.time[i - 1] : -infinity});
    require("signal", data.signal[i], {.lower = -1e100, .upper = 1e100});
  }
  if (data.event) {
    require("end of the event", data.event->upper,
            {.lower = require("start of the event", data.event->lower, finite)});
  }
  if (count < space.free_count() + 3) {
    throw DataError(
        join(count, " samples are too few for ", space.free_count(), " free parameters"));
  }
  DatasetFit fit{.samples = {data.time, data.signal, std::vector<double>(count, 1)},
                 .bins = Bins(data.time, data.event),
                 .reduced = {data.model, std::move(space), &monitor},
                 .principal = principal};
  const double swing = fit.samples.swing();
  if (swing < 1e-100) throw DataError("the signal is flat: there is nothing to fit");
  fit.model_error = model_accuracy * swing;
  fit.reduced.noise = std::max(noise ? *noise : white_noise(data.signal), fit.model_error);
  fit.reduced.least_gain = 1e-4 * fit.model_error * fit.model_error * static_cast<double>(count);
  fit.reduced.tolerance = require("tolerance", options.tolerance, positive);
  fit.wander_ratio = require("wander ratio", options.wander_ratio, {.lower = 1});
  find_background(fit);
  weigh_bins(fit);
  reduce(fit, data.signal);
  return fit;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
