#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

// A plain fit of one shot, which gives the posterior its starts, its scales and its noise.
namespace radflash::detail::inline RADFLASH_ISA {

/// Whether the detector was at its limit. Such a shot gets a plain fit, and has no say in a
/// campaign.
inline bool is_damaged(const ShotProblem& problem) {
  return !detector_faults(*problem.samples, problem.outline.polarity > 0).empty();
}

/// The same values on the samples that count: all but the outliers, and any flash at the pulse.
inline ShotFit without_outliers(ShotFit fit) {
  const ShotProblem& problem = *fit.problem;
  const Record& all = *problem.samples;
  const std::vector<double> curve = signal_of(fit.dataset().model, fit.found.values(), all.time);
  std::vector<double> left = all.signal;
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= curve[i];
  const std::vector<bool> marks = find_outliers(left, 10 * fit.floor()).marks;
  const Bounds flash = fit.flash();
  const auto counts = [&](std::size_t i) {
    return (all.time[i] > flash.lower && all.time[i] < flash.upper) ||
           !(problem.spikes[i] || marks[i]);
  };
  fit.record = std::make_shared<const Record>(kept_samples(all.time, all.signal, counts));
  fit.found.fitted = kept_samples(all.time, curve, counts).signal;
  return fit;
}

/// It is made without the spikes. A delay or a lag is free if it plainly rivals the rise. Throws
/// ConvergenceError.
inline ShotFit first_fit(const ShotProblem& problem) {
  constexpr double close_misfit = 2;
  // In half-rise times. Anything less is left to the rows of the faults.
  constexpr Bounds slight{-0.6, 0.3};
  ShotFit fit{&problem};
  if (problem.has_spikes())
    fit.record = std::make_shared<const Record>(without(*problem.samples, problem.spikes));
  // A quick sample behind a long lag imitates a slow one, so even a freed lag is short at first.
  ShotFit brief = fit;
  const bool bounds_lag = problem.is_freed("lag");
  if (bounds_lag) brief.rules["lag"].bounds = {0, slight.upper * problem.outline.rise_time};
  std::optional<ShotFit> found = try_fit(brief, nullptr);
  if (found && bounds_lag) found->rules["lag"].bounds.reset();
  // A long lag also imitates an early pulse, so it must beat a delay that was too slight to keep.
  double least = found ? found->misfit : infinity;
  for (const char* const name : {"delay", "lag"}) {
    if (least < close_misfit || !contains(problem.candidates, name, &Candidate::parameter))
      continue;
    ShotFit freed = fit;
    freed.rules[name].free = true;
    std::optional<ShotFit> other = try_fit(freed, nullptr);
    if (!other) continue;
    const double plain = std::exchange(least, std::min(least, other->misfit));
    if (found && (other->misfit >= plain || other->misfit * other->misfit > plain)) continue;
    // A narrow beam imitates a lag, though not closely.
    if (found && name == std::string_view("lag") && other->misfit > close_misfit &&
        std::pow(other->misfit, 4) > plain)
      continue;
    const double size = other->found[name].value / other->rise_time();
    // A jump behind a lag imitates light that enters the sample.
    const NamedValues values = other->found.values();
    if (value_of(values, "lag") > 0 && value_of(values, "eta") * value_of(values, "biot") > 0.02)
      continue;
    if (!found || size < slight.lower || size > slight.upper) found = std::move(other);
  }
  if (!found) throw ConvergenceError("no first fit converged");
  return without_outliers(std::move(*found));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
