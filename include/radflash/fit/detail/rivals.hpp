#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/detail/doubt.hpp>
#include <radflash/fit/detail/selection.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One for each open feature that usually moves the diffusivity.
inline std::vector<Doubt> doubts_of(const ShotProblem& problem, Selector& selector) {
  const Trial& chosen = selector.present();
  std::vector<Doubt> doubts;
  for (const Feature feature : selector.open_features()) {
    const Trial* freed = traits_of(feature).usual_shift > 0
                             ? selector.neighbour(with(chosen.choice, feature))
                             : nullptr;
    // A fit with one more parameter that is worse has only lost its way.
    if (freed == nullptr || selector.evidence_for(*freed) < -1 || lag_rules(problem, *freed)) {
      continue;
    }
    const double shift = std::log(freed->diffusivity(problem) / chosen.diffusivity(problem));
    const double added =
        std::pow(freed->deviation(problem), 2) - std::pow(chosen.deviation(problem), 2);
    // The shift in deviations is the evidence, which has the more careful account of the noise.
    const double deviations = std::sqrt(std::max(selector.evidence_for(*freed), 0.25));
    doubts.push_back(
        {feature, shift, std::max(std::sqrt(std::max(added, 0.0)), std::abs(shift) / deviations)});
  }
  return doubts;
}

/// The features that could take the place of a chosen one, with odds from their evidence.
inline std::vector<Rival> stand_ins_of(const ShotProblem& problem, Selector& selector) {
  const Trial& chosen = selector.present();
  std::vector<Rival> rivals;
  for (const Choice& choice : selector.exchanges()) {
    const Trial* other = selector.neighbour(choice);
    if (other == nullptr || choice.contains(Feature::absorption)) continue;
    const auto coming = std::ranges::find_if(
        choice, [&](Feature feature) { return !chosen.choice.contains(feature); });
    rivals.push_back({*coming, std::exp(std::min(selector.advantage_of(*other), 0.0) / 2),
                      std::log(other->diffusivity(problem) / chosen.diffusivity(problem)),
                      std::max(0.0, std::pow(other->deviation(problem), 2) -
                                        std::pow(chosen.deviation(problem), 2))});
  }
  return rivals;
}

/// With hardly a sample before the pulse, the offset hides a jump to first order. So a weak and a
/// strong exchange between the faces are each tried in full.
inline std::vector<Rival> hidden_jumps(const ShotProblem& problem, const Record& record,
                                       const Selector& selector) {
  const Trial& chosen = selector.present();
  std::vector<Rival> rivals;
  if (!may_add(problem, record, chosen, Feature::transparency) || !problem.rule("offset").frees() ||
      samples_before_pulse(problem, record, chosen.fit) > few_before_pulse) {
    return rivals;
  }
  ShotProblem jumping = problem;
  jumping.simplest = Model::diathermic;
  for (const double exchange : {0.06, 0.25}) {
    jumping.rules["eta"].tie = {
        {"biot"}, [=](std::span<const double> biot) { return exchange / std::max(biot[0], 1e-4); }};
    const std::optional<Trial> trial = try_fit(jumping, record, chosen.choice, &chosen);
    if (!trial) continue;
    const double shift = std::log(trial->diffusivity(problem) / chosen.diffusivity(problem));
    rivals.push_back({Feature::transparency,
                      prior_odds / 2 * std::exp(std::min(selector.evidence_for(*trial), 12.0) / 2),
                      shift, shift * shift / 4});
  }
  return rivals;
}

/// A medium that absorbs a little fits almost as a transparent one does, with a lower diffusivity.
/// This is the lower end of its interval, up to an optical thickness at which the jump fades.
inline std::optional<double> least_if_absorbing(ShotProblem problem, const Record& record,
                                                const Trial& chosen) {
  constexpr double thickest = 2;
  if (!chosen.choice.contains(Feature::transparency) || !problem.options.interval) {
    return std::nullopt;
  }
  problem.rules["optical_thickness"].bounds = {0.01, thickest};
  problem.rules["albedo"].fixed = 0;
  const std::optional<Trial> trial =
      try_fit(problem, record, with(chosen.choice, Feature::absorption), &chosen, true);
  return trial ? trial->fit[problem.principal].interval.value_or(Interval{}).lower : std::nullopt;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
