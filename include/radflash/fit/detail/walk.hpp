#pragma once

#include <algorithm>
#include <cstddef>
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

  /// The fit with another choice, started from the present one; null if it does not converge.
  const ShotFit* neighbour(const Choice& choice) {
    auto [entry, is_new] = neighbours_.try_emplace(choice);
    std::optional<ShotFit>& fit = entry->second;
    if (is_new) fit = try_fit(present_.choosing(choice), &present_);
    return fit ? &*fit : nullptr;
  }

  /// The fall in chi-square from the present fit to another.
  [[nodiscard]] double evidence_for(const ShotFit& other) const {
    return present_.evidence_for(
        other, std::max(present_.found.free_parameters(), other.found.free_parameters()));
  }

  /// The same, less what its choice costs beyond the present one.
  [[nodiscard]] double advantage_of(const ShotFit& other, double strictness = 1) const {
    return evidence_for(other) - strictness * (price_of(other) - price_of(present_));
  }

  /// False, and it stays, if none has an advantage.
  bool move_to_best(const std::vector<Choice>& choices, double strictness) {
    const ShotFit* best = nullptr;
    double lead = 0;
    for (const Choice& choice : choices) {
      const ShotFit* fit = neighbour(choice);
      const double advantage = fit != nullptr ? advantage_of(*fit, strictness) : 0;
      if (advantage > lead) {
        best = fit;
        lead = advantage;
      }
    }
    if (best == nullptr) return false;
    present_ = *best;
    neighbours_.clear();
    return true;
  }

  /// Whether it is not yet chosen, and the record could show it. Forms only get richer, and one
  /// that is two steps away waits until something else has been found.
  [[nodiscard]] bool is_open(const Candidate* candidate) const {
    if (candidate == nullptr || !candidates_.contains(candidate) ||
        present_.chose(candidate->parameter)) {
      return false;
    }
    if (candidate->effect != Effect::form) {
      return candidate->can_show == nullptr || candidate->can_show(present_.view());
    }
    const Candidate* taken = present_.form().step;
    return (taken == nullptr || Plainer()(taken, candidate)) &&
           (candidate == first_form() || !present_.choice.empty());
  }

  [[nodiscard]] Choice open() const {
    Choice all = candidates_;
    std::erase_if(all, [&](const Candidate* candidate) { return !is_open(candidate); });
    return all;
  }

  /// The step to the next form of the sample; null if it offers none.
  [[nodiscard]] const Candidate* first_form() const {
    const auto found = std::ranges::find(candidates_, Effect::form, &Candidate::effect);
    return found == candidates_.end() ? nullptr : *found;
  }

  /// The choices with one candidate fewer, or with a plainer form.
  [[nodiscard]] std::vector<Choice> removals() const {
    std::vector<Choice> all;
    for (const Candidate* leaving : present_.choice) {
      all.push_back(without(present_.choice, leaving));
      if (leaving->effect == Effect::form && leaving != first_form()) {
        all.push_back(with(present_.choice, first_form()));
      }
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
  static double price_of(const ShotFit& fit) {
    double total = fit.surcharge();
    for (const Candidate* candidate : fit.choice) total += candidate->threshold;
    return total;
  }

  ShotFit present_;
  Choice candidates_;
  std::map<Choice, std::optional<ShotFit>> neighbours_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
