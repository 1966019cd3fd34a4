#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/record_checks.hpp>
#include <radflash/fit/detail/rivals.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Why a feature was chosen.
struct Reason {
  Feature feature = Feature::delay;
  std::optional<double> deviations{};  ///< by which the fit is worse without it
  std::optional<double> otherwise{};   ///< the diffusivity without it
};

/// The simplest account of a shot, and what speaks for and against it.
struct Account {
  Record record;  ///< the samples that it explains
  Trial trial;
  std::vector<Reason> reasons{};
  std::vector<Doubt> doubts{};
  std::vector<Rival> rivals{};                ///< other accounts that were fitted in full
  std::optional<double> least_diffusivity{};  ///< if a transparent sample absorbs a little
  std::size_t flash_samples = 0;              ///< left out around the pulse
  std::size_t outliers = 0;                   ///< left out elsewhere
};

inline std::vector<Reason> reasons_of(const ShotProblem& problem, Selector& selector) {
  std::vector<Reason> reasons;
  for (const Feature feature : selector.present().choice) {
    reasons.push_back({feature});
    if (const Trial* plainer = selector.neighbour(without(selector.present().choice, feature))) {
      reasons.back() = {feature, std::sqrt(std::max(0.0, -selector.evidence_for(*plainer))),
                        plainer->diffusivity(problem)};
    }
  }
  return reasons;
}

/// Normal noise is this far out in one sample of two million.
inline constexpr double unexplained_deviations = 5;

/// Of the samples that were set aside, those that a fit misses by more than that.
inline std::vector<bool> still_unexplained(const ShotProblem& problem, const Trial& trial,
                                           std::vector<bool> aside, double noise) {
  const Record& all = problem.samples;
  const Dataset data =
      make_dataset(problem, all, model_of(problem, trial.choice), trial.choice, trial.alignment);
  const std::vector<double> fitted = signal_of(data.model, trial.fit.values(), all.time);
  for (std::size_t i = 0; i < all.size(); ++i) {
    aside[i] = aside[i] && std::abs(all.signal[i] - fitted[i]) > unexplained_deviations * noise;
  }
  return aside;
}

/// Gives back the spikes that the account explains, if need be as stray light in the shape of the
/// pulse, and counts the rest.
inline void take_back_spikes(const ShotProblem& problem, Account& account) {
  const Record& all = problem.samples;
  const double noise = std::max(account.trial.fit.rms, solver_accuracy * all.swing());
  const Bounds lit = lit_times(problem, account.trial.fit.values());
  const double width = lit.upper - lit.lower;
  std::vector<bool> aside = still_unexplained(problem, account.trial, problem.spikes, noise);
  std::vector<bool> unlit = aside;
  for (std::size_t i = 0; i < all.size(); ++i) {
    unlit[i] = aside[i] && std::abs(all.time[i] - (lit.lower + lit.upper) / 2) > 0.499 * width;
  }
  const Choice present = account.trial.choice;
  const bool several_lit = std::ranges::count(aside, true) > std::ranges::count(unlit, true) + 1;
  for (const Choice& choice : {present, with(present, Feature::stray_light)}) {
    if (!several_lit || (choice != present && problem.has_term("stray_light"))) break;
    const std::optional<Trial> trial =
        try_fit(problem, without(all, unlit), choice, &account.trial);
    if (!trial || trial->fit.rms > 1.02 * noise) continue;
    account.trial = *trial;
    if (choice != present) account.reasons.push_back({Feature::stray_light});
    aside = still_unexplained(problem, *trial, unlit, noise);
    break;
  }
  const double margin = width + problem.outline.rise_time / 5;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool flash = all.time[i] > lit.lower - margin && all.time[i] < lit.upper + margin;
    (flash ? account.flash_samples : account.outliers) += aside[i] ? 1U : 0U;
  }
  account.record = without(all, aside);
  const std::optional<Trial> trial =
      try_fit(problem, account.record, account.trial.choice, &account.trial);
  if (!trial) throw ConvergenceError("the fit did not converge once its spikes were taken back");
  account.trial = *trial;
}

/// `plain` is the fit of the named model on every sample; without one, the model is chosen too.
/// Throws ConvergenceError if not even the simplest fit converges.
inline Account find_account(const ShotProblem& problem, const Trial* plain) {
  const bool spiked = problem.has_spikes();
  const Record record = without(problem.samples, problem.spikes);
  std::optional<Trial> start =
      plain != nullptr && !spiked ? *plain : try_fit(problem, record, {}, nullptr);
  // A pulse far from time zero can leave the plain model without any minimum.
  if (!start && !problem.has_term("delay")) {
    start = try_fit(problem, record, {Feature::delay}, nullptr);
  }
  if (!start) throw ConvergenceError("the fit did not converge, even with the simplest model");
  // Terms would only be fitted to the damage. A pulse that is plainly elsewhere still needs its
  // delay.
  const bool damaged = !detector_faults(record, problem.outline.polarity > 0).empty();
  if (damaged && std::abs(problem.outline.onsets.front()) < 2 * problem.outline.rise_time) {
    const std::optional<Trial> whole = try_fit(problem, problem.samples, start->choice, &*start);
    if (whole) return {problem.samples, *whole};
  }
  Selector selector(problem, record, std::move(*start), plain != nullptr);
  selector.run();
  Account account{record,
                  selector.present(),
                  reasons_of(problem, selector),
                  {},
                  stand_ins_of(problem, selector)};
  if (plain == nullptr) {
    account.doubts = doubts_of(problem, selector);
    std::ranges::copy(hidden_jumps(problem, record, selector), std::back_inserter(account.rivals));
  }
  if (spiked) take_back_spikes(problem, account);
  if (plain == nullptr) {
    account.least_diffusivity = least_if_absorbing(problem, account.record, account.trial);
  }
  return account;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
