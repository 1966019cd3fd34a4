#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A quick fit with another choice. Throws ConvergenceError if there is none.
inline ShotFit sketch_of(const ShotFit& present, const Choice& choice) {
  return sketched(start_from(present.choosing(choice), present));
}

inline std::optional<ShotFit> in_full(const ShotFit& sketch) { return try_from_start(sketch); }

/// The fit of one shot, or that of a campaign.
template <class Fit>
concept Walker = requires(const Fit fit, const Choice& choice, const Candidate& candidate) {
  { fit.choice } -> std::convertible_to<Choice>;
  { sketch_of(fit, choice) } -> std::same_as<Fit>;
  { in_full(fit) } -> std::same_as<std::optional<Fit>>;
  { fit.advantage_of(fit, 1.0) } -> std::same_as<double>;
  { fit.may_yield_to(fit, 1.0) } -> std::same_as<bool>;
  { fit.can_show(candidate) } -> std::same_as<bool>;
  { fit.is_worth_trying(choice) } -> std::same_as<bool>;
  { fit.misfits() } -> std::same_as<bool>;
};

/// A fit, and the steps that it can take to fits with other choices.
template <Walker Fit>
class WalkOf {
 public:
  /// It keeps to `candidates`.
  WalkOf(Fit start, Choice candidates)
      : present_(std::move(start)), candidates_(std::move(candidates)) {}

  [[nodiscard]] const Fit& present() const { return present_; }
  [[nodiscard]] const Choice& candidates() const { return candidates_; }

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

  /// False, and it stays, if none has an advantage. Sketches rank them, and a full fit decides. A
  /// sketch is a little worse than its fit, so a plainer choice is always fitted in full.
  bool move_to_best(const std::vector<Choice>& choices, double strictness) {
    std::multimap<double, const Choice*, std::greater<>> ranked;
    for (const Choice& choice : choices) {
      const Fit* fit = std::ranges::includes(present_.choice, choice, Plainer()) ? neighbour(choice)
                                                                                 : sketch(choice);
      if (fit == nullptr || !present_.may_yield_to(*fit, strictness)) continue;
      const double advantage = present_.advantage_of(*fit, strictness);
      if (advantage > 0) ranked.emplace(advantage, &choice);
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
  std::map<Choice, std::optional<Fit>> sketches_;
  std::map<Choice, std::optional<Fit>> neighbours_;
};

using Walk = WalkOf<ShotFit>;

}  // namespace radflash::detail::inline RADFLASH_ISA
