#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/fit/detail/start.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A fit, and the steps that it can take to fits with other choices.
class Walk {
 public:
  /// It keeps to `candidates`.
  Walk(ShotFit start, Choice candidates)
      : present_(std::move(start)), candidates_(std::move(candidates)) {}

  [[nodiscard]] const ShotFit& present() const { return present_; }

  /// The sketch of the fit with another choice, started from the present one; null if there is
  /// none.
  const ShotFit* sketch(const Choice& choice) {
    auto [entry, is_new] = sketches_.try_emplace(choice);
    std::optional<ShotFit>& fit = entry->second;
    try {
      if (is_new) fit = sketched(start_from(present_.choosing(choice), present_));
    } catch (const ConvergenceError&) {
      return nullptr;
    }
    return fit ? &*fit : nullptr;
  }

  /// That fit in full; null if it does not converge.
  const ShotFit* neighbour(const Choice& choice) {
    auto [entry, is_new] = neighbours_.try_emplace(choice);
    std::optional<ShotFit>& fit = entry->second;
    if (const ShotFit* start = is_new ? sketch(choice) : nullptr) fit = try_from_start(*start);
    return fit ? &*fit : nullptr;
  }

  /// The fall in chi-square from the present fit to another.
  [[nodiscard]] double evidence_for(const ShotFit& other) const {
    return present_.evidence_for(
        other, std::max(present_.found.free_parameters(), other.found.free_parameters()));
  }

  /// The same, less what its choice costs beyond the present one.
  [[nodiscard]] double advantage_of(const ShotFit& other, double strictness = 1) const {
    return evidence_for(other) - (other.price(strictness) - present_.price(strictness));
  }

  /// False, and it stays, if none has an advantage. Sketches rank them, and a full fit decides. A
  /// sketch is a little worse than its fit, so a plainer choice is always fitted in full.
  bool move_to_best(const std::vector<Choice>& choices, double strictness) {
    std::multimap<double, const Choice*, std::greater<>> ranked;
    for (const Choice& choice : choices) {
      const ShotFit* fit = std::ranges::includes(present_.choice, choice, Plainer())
                               ? neighbour(choice)
                               : sketch(choice);
      if (fit == nullptr || (fit->found.rms >= present_.found.rms &&
                             fit->price(strictness) >= present_.price(strictness)))
        continue;
      const double advantage = advantage_of(*fit, strictness);
      if (advantage > 0) ranked.emplace(advantage, &choice);
    }
    for (const auto& entry : ranked) {
      const ShotFit* fit = neighbour(*entry.second);
      if (fit == nullptr || !(advantage_of(*fit, strictness) > 0)) continue;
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
    if (candidate == nullptr || !candidates_.contains(candidate) ||
        present_.chose(candidate->parameter)) {
      return false;
    }
    if (candidate->effect != Effect::form) {
      return candidate->can_show == nullptr || candidate->can_show(present_.view());
    }
    const Candidate* taken = present_.form().step;
    return taken == nullptr ? base_of(candidate) == nullptr : taken->extends != candidate;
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

  ShotFit present_;
  Choice candidates_;
  std::map<Choice, std::optional<ShotFit>> sketches_;
  std::map<Choice, std::optional<ShotFit>> neighbours_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
