#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/campaign/pooled_rivals.hpp>
#include <radflash/fit/detail/selection.hpp>

// Step 2 for a campaign: one choice, on the evidence of all its shots.
namespace radflash::detail::inline RADFLASH_ISA {

/// A shot as it enters its campaign's choice.
struct Entrant {
  ShotFit first;  ///< from which a walk starts
  std::string name;
  double temperature = 0;  ///< K
  double gain = 0;         ///< 0 if it is not known

  [[nodiscard]] Circumstances circumstances(std::size_t repeat) const {
    const Pulse& pulse = first.problem->specimen.pulse;
    // Measured pulses of one setting differ a little.
    const double width = pulse.end() - pulse.start();
    const double step = width > 0 ? std::pow(10, std::floor(std::log10(width)) - 2) : 1;
    return {repeat, gain, step * std::round(width / step),
            std::abs(first.found["amplitude"].value)};
  }
};

class PooledChoice {
 public:
  /// The members outlive it. Throws ConvergenceError if they have no fit in common.
  PooledChoice(std::span<const Entrant> voters, std::size_t threads, std::function<void()> tried)
      : voters_(voters),
        jury_(jury_of(voters, threads, std::move(tried))),
        walk_(ended_walk()),
        rivals_(walk_),
        reasons_(reasons_of(walk_)) {
    for (std::size_t repeat = 0; repeat < jury_.repeats.size(); ++repeat)
      reaches_.push_back(rivals_.reach_at(repeat));
  }
  PooledChoice(const PooledChoice&) = delete;
  PooledChoice& operator=(const PooledChoice&) = delete;

  [[nodiscard]] const PooledFit& fit() const { return walk_.present(); }
  [[nodiscard]] std::span<const Entrant> voters() const { return voters_; }
  [[nodiscard]] std::span<const Dissent> dissents() const { return rivals_.dissents; }

  /// The choice for any shot of the sample, with the shared values held; `place` is that of a
  /// voter. Empty if it does not converge so. Any thread may call it.
  [[nodiscard]] std::optional<Selection> selection_for(const Entrant& member,
                                                       std::optional<std::size_t> place) const {
    if (!std::ranges::includes(member.first.problem->candidates, fit().choice, Plainer()))
      return std::nullopt;
    std::size_t like = place.value_or(0);
    const bool voted = place && fit().shots[like].choice == fit().choice;
    if (!voted) like = nearest_voter(member.temperature);
    const std::size_t repeat = jury_.shots[like].repeat;
    const bool is_repeat =
        std::abs(voters_[like].temperature - member.temperature) <= repeat_window;
    Circumstances own = member.circumstances(is_repeat ? repeat : jury_.repeats.size());
    own.amplitude *=
        fit().circumstances[like].amplitude / std::max(jury_.shots[like].amplitude, 1e-100);
    Pooled pooled{.rig = std::sqrt(fit().variances[like].shared), .model = reaches_[repeat]};
    const ShotFit& earlier = voted ? fit().shots[like] : member.first;
    ShotFit held = earlier.choosing(fit().choice);
    for (const SharedTerm& term : fit().terms) {
      const SharedSize* group = voted ? term.group_of(jury_.shots, like) : term.group_for(own);
      if (voted && term.odd[like])
        pooled.notes.push_back(
            join("its ", term.name(), " is not that of the other shots, so it has its own"));
      if (group == nullptr) continue;
      const double factor = term.factor(own);
      ParameterEstimate estimate = term.estimate(
          {std::string(term.name()), "", term.value_of_size(factor * group->size),
           ParameterState::determined},
          factor * group->deviation, {factor * group->bounds.lower, factor * group->bounds.upper});
      if (voted)
        estimate.value = earlier.found[estimate.name].value;  // Which is within its bounds.
      held.rules[estimate.name] = {.fixed = estimate.value};
      pooled.held.push_back(std::move(estimate));
    }
    held.starts = {earlier.found.values()};
    std::optional<ShotFit> found = voted ? try_from_start(held) : try_fit(held, &earlier);
    if (!found) return std::nullopt;
    Selection selection{
        .fit = std::move(*found), .reasons = reasons_[like], .pooled = std::move(pooled)};
    for (Reason& reason : selection.reasons) {
      if (!voted) reason.otherwise.reset();
    }
    selection.unknown_flaws = unknown_flaws_of(selection.fit, {});
    if (member.first.problem->has_spikes()) take_back_spikes(selection);
    selection.least_diffusivity = least_if_absorbing(selection.fit);
    return selection;
  }

 private:
  static Jury jury_of(std::span<const Entrant> voters, std::size_t threads,
                      std::function<void()> tried) {
    std::vector<std::size_t> places(voters.size());
    std::iota(places.begin(), places.end(), std::size_t{0});
    Jury jury{std::vector<Circumstances>(voters.size()),
              by_temperature(places, [&](std::size_t k) { return voters[k].temperature; }), threads,
              std::move(tried)};
    for (std::size_t repeat = 0; repeat < jury.repeats.size(); ++repeat) {
      for (const std::size_t k : jury.repeats[repeat])
        jury.shots[k] = voters[k].circumstances(repeat);
    }
    return jury;
  }

  /// It keeps to the candidates that are open in every shot.
  [[nodiscard]] WalkOf<PooledFit> ended_walk() const {
    Choice candidates = voters_.front().first.problem->candidates;
    PooledFit alone{&jury_, {}, {}};
    for (const Entrant& voter : voters_) {
      std::erase_if(candidates, [&](const Candidate* one) {
        return !voter.first.problem->candidates.contains(one);
      });
      alone.choice.insert(voter.first.choice.begin(), voter.first.choice.end());
      alone.shots.push_back(voter.first);
      alone.misfit.push_back(voter.first.misfits() ? 1 : 0);
    }
    WalkOf<PooledFit> walk(in_full(sketch_of(alone, alone.choice)).value_or(alone), candidates);
    walk_to_simplest(walk);
    distrust_misfit(walk);
    take_omission(walk);
    return walk;
  }

  [[nodiscard]] std::size_t nearest_voter(double temperature) const {
    const auto distance = [&](const Entrant& voter) {
      return std::abs(voter.temperature - temperature);
    };
    return static_cast<std::size_t>(std::ranges::min_element(voters_, {}, distance) -
                                    voters_.begin());
  }

  std::span<const Entrant> voters_;
  Jury jury_;
  WalkOf<PooledFit> walk_;
  PooledRivals rivals_;
  std::vector<std::vector<Reason>> reasons_;  // By voter,
  std::vector<Reach> reaches_;                // and by temperature.
};

/// Shows the values that a campaign held as the fitted ones that they are.
inline void show_as_shared(const Pooled& pooled, Estimation& found) {
  for (ParameterEstimate& estimate : found.parameters) {
    const ParameterEstimate* held = find_estimate(pooled.held, estimate.name);
    if (held == nullptr) continue;
    estimate = {.name = held->name,
                .unit = estimate.unit,
                .value = held->value,
                .state = held->state,
                .interval = held->interval,
                .deviation = held->deviation,
                .shared = true};
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
