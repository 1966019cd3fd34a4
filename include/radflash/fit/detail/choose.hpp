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

inline std::vector<Choice> additions(const Walk& walk) {
  std::vector<Choice> choices;
  for (const Candidate* candidate : walk.open()) {
    choices.push_back(with(walk.present().choice, candidate));
  }
  add_late_jump(walk, choices);
  return choices;
}

/// One candidate for another. And for several: any one, or a jump with one flaw of timing.
inline std::vector<Choice> replacements(const Walk& walk) {
  std::vector<Choice> choices = walk.exchanges(Effect::shape);
  const ShotFit& present = walk.present();
  const Candidate* jump = present.problem->candidate("eta");
  Choice rest = present.choice;
  std::erase_if(rest, [](const Candidate* other) { return other->effect != Effect::baseline; });
  if (rest.size() + 1 >= present.choice.size()) return choices;
  for (const Candidate* one : present.problem->candidates) {
    if (!one->shapes_rise() || !(walk.is_open(one) || present.choice.contains(one))) continue;
    if (one->extends == nullptr) choices.push_back(with(rest, one));
    if (one->effect == Effect::timing && walk.is_open(jump)) {
      choices.push_back(with(with(rest, one), jump));
    }
  }
  return choices;
}

/// What the specimen omits is there in any case, so it is taken if it fits a little better. The
/// fit that is not taken is a rival.
inline void weigh_omission(Walk& walk, Selection& selection) {
  constexpr double a_little = 2;  // In chi-square: the due of one parameter.
  const ShotFit& lean = walk.present();
  const std::optional<Omission>& omission = lean.problem->specimen.omission;
  if (!omission || !walk.is_open(omission->step)) return;
  const Choice choice = with(selection.fit.choice, omission->step);
  const ShotFit* fuller = walk.neighbour(with(lean.choice, omission->step));
  if (fuller == nullptr) return;
  const double evidence = walk.evidence_for(*fuller);
  const double odds = std::exp(-std::abs(evidence) / 2);
  std::optional<ShotFit> taken;
  if (evidence > a_little) taken = try_fit(selection.fit.choosing(choice), fuller);
  if (!taken) {
    selection.rivals.push_back({omission->step, evidence > 0 ? 1 : odds, lean.shift_to(*fuller),
                                added_variance(lean, *fuller)});
    return;
  }
  selection.fit = std::move(*taken);
  selection.reasons.push_back({omission->step, std::sqrt(evidence), lean.value()});
  selection.rivals.push_back({omission->step, odds, fuller->shift_to(lean)});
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
  selection.unknown_flaws = unknown_flaws_of(walk);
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
    for (const auto& [candidate, shift, deviation] : selection->doubts) {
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
