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

/// It is made without the spikes. A delay, or a freed lag, rivals the rise only if the record
/// plainly shows that: a quick sample behind a long lag imitates a slow one, and the rows of the
/// faults hold the low odds of that. Throws ConvergenceError.
inline ShotFit first_fit(const ShotProblem& problem) {
  constexpr double close_misfit = 2;
  constexpr double plainly_worse = 1.3;
  constexpr Bounds slight{-0.6, 0.3};  // In half-rise times.
  ShotFit fit{&problem};
  if (problem.has_spikes())
    fit.record = std::make_shared<const Record>(without(*problem.samples, problem.spikes));
  std::optional<ShotFit> found = try_fit(fit, nullptr);
  if (problem.is_freed("lag")) {
    ShotFit brief = fit;
    brief.rules["lag"].bounds = {0, slight.upper * problem.outline.rise_time};
    std::optional<ShotFit> other = try_fit(brief, nullptr);
    if (other && (!found || other->misfit < plainly_worse * found->misfit)) {
      fit = std::move(brief);
      found = std::move(other);
    }
  }
  const double plain = found ? found->misfit : infinity;
  if (plain >= close_misfit && contains(problem.candidates, "delay", &Candidate::parameter)) {
    fit.rules["delay"].free = true;
    std::optional<ShotFit> other = try_fit(fit, nullptr);
    const double size = other ? other->found["delay"].value / other->rise_time() : 0;
    if (other && (!found || other->misfit * other->misfit < plain)) {
      if (found && size >= slight.lower && size <= slight.upper) {
        found->rival_delay = other->found["delay"].value;
      } else {
        found = std::move(other);
      }
    }
  }
  if (!found) throw ConvergenceError("no first fit converged");
  return without_outliers(std::move(*found));
}

}  // namespace radflash::detail::inline RADFLASH_ISA
