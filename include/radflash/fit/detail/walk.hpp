#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A quick fit with another choice, and `more` rules. Throws ConvergenceError if there is none.
inline ShotFit sketch_of(const ShotFit& present, const Choice& choice,
                         const ParameterRules& more = {}) {
  return sketched(start_from(present.choosing(choice, more), present));
}

inline std::span<const ShotFit> shots_of(const ShotFit& fit) { return {&fit, 1}; }

inline std::optional<ShotFit> in_full(const ShotFit& sketch) { return try_from_start(sketch); }

/// The fit of one shot, or that of a campaign.
template <class Fit>
concept Walker = requires(const Fit fit, const Choice& choice, const Candidate& candidate) {
  { fit.choice } -> std::convertible_to<Choice>;
  { Fit::sketches_are_minima } -> std::convertible_to<bool>;
  { Fit::slack } -> std::convertible_to<double>;
  { shots_of(fit) } -> std::same_as<std::span<const ShotFit>>;
  { sketch_of(fit, choice, ParameterRules()) } -> std::same_as<Fit>;
  { in_full(fit) } -> std::same_as<std::optional<Fit>>;
  { fit.changes_to(fit) } -> std::same_as<std::vector<Change>>;
  { fit.evidence_for(fit) / fit.redundancy(fit) } -> std::same_as<double>;
  { fit.rise_surcharge() } -> std::same_as<double>;
  { fit.advantage_of(fit, 1.0) } -> std::same_as<double>;
  { fit.may_yield_to(fit, 1.0) } -> std::same_as<bool>;
  { fit.can_show(candidate) } -> std::same_as<bool>;
  { fit.is_worth_trying(choice) } -> std::same_as<bool>;
  { fit.misfits() } -> std::same_as<bool>;
};

/// The minimum with another choice and `more` rules. Empty if it does not converge.
template <Walker Fit>
std::optional<Fit> try_with(const Fit& present, const Choice& choice,
                            const ParameterRules& more) try {
  Fit sketch = sketch_of(present, choice, more);
  return Fit::sketches_are_minima ? std::optional(std::move(sketch)) : in_full(sketch);
} catch (const ConvergenceError&) {
  return std::nullopt;
}

/// A fit, and the steps that it can take to fits with other choices.
template <Walker Fit>
class WalkOf {
 public:
  /// It keeps to `candidates`.
  WalkOf(Fit start, Choice candidates)
      : present_(std::move(start)), candidates_(std::move(candidates)) {}

  [[nodiscard]] const Fit& present() const { return present_; }
  [[nodiscard]] const Choice& candidates() const { return candidates_; }
  /// The candidates of its start, and of every step that had an advantage, taken or not.
  [[nodiscard]] const Choice& contenders() const { return contenders_; }

  /// The sketch of the fit with another choice, started from the present one; null if there is
  /// none.
  const Fit* sketch(const Choice& choice) {
    auto [entry, is_new] = sketches_.try_emplace(choice);
    std::optional<Fit>& fit = entry->second;
    try {
      if (is_new && present_.is_worth_trying(choice)) fit = sketch_of(present_, choice);
    } catch (const ConvergenceError&) {
      return nullptr;
    }
    return fit ? &*fit : nullptr;
  }

  /// That fit in full; null if it does not converge.
  const Fit* neighbour(const Choice& choice) {
    auto [entry, is_new] = neighbours_.try_emplace(choice);
    std::optional<Fit>& fit = entry->second;
    if (const Fit* start = is_new ? sketch(choice) : nullptr) fit = in_full(*start);
    return fit ? &*fit : nullptr;
  }

  /// The cheaper of those two that has the values of the minimum.
  const Fit* minimum(const Choice& choice) {
    return Fit::sketches_are_minima ? sketch(choice) : neighbour(choice);
  }

  /// False, and it stays, if none has an advantage. Sketches rank them, and a full fit decides. A
  /// sketch is a little worse than its fit, so a plainer choice is always fitted in full, and any
  /// is if it is a `close_call`.
  bool move_to_best(const std::vector<Choice>& choices, double strictness,
                    bool close_call = false) {
    std::multimap<double, const Choice*, std::greater<>> ranked;
    for (const Choice& choice : choices) {
      const bool is_plainer = std::ranges::includes(present_.choice, choice, Plainer());
      const Fit* fit = is_plainer || close_call ? neighbour(choice) : sketch(choice);
      if (fit == nullptr || !present_.may_yield_to(*fit, strictness)) continue;
      const double advantage = present_.advantage_of(*fit, strictness);
      if (!(advantage > 0)) continue;
      ranked.emplace(advantage, &choice);
      contenders_.insert(choice.begin(), choice.end());
    }
    for (const auto& entry : ranked) {
      const Fit* fit = neighbour(*entry.second);
      if (fit == nullptr || !(present_.advantage_of(*fit, strictness) > 0)) continue;
      present_ = *fit;
      sketches_.clear();
      neighbours_.clear();
      return true;
    }
    return false;
  }

  /// Whether it is not yet chosen, and the record could show it. A form that extends another waits
  /// until that, or any form, has been taken.
  [[nodiscard]] bool is_open(const Candidate* candidate) const {
    const Choice& chosen = present_.choice;
    if (candidate == nullptr || !candidates_.contains(candidate) ||
        candidate_for(chosen, candidate->parameter) != nullptr) {
      return false;
    }
    if (candidate->effect != Effect::form) return present_.can_show(*candidate);
    const auto taken = std::ranges::find(chosen, Effect::form, &Candidate::effect);
    return taken == chosen.end() ? base_of(candidate) == nullptr : (*taken)->extends != candidate;
  }

  [[nodiscard]] Choice open() const {
    Choice all = candidates_;
    std::erase_if(all, [&](const Candidate* candidate) { return !is_open(candidate); });
    return all;
  }

  /// The choices with one candidate fewer, or with a plainer form.
  [[nodiscard]] std::vector<Choice> removals() const {
    std::vector<Choice> all;
    for (const Candidate* leaving : present_.choice) {
      all.push_back(without(present_.choice, leaving));
      if (const Candidate* base = base_of(leaving)) all.push_back(with(present_.choice, base));
    }
    return all;
  }

  /// The choices in which one candidate stands in for another, among the effects up to `last`.
  [[nodiscard]] std::vector<Choice> exchanges(Effect last) const {
    std::vector<Choice> all;
    for (const Candidate* leaving : present_.choice) {
      for (const Candidate* coming : open()) {
        if (leaving->effect > last || coming->effect > last) continue;
        all.push_back(with(without(present_.choice, leaving), coming));
      }
    }
    return all;
  }

 private:
  /// The step to the form that a candidate contains, if the walk can take that; otherwise null.
  [[nodiscard]] const Candidate* base_of(const Candidate* candidate) const {
    const Candidate* base = candidate->extends;
    return base != nullptr && candidates_.contains(base) ? base : nullptr;
  }

  Fit present_;
  Choice candidates_;
  Choice contenders_ = present_.choice;
  std::map<Choice, std::optional<Fit>> sketches_;
  std::map<Choice, std::optional<Fit>> neighbours_;
};

using Walk = WalkOf<ShotFit>;

}  // namespace radflash::detail::inline RADFLASH_ISA
