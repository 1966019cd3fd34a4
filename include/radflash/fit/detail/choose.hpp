#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/selection.hpp>
#include <radflash/fit/detail/unknown_flaws.hpp>

// Step 2: the simplest form and terms that the shots support.
namespace radflash::detail::inline RADFLASH_ISA {

/// What the specimen omits is there in any case, so it is taken if it fits a little better. The
/// fit that is not taken is a rival.
inline void weigh_omission(Walk& walk, Selection& selection) {
  const ShotFit& lean = walk.present();
  const std::optional<Omission>& omission = lean.problem->specimen.omission;
  if (!omission || !walk.is_open(omission->step)) return;
  const Choice choice = with(selection.fit.choice, omission->step);
  const ShotFit* fuller = walk.neighbour(with(lean.choice, omission->step));
  if (fuller == nullptr) return;
  const double evidence = walk.present().evidence_for(*fuller);
  const double odds = std::exp(-std::abs(evidence) / 2);
  std::optional<ShotFit> taken;
  if (evidence > due_of_a_value) taken = try_fit(selection.fit.choosing(choice), fuller);
  if (!taken) {
    selection.rivals.push_back({omission->step, evidence > 0 ? 1 : odds, lean.shift_to(*fuller),
                                added_variance(lean, *fuller)});
    return;
  }
  selection.fit = std::move(*taken);
  selection.reasons.push_back({omission->step, std::sqrt(evidence), lean.value()});
  selection.rivals.push_back({omission->step, odds, fuller->shift_to(lean)});
}

/// For one shot, from its `first_fit`.
inline Selection choose(ShotFit first) {
  const ShotProblem& problem = *first.problem;
  Walk walk(std::move(first), problem.candidates);
  walk_to_simplest(walk);
  Selection selection = end_walk(walk, Effect::shape);
  if (!problem.measures) return selection;
  selection.doubts = doubts_of(walk);
  selection.unknown_flaws = unknown_flaws_of(walk.present(), plainer_fits(walk));
  weigh_omission(walk, selection);
  add_hidden_jumps(walk, selection.rivals);
  selection.least_diffusivity = least_if_absorbing(selection.fit);
  return selection;
}

/// For shots that share their diffusivity: each takes the doubts of all, as if each candidate were
/// common to them.
inline void pool_doubts(std::span<Selection* const> selections) {
  struct Sum {
    double weight = 0;
    double shift = 0;
  };
  std::map<const Candidate*, Sum, Plainer> sums;
  for (const Selection* selection : selections) {
    for (const auto& [candidate, shift, deviation, chance] : selection->doubts) {
      if (!(deviation > 0)) continue;
      sums[candidate].weight += 1 / (deviation * deviation);
      sums[candidate].shift += shift / (deviation * deviation);
    }
  }
  for (Selection* selection : selections) {
    selection->rivals.clear();
    selection->unknown_flaws.mixture = {};
    selection->doubts.clear();
    for (const auto& [candidate, sum] : sums) {
      selection->doubts.push_back({candidate, sum.shift / sum.weight, 1 / std::sqrt(sum.weight)});
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
