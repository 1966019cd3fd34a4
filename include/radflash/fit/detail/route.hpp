#pragma once

#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <radflash/fit/detail/walk.hpp>

// The steps that a walk tries, and their order.
namespace radflash::detail::inline RADFLASH_ISA {

/// Candidates come in on a third of their threshold, since one flaw hides another by looking like
/// noise. They stay only on the whole of it.
inline constexpr double entry_strictness = 1.0 / 3;

/// A jump at the wrong time helps no more than a delay without the jump, so both are tried at once.
template <Walker Fit>
void add_late_jump(const WalkOf<Fit>& walk, std::vector<Choice>& choices) {
  const Candidate* delay = candidate_for(walk.candidates(), "delay");
  const Candidate* jump = candidate_for(walk.candidates(), "eta");
  if (walk.is_open(delay) && walk.is_open(jump)) {
    choices.push_back(with(with(walk.present().choice, delay), jump));
  }
}

template <Walker Fit>
std::vector<Choice> additions(const WalkOf<Fit>& walk) {
  std::vector<Choice> choices;
  for (const Candidate* candidate : walk.open()) {
    choices.push_back(with(walk.present().choice, candidate));
  }
  add_late_jump(walk, choices);
  return choices;
}

/// One candidate for another. And for several: any one, or a jump with one flaw of timing.
template <Walker Fit>
std::vector<Choice> replacements(const WalkOf<Fit>& walk) {
  std::vector<Choice> choices = walk.exchanges(Effect::shape);
  const Choice& present = walk.present().choice;
  const Candidate* jump = candidate_for(walk.candidates(), "eta");
  Choice rest = present;
  std::erase_if(rest, [](const Candidate* other) { return other->effect != Effect::baseline; });
  if (rest.size() + 1 >= present.size()) return choices;
  for (const Candidate* one : walk.candidates()) {
    if (!one->shapes_rise() || !(walk.is_open(one) || present.contains(one))) continue;
    if (one->extends == nullptr) choices.push_back(with(rest, one));
    if (one->effect == Effect::timing && walk.is_open(jump)) {
      choices.push_back(with(with(rest, one), jump));
    }
  }
  return choices;
}

/// Evidence does not add up, since each comparison takes its noise from its own closer fit. So weak
/// candidates can outdo or oust one that is needed, and then leave themselves. That one gets a
/// second try, which never leads back to an earlier choice.
template <Walker Fit>
void drop_weak(WalkOf<Fit>& walk) {
  std::set<Choice> visited;
  const auto second_tries = [&] {
    std::vector<Choice> choices;
    for (const Candidate* contender : walk.contenders()) {
      Choice choice = with(walk.present().choice, contender);
      if (walk.is_open(contender) && !visited.contains(choice))
        choices.push_back(std::move(choice));
    }
    return choices;
  };
  do {
    visited.insert(walk.present().choice);
  } while (walk.move_to_best(walk.removals(), 1) || walk.move_to_best(second_tries(), 1));
}

/// A candidate stays only if no other explains the same thing better.
template <Walker Fit>
void walk_to_simplest(WalkOf<Fit>& walk) {
  constexpr int max_rounds = 3;
  for (int round = 0; round < max_rounds; ++round) {
    // One form replaces another, so additions alone could go round in a circle.
    for (std::size_t steps = 0; steps < 2 * walk.candidates().size(); ++steps) {
      if (!walk.move_to_best(additions(walk), entry_strictness)) break;
    }
    drop_weak(walk);
    if (!walk.move_to_best(replacements(walk), 1)) return;
  }
  drop_weak(walk);  // The last replacement has yet to pay its own way.
}

/// A model that is wrong anyway bends any term to its misfit, so only plain ones are then believed.
template <Walker Fit>
void distrust_misfit(WalkOf<Fit>& walk) {
  constexpr double strictness_in_misfit = 3;
  while (!walk.present().choice.empty() && walk.present().misfits() &&
         walk.move_to_best(walk.removals(), strictness_in_misfit)) {
  }
}

/// The step to what the specimen omits; null if the walk has none.
template <Walker Fit>
const Candidate* omitted_step(const WalkOf<Fit>& walk) {
  const std::optional<Omission>& omission =
      shots_of(walk.present()).front().problem->specimen.omission;
  return omission && walk.candidates().contains(omission->step) ? omission->step : nullptr;
}

/// What the specimen omits is there in any case, so it is taken if it fits a little better.
template <Walker Fit>
void take_omission(WalkOf<Fit>& walk) {
  const Candidate* omitted = omitted_step(walk);
  if (!walk.is_open(omitted)) return;
  const Choice fuller = with(walk.present().choice, omitted);
  walk.move_to_best({fuller}, due_of_a_value / omitted->threshold, true);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
