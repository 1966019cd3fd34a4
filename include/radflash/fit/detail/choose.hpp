#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/selection.hpp>

// Step 2: the simplest form and terms that the shots support.
namespace radflash::detail::inline RADFLASH_ISA {

inline std::vector<Choice> additions(const Walk& walk) {
  std::vector<Choice> choices;
  for (const Candidate* candidate : walk.open()) {
    choices.push_back(with(walk.present().choice, candidate));
  }
  add_late_jump(walk, choices);
  return choices;
}

/// One candidate for another; and a jump with one flaw of timing, which several others can imitate.
inline std::vector<Choice> replacements(const Walk& walk) {
  std::vector<Choice> choices = walk.exchanges(Effect::shape);
  const ShotFit& present = walk.present();
  const Candidate* jump = present.problem->candidate("eta");
  Choice rest = present.choice;
  std::erase_if(rest, [](const Candidate* other) { return other->effect != Effect::baseline; });
  if (rest.size() + 1 >= present.choice.size() || !walk.is_open(jump)) return choices;
  for (const Candidate* timing : present.problem->candidates) {
    if (timing->effect == Effect::timing &&
        (walk.is_open(timing) || present.choice.contains(timing))) {
      choices.push_back(with(with(rest, timing), jump));
    }
  }
  return choices;
}

/// For one shot. A candidate stays only if no other explains the same thing better.
inline Selection choose(const ShotProblem& problem) {
  constexpr int max_rounds = 3;
  ShotFit first = first_fit(problem, nullptr);
  if (std::optional<ShotFit> whole = fit_if_damaged(first)) return {std::move(*whole)};
  Walk walk(std::move(first), problem.candidates);
  for (int round = 0; round < max_rounds; ++round) {
    while (walk.move_to_best(additions(walk), entry_strictness)) {
    }
    drop_weak(walk);
    if (!walk.move_to_best(replacements(walk), 1)) break;
  }
  Selection selection = end_walk(walk, Effect::shape);
  if (!problem.measures) return selection;
  selection.doubts = doubts_of(walk);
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
    for (const auto& [candidate, shift, deviation] : selection->doubts) {
      if (!(deviation > 0)) continue;
      sums[candidate].weight += 1 / (deviation * deviation);
      sums[candidate].shift += shift / (deviation * deviation);
    }
  }
  for (Selection* selection : selections) {
    selection->rivals.clear();
    selection->doubts.clear();
    for (const auto& [candidate, sum] : sums) {
      selection->doubts.push_back({candidate, sum.shift / sum.weight, 1 / std::sqrt(sum.weight)});
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
