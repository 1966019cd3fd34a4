#pragma once

#include <map>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/selection.hpp>
#include <radflash/fit/detail/unknown_flaws.hpp>

// Step 2: the simplest form and terms that the shots support.
namespace radflash::detail::inline RADFLASH_ISA {

/// For one shot, from its `first_fit`.
inline Selection choose(ShotFit first) {
  const ShotProblem& problem = *first.problem;
  Walk walk(std::move(first), problem.candidates);
  walk_to_simplest(walk);
  distrust_misfit(walk);
  Rivals rivals;
  add_stand_ins(walk, Effect::shape, rivals);
  if (!problem.measures) return selection_of(walk, rivals);
  std::vector<Doubt> doubts;
  for (const Candidate* candidate : walk.open()) {
    if (const ShotFit* freed = doubted_fit(walk, candidate)) {
      const Change change = walk.present().changes_to(*freed).front();
      doubts.push_back({candidate, change.vouched_by(walk.present().evidence_for(*freed))});
    }
  }
  UnknownFlaws flaws = unknown_flaws_of(walk.present(), plainer_fits(walk));
  add_hidden_jumps(walk, rivals);
  // Last, since the fuller model is slower, and would change the others little.
  take_omission(walk);
  add_omission(walk, rivals);
  Selection selection = selection_of(walk, rivals);
  selection.doubts = std::move(doubts);
  selection.unknown_flaws = std::move(flaws);
  selection.least_diffusivity = least_if_absorbing(selection.fit);
  return selection;
}

/// For shots that share their diffusivity: each takes the doubts of all, as if each candidate were
/// common to them.
inline void pool_doubts(std::span<Selection* const> selections) {
  std::map<const Candidate*, std::vector<Change>, Plainer> changes;
  for (const Selection* selection : selections) {
    for (const Doubt& doubt : selection->doubts) changes[doubt.candidate].push_back(doubt.change);
  }
  for (Selection* selection : selections) {
    selection->rivals.clear();
    selection->unknown_flaws.mixture = {};
    selection->doubts.clear();
    for (const auto& [candidate, all] : changes) {
      if (const Change common = common_change(all); common.variance > 0)
        selection->doubts.push_back({candidate, common});
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
