#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/trial.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Hum can be told from the signal if the samples see at least one period of it or its alias.
inline bool resolves_hum(const Record& record, double frequency) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < record.size(); ++i) {
    gaps.push_back(record.time[i] - record.time[i - 1]);
  }
  const double gap = median(gaps);
  const double seen = gap > 0 ? std::abs(std::remainder(frequency, 1 / gap)) : frequency;
  return seen * (record.time.back() - record.time.front()) >= 1;
}

/// Whether the options leave a feature open, and the record could show it.
inline bool may_add(const ShotProblem& problem, const Record& record, const Trial& trial,
                    Feature feature) {
  const FeatureTraits& traits = traits_of(feature);
  const Model model = model_of(problem, trial.choice);
  const bool slab = !problem.source.custom;
  if (trial.choice.contains(feature) || problem.has_term(traits.parameter)) return false;
  const Bounds lit = lit_times(problem, trial.fit.values());
  switch (feature) {
    case Feature::transparency:
      return slab && model == Model::classical;
    case Feature::absorption:
      return slab && model != Model::coupled && !problem.has_term("eta") &&
             (model != Model::classical || !trial.choice.empty());
    case Feature::see_through:
      return slab;
    case Feature::stray_light:
      return std::ranges::upper_bound(record.time, lit.lower) <
             std::ranges::lower_bound(record.time, lit.upper);
    case Feature::pulse_width:
      return lit.upper > lit.lower;
    case Feature::drift:
      return !problem.options.automatic || !problem.options.baseline;
    case Feature::hum_50:
    case Feature::hum_60:
      return !mains_of(problem, trial.choice) && resolves_hum(record, traits.mains);
    default:
      return true;
  }
}

/// Whether the samples before the pulse are closer to a fitted drift than to a level baseline.
inline bool drift_shows_before_pulse(const ShotProblem& problem, const Record& record,
                                     const Estimation& fit) {
  const std::span<const double> times =
      std::span(record.time).first(samples_before_pulse(problem, record, fit));
  const double middle = mean(times);
  double gain = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double drifted = fit["drift"].value * (times[i] - middle);
    gain += drifted * (2 * (record.signal[i] - fit.fitted[i]) + drifted);
  }
  return gain > fit.rms * fit.rms;
}

/// The sum of squares after two steps on the bins, less a constant of the record.
inline double screened_squares(const ShotProblem& problem, const Record& record,
                               const Trial& present, const Choice& choice) {
  const Model model = model_of(problem, choice);
  const Dataset data = make_dataset(problem, record, model, choice, present.alignment);
  const Reduced reduced =
      prepare(data, data.rules, {.tolerance = trial_tolerance}, *problem.monitor).reduced;
  NamedValues start = carried_starts(problem, model, present.fit.values()).back();
  start.insert({{"lag", 0}, {"see_through", 0}});
  const double cost = Objective(reduced).minimise(reduced.space.encode(start), 2).cost;
  // The rows for the inside of the bins differ with the background.
  return cost * reduced.noise * reduced.noise - sum_of_squares(reduced.within);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
