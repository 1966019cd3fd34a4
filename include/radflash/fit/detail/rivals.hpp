#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/detail/route.hpp>

// What a walk can neither show nor rule out where it has ended, for a shot as for a campaign.
namespace radflash::detail::inline RADFLASH_ISA {

/// The rivals at each temperature. One shot has one list.
class Rivals {
 public:
  explicit Rivals(std::size_t temperatures = 1) : lists_(temperatures) {}

  [[nodiscard]] std::size_t size() const { return lists_.size(); }
  [[nodiscard]] const std::vector<Rival>& at(std::size_t repeat) const { return lists_[repeat]; }
  [[nodiscard]] std::vector<Rival>& at(std::size_t repeat) { return lists_[repeat]; }

  /// `lead` is the chi-square by which another fit is better. It never counts for more than a tie.
  void add(const Candidate* candidate, double lead, std::span<const Change> changes) {
    for (std::size_t repeat = 0; repeat < size(); ++repeat)
      at(repeat).push_back({candidate, std::exp(std::min(lead, 0.0) / 2), changes[repeat]});
  }

 private:
  std::vector<std::vector<Rival>> lists_;
};

/// The fit with an open candidate that usually moves the diffusivity. Null for any other, and if
/// that fit is no rival.
template <Walker Fit>
const Fit* doubted_fit(WalkOf<Fit>& walk, const Candidate* candidate) {
  constexpr double absurd = 10;  // A further surcharge.
  const Fit& chosen = walk.present();
  const Fit* freed =
      candidate->usual_shift > 0 ? walk.minimum(with(chosen.choice, candidate)) : nullptr;
  if (freed == nullptr || freed->rise_surcharge() > chosen.rise_surcharge() + absurd)
    return nullptr;
  // A fit with one more parameter that is worse has only lost its way.
  return chosen.evidence_for(*freed) / chosen.redundancy(*freed) < -Fit::slack ? nullptr : freed;
}

/// A rival whose advantage is below this has no weight.
inline constexpr double hopeless = -16;

/// The first candidate of a choice that another lacks; null if there is none.
inline const Candidate* newcomer(const Choice& choice, const Choice& other) {
  const auto found =
      std::ranges::find_if(choice, [&](const Candidate* one) { return !other.contains(one); });
  return found == choice.end() ? nullptr : *found;
}

/// The candidates that could take the place of a chosen one, among the effects up to `last`.
template <Walker Fit>
void add_stand_ins(WalkOf<Fit>& walk, Effect last, Rivals& rivals) {
  const Fit& chosen = walk.present();
  for (const Choice& choice : walk.exchanges(last)) {
    if (shots_of(chosen).front().choosing(choice).is_on_trial()) continue;
    const Fit* sketch = walk.sketch(choice);
    if (sketch == nullptr || !(chosen.advantage_of(*sketch) > hopeless)) continue;
    if (const Fit* other = walk.minimum(choice))
      rivals.add(newcomer(choice, chosen.choice), chosen.advantage_of(*other),
                 chosen.changes_to(*other));
  }
}

/// The fit that has what the specimen omits, or that lacks it if that was taken.
template <Walker Fit>
void add_omission(WalkOf<Fit>& walk, Rivals& rivals) {
  const Candidate* omitted = omitted_step(walk);
  if (omitted == nullptr) return;
  const Fit& chosen = walk.present();
  const Fit* other = walk.minimum(chosen.choice.contains(omitted) ? without(chosen.choice, omitted)
                                                                  : with(chosen.choice, omitted));
  if (other != nullptr)
    rivals.add(omitted, chosen.evidence_for(*other) / chosen.redundancy(*other),
               chosen.changes_to(*other));
}

/// With hardly a sample before the pulse, the offset hides a jump to first order.
inline bool may_hide_a_jump(const ShotFit& fit) {
  return fit.rule("offset").frees() && fit.view().before_pulse() <= few_before_pulse;
}

/// So a weak and a strong exchange between the faces, eta Bi, are each tried in full.
template <Walker Fit>
void add_hidden_jumps(const WalkOf<Fit>& walk, Rivals& rivals) {
  const Fit& chosen = walk.present();
  const Candidate* jump = candidate_for(walk.candidates(), "eta");
  if (!walk.is_open(jump) || !std::ranges::all_of(shots_of(chosen), may_hide_a_jump)) return;
  for (const double exchange : {0.06, 0.25}) {
    const auto eta = [=](std::span<const double> biot) {
      return exchange / std::max(biot[0], 1e-4);
    };
    const std::optional<Fit> other =
        try_with(chosen, with(chosen.choice, jump), {{"eta", {.tie = Tie{{"biot"}, eta}}}});
    if (!other) continue;
    const double odds = jump->odds / 2 * std::exp(std::min(chosen.evidence_for(*other), 12.0) / 2);
    const std::vector<Change> changes = chosen.changes_to(*other);
    for (std::size_t repeat = 0; repeat < rivals.size(); ++repeat) {
      const double shift = changes[repeat].shift;
      rivals.at(repeat).push_back({jump, odds, {shift, shift * shift / 4}});
    }
  }
}

/// A medium that absorbs a little fits almost as a transparent one does, with a lower diffusivity.
/// This is the lower end of its interval, up to an optical thickness at which the jump fades.
inline std::optional<double> least_if_absorbing(const ShotFit& chosen) {
  constexpr double thickest = 2;
  const Candidate* absorbs = chosen.problem->candidate("optical_thickness");
  if (!chosen.chose("eta") || absorbs == nullptr || !chosen.problem->options.interval) return {};
  ShotFit absorbing = chosen.choosing(with(chosen.choice, absorbs));
  absorbing.rules["optical_thickness"].bounds = {0.01, thickest};
  absorbing.rules["albedo"].fixed = 0;
  const std::optional<ShotFit> other = try_fit(absorbing, &chosen, true);
  return other ? other->subject().interval.value_or(Interval{}).lower : std::nullopt;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
