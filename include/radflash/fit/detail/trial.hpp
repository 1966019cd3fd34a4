#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/estimator.hpp>
#include <radflash/fit/detail/evidence.hpp>
#include <radflash/fit/detail/residual_checks.hpp>
#include <radflash/fit/detail/sketch.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A converged fit of a shot with one choice of features.
struct Trial {
  Choice choice;
  Alignment alignment;
  Estimation fit;

  [[nodiscard]] double diffusivity(const ShotProblem& problem) const {
    return fit[problem.principal].value;
  }
  /// Of the diffusivity, as a share of it.
  [[nodiscard]] double deviation(const ShotProblem& problem) const {
    return fit[problem.principal].deviation / diffusivity(problem);
  }
};

/// The dataset that a sketch has placed and started.
inline Dataset dataset_after(const ShotProblem& problem, const Record& record, const Choice& choice,
                             const Sketch& sketch) {
  Dataset data = make_dataset(problem, record, model_of(problem, choice), choice, sketch.alignment);
  data.starts = sketch.minima;
  return data;
}

/// A lag and the slab's slowest decay can change places: a slow detector on a much faster sample
/// fits most shots about as well as the truth. So a lag that rules the rise is believed only for
/// this much more in chi-square.
inline constexpr double ruling_lag_price = 50;

inline bool lag_rules(const ShotProblem& problem, const Trial& trial) {
  const double slowest_decay =
      std::pow(problem.thickness / std::numbers::pi, 2) / trial.diffusivity(problem);
  return trial.choice.contains(Feature::lag) && trial.fit["lag"].value > slowest_decay;
}

/// Whether a descent from an earlier fit may have been trapped by the flaw that it lacked.
inline bool needs_new_start(const ShotProblem& problem, const Record& record, const Choice& choice,
                            const Trial& earlier, const Sketch& sketch) {
  constexpr double close_misfit = 1.3;
  if (sketch.misfit < close_misfit) return false;
  if (choice.contains(Feature::stray_light) && !earlier.choice.contains(Feature::stray_light)) {
    return true;
  }
  if (!has_free_delay(problem, choice) || has_free_delay(problem, earlier.choice)) return false;
  // A pulse that is near is found, unless there is a jump to move past sample after sample.
  const std::vector<double>& onsets = problem.outline.onsets;
  return std::abs(onsets.front()) > problem.outline.rise_time ||
         (is_transparent(model_of(problem, choice)) && record.time.front() <= onsets.back());
}

/// From a fit with other features.
inline Sketch sketch_from(const ShotProblem& problem, const Record& record, const Choice& choice,
                          const Trial& earlier) {
  const Model model = model_of(problem, choice);
  Alignment alignment = earlier.alignment;
  if (!has_free_delay(problem, choice)) at_each_onset(problem, choice, {}, alignment);
  const std::vector<NamedValues> starts = carried_starts(problem, model, earlier.fit.values());
  Sketch sketch = run_sketch(problem, record, model, choice, alignment, starts);
  if (choice.contains(Feature::lag) && !earlier.choice.contains(Feature::lag)) {
    NamedValues start = starts.front();
    start["lag"] = problem.outline.rise_time / 2;
    start[problem.principal] *= 1.7;
    const Sketch slow = run_sketch(problem, record, model, choice, alignment, {start});
    const double gain =
        (sketch.misfit - slow.misfit) * static_cast<double>(slow.bins) / std::max(1.0, slow.misfit);
    if (gain > ruling_lag_price) sketch = slow;
  }
  if (!needs_new_start(problem, record, choice, earlier, sketch)) return sketch;
  Sketch anew = sketch_from_nothing(problem, record, choice);
  anew = run_sketch(problem, record, model, choice, anew.alignment, {anew.minima.front()});
  return anew.misfit < sketch.misfit ? anew : sketch;
}

/// A local fit from `earlier` or from nothing. Empty if it does not converge.
inline std::optional<Trial> try_fit(const ShotProblem& problem, const Record& record,
                                    const Choice& choice, const Trial* earlier,
                                    bool profile = false) {
  try {
    Sketch sketch = earlier != nullptr ? sketch_from(problem, record, choice, *earlier)
                                       : sketch_from_nothing(problem, record, choice);
    sketch.minima.resize(1);
    Dataset data = dataset_after(problem, record, choice, sketch);
    for (auto& [name, rule] : data.rules) rule.interval = false;
    const EstimateOptions options{.loss = problem.options.loss,
                                  .search = Search::local,
                                  .interval = profile,
                                  .threads = 1,
                                  .tolerance = trial_tolerance,
                                  .wander_ratio = wary_wander_ratio};
    return Trial{choice, sketch.alignment,
                 std::move(run_estimator({&data, 1}, options, *problem.monitor).front())};
  } catch (const ConvergenceError&) {
    return std::nullopt;
  }
}

inline std::vector<double> residuals_of(const Record& record, const Estimation& fit) {
  std::vector<double> residuals = record.signal;
  for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] -= fit.fitted[i];
  return residuals;
}

/// This many samples before the pulse do not settle the baseline.
inline constexpr std::size_t few_before_pulse = 3;

/// The samples up to the start of the pulse.
inline std::size_t samples_before_pulse(const ShotProblem& problem, const Record& record,
                                        const Estimation& fit) {
  return static_cast<std::size_t>(
      std::ranges::upper_bound(record.time, lit_times(problem, fit.values()).lower) -
      record.time.begin());
}

/// The trends in a fit's residuals, its outliers aside.
inline Structure structure_of(const ShotProblem& problem, const Record& record,
                              const Estimation& fit) {
  const double floor = solver_accuracy * record.swing();
  std::vector<double> residuals = residuals_of(record, fit);
  const Outliers outliers = find_outliers(residuals, floor);
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    residuals[i] = outliers.marks[i] ? 0 : residuals[i];
  }
  return find_structure(std::move(residuals), samples_before_pulse(problem, record, fit), floor);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
