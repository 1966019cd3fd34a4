#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/record_checks.hpp>
#include <radflash/fit/detail/repeat.hpp>
#include <radflash/fit/detail/rivals.hpp>

// What every walk begins and ends with. Spikes stay out of it, and come back if they are explained.
namespace radflash::detail::inline RADFLASH_ISA {

/// Why a candidate was chosen.
struct Reason {
  const Candidate* candidate;
  std::optional<double> deviations{};  ///< by which the fit is worse without it
  std::optional<double> otherwise{};   ///< the value without it
};

/// What a campaign tells one of its shots.
struct Pooled {
  std::vector<ParameterEstimate> held{};  ///< the values that it shares with other shots
  double rig = 0;  ///< the relative deviation that those give its diffusivity
  Reach model{};   ///< what the campaign can neither show nor rule out
  std::vector<std::string> notes{};
};

/// The simplest fit that explains a shot, and what speaks for and against it.
struct Selection {
  ShotFit fit;
  std::vector<Reason> reasons{};
  std::vector<Rival> rivals{};  ///< other choices that were fitted in full
  std::vector<Doubt> doubts{};
  UnknownFlaws unknown_flaws{};
  std::optional<double> least_diffusivity{};  ///< if a transparent sample absorbs a little
  std::size_t flash_samples = 0;              ///< left out around the pulse
  std::size_t outliers = 0;                   ///< left out elsewhere
  std::optional<Pooled> pooled{};             ///< if the choice was its campaign's
};

inline ShotFit leaving_out(ShotFit fit, const std::vector<bool>& marks) {
  fit.record = std::make_shared<const Record>(without(*fit.problem->samples, marks));
  return fit;
}

/// The fit without spikes from which a walk starts; `plain` may be that already. Throws
/// ConvergenceError if not even the simplest fit converges.
inline ShotFit first_fit(const ShotProblem& problem, const ShotFit* plain) {
  if (plain != nullptr && !problem.has_spikes()) return *plain;
  const ShotFit bare = leaving_out({&problem}, problem.spikes);
  std::optional<ShotFit> first = try_fit(bare, nullptr);
  // A pulse far from time zero can leave the plain model without any minimum.
  if (const Candidate* delay = problem.candidate("delay"); !first && delay != nullptr) {
    first = try_fit(bare.choosing({delay}), nullptr);
  }
  if (!first) throw ConvergenceError("the fit did not converge, even with the simplest model");
  return std::move(*first);
}

/// The same on every sample, if the detector was at fault: terms would only be fitted to the
/// damage. A pulse that is plainly elsewhere still needs its delay.
inline std::optional<ShotFit> fit_if_damaged(const ShotFit& first) {
  const Outline& outline = first.problem->outline;
  if ((first.problem->frozen.empty() &&
       detector_faults(*first.record, outline.polarity > 0).empty()) ||
      std::abs(outline.onsets.front()) >= 2 * outline.rise_time) {
    return std::nullopt;
  }
  ShotFit whole = first.choosing(first.choice);
  whole.record = first.problem->samples;
  return try_fit(whole, &first);
}

/// Normal noise is this far out in one sample of two million.
inline constexpr double unexplained_deviations = 5;

/// Of the samples that were set aside, those that a fit misses by more than that.
inline std::vector<bool> still_unexplained(ShotFit fit, std::vector<bool> aside, double noise) {
  fit.record = fit.problem->samples;
  const Record& all = *fit.record;
  const std::vector<double> fitted = signal_of(fit.dataset().model, fit.found.values(), all.time);
  for (std::size_t i = 0; i < all.size(); ++i) {
    aside[i] = aside[i] && std::abs(all.signal[i] - fitted[i]) > unexplained_deviations * noise;
  }
  return aside;
}

/// Gives back the spikes that the fit explains, if need be as stray light in the shape of the
/// pulse, and counts the rest.
inline void take_back_spikes(Selection& selection) {
  ShotFit& fit = selection.fit;
  const ShotProblem& problem = *fit.problem;
  const Record& all = *problem.samples;
  const double noise = std::max(fit.found.rms, solver_accuracy * all.swing());
  const Bounds lit = fit.view().lit;
  const double width = lit.upper - lit.lower;
  std::vector<bool> aside = still_unexplained(fit, problem.spikes, noise);
  std::vector<bool> unlit = aside;
  for (std::size_t i = 0; i < all.size(); ++i) {
    unlit[i] = aside[i] && std::abs(all.time[i] - (lit.lower + lit.upper) / 2) > 0.499 * width;
  }
  const auto explains = [&](const Choice& choice) {
    std::optional<ShotFit> other = try_fit(leaving_out(fit.choosing(choice), unlit), &fit);
    if (!other || other->found.rms > 1.02 * noise) return false;
    fit = std::move(*other);
    aside = still_unexplained(fit, unlit, noise);
    return true;
  };
  const Candidate* light = problem.candidate("stray_light");
  if (std::ranges::count(aside, true) > std::ranges::count(unlit, true) + 1 &&
      !explains(fit.choice) && light != nullptr && !fit.chose(light->parameter) &&
      explains(with(fit.choice, light))) {
    selection.reasons.push_back({light});
  }
  const double margin = width + problem.outline.rise_time / 5;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool flash = all.time[i] > lit.lower - margin && all.time[i] < lit.upper + margin;
    (flash ? selection.flash_samples : selection.outliers) += aside[i] ? 1U : 0U;
  }
  std::optional<ShotFit> last = try_fit(leaving_out(fit.choosing(fit.choice), aside), &fit);
  if (!last) throw ConvergenceError("the fit did not converge once its spikes were taken back");
  fit = std::move(*last);
}

/// Why a walk has ended with each of its candidates, for each of its shots.
template <Walker Fit>
std::vector<std::vector<Reason>> reasons_of(WalkOf<Fit>& walk) {
  const Fit& chosen = walk.present();
  std::vector<std::vector<Reason>> reasons(shots_of(chosen).size());
  for (const Candidate* candidate : chosen.choice) {
    const Fit* plainer = walk.minimum(without(chosen.choice, candidate));
    const double evidence = plainer == nullptr ? 0 : std::max(0.0, -chosen.evidence_for(*plainer));
    for (std::size_t k = 0; k < reasons.size(); ++k) {
      reasons[k].push_back(plainer == nullptr ? Reason{candidate}
                                              : Reason{candidate, std::sqrt(evidence),
                                                       shots_of(*plainer)[k].value()});
    }
  }
  return reasons;
}

/// Where a shot's walk has ended.
inline Selection selection_of(Walk& walk, const Rivals& rivals) {
  Selection selection{walk.present(), reasons_of(walk).front(), rivals.at(0)};
  if (selection.fit.problem->has_spikes()) take_back_spikes(selection);
  return selection;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
