#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/pooled_search.hpp>
#include <radflash/fit/detail/mean.hpp>
#include <radflash/fit/detail/unknown_flaws.hpp>

// What a campaign can neither show nor rule out, and what that does at each of its temperatures.
namespace radflash::detail::inline RADFLASH_ISA {

/// The rms of their shifts, with the chosen fit among them.
inline double spread_of(std::span<const Rival> rivals) {
  double odds = 1;
  double sum = 0;
  for (const Rival& rival : rivals) {
    odds += rival.odds;
    sum += rival.moment();
  }
  return std::sqrt(sum / odds);
}

/// A term that the shots at one temperature plainly show, although the campaign does not have it
/// so.
struct Dissent {
  const Candidate* candidate;
  std::size_t repeat = 0;
};

class PooledRivals {
 public:
  /// The walk has ended.
  explicit PooledRivals(WalkOf<PooledFit>& walk)
      : chosen_(&walk.present()), rivals_(chosen_->jury->repeats.size()) {
    for (const SharedTerm& term : chosen_->terms) add_local_doubts(term.candidate, *chosen_, 1);
    for (const Candidate* candidate : walk.open()) {
      if (const PooledFit* freed = doubted_fit(walk, candidate)) add_doubts(candidate, *freed);
    }
    add_stand_ins(walk, Effect::shape, rivals_);
    add_omission(walk, rivals_);
    add_hidden_jumps(walk, rivals_);
    find_unknown_flaws(plainer_fits(walk));
  }

  std::vector<Dissent> dissents;

  /// The central 95 % of the mixture of the known rivals, and that of the unknown ones. Unless the
  /// shots misfit, an unlikely rival reaches no further than the mixture's rms says.
  [[nodiscard]] Reach reach_at(std::size_t repeat) const {
    const double deviation = std::sqrt(chosen_->variance_of(usual_[repeat]));
    Reach whole{"model"};
    for (const std::vector<Rival>* rivals : {&rivals_.at(repeat), &unknown_}) {
      Bounds shifts = mixture_interval({deviation, *rivals});
      const double most = normal_quantile_95 * std::hypot(deviation, spread_of(*rivals));
      shifts = chosen_->misfits()
                   ? holding_unknown(shifts, {deviation, *rivals})
                   : Bounds{std::max(shifts.lower, -most), std::min(shifts.upper, most)};
      const double plain = normal_quantile_95 * deviation;
      const Reach own = Reach{"", std::max(0.0, -shifts.lower), std::max(0.0, shifts.upper)}.beyond(
          {"", plain, plain});
      whole = {whole.name, std::max(whole.down, own.down), std::max(whole.up, own.up)};
    }
    return whole;
  }

 private:
  /// As if all the shots had the candidate.
  void add_doubts(const Candidate* candidate, const PooledFit& freed) {
    const double chance = std::exp(-std::max(chosen_->disagreement_of(freed), 0.0) / 2);
    const auto term = std::ranges::find(freed.terms, candidate, &SharedTerm::candidate);
    const bool is_one_value = term != freed.terms.end() && term->pattern.basis == Basis::all;
    const double redundancy = chosen_->redundancy(freed);
    std::vector<Change> changes = chosen_->changes_to(freed);
    for (std::size_t repeat = 0; repeat < changes.size(); ++repeat) {
      const double evidence =
          is_one_value ? chosen_->evidence_for(freed) : chosen_->evidence_at(repeat, freed);
      changes[repeat] = changes[repeat].vouched_by(evidence / redundancy);
    }
    const Change common = common_change(changes);
    for (std::size_t repeat = 0; repeat < changes.size(); ++repeat) {
      add_rivals_of({candidate, is_one_value ? changes[repeat] : common, chance},
                    rivals_.at(repeat));
      if (!is_one_value) add_local_doubt({candidate, changes[repeat], chance}, repeat);
    }
    if (is_one_value) add_local_doubts(candidate, freed, chance);
  }

  /// As if the shots at each temperature had a size of their own, in place of that in a fit.
  void add_local_doubts(const Candidate* candidate, const PooledFit& fit, double chance) {
    constexpr double plainly = 4;
    const auto term = std::ranges::find(fit.terms, candidate, &SharedTerm::candidate);
    if (candidate->usual_shift == 0 || term->pattern.basis == Basis::temperature) return;
    const double redundancy = redundancy_of(fit.trends);
    const std::vector<Change> changes = chosen_->changes_to(fit);
    for (std::size_t repeat = 0; repeat < rivals_.size(); ++repeat) {
      std::size_t inside = 0;
      std::vector<double> shifts;
      std::vector<double> variances;
      for (const std::size_t k : usual_[repeat]) {
        const Vote& vote = term->votes[k];
        if (term->group_of(fit.circumstances, k) == nullptr) continue;
        shifts.push_back(vote.response * (vote.size - term->size_of(fit.circumstances, k)));
        variances.push_back(vote.response * vote.response / vote.weight + 1e-30);
        inside += vote.own() == vote.size ? 1U : 0U;
      }
      if (shifts.empty()) continue;
      // The median is not led by a stray, and is a little less sure than the mean.
      const auto count = static_cast<double>(shifts.size());
      const double shift = middle(shifts);
      const double deviation = std::sqrt((count > 2 ? 1.3 : 1) * middle(variances) / count *
                                         std::min(count, redundancy));
      add_local_doubt({candidate, {changes[repeat].shift + shift, deviation * deviation}, chance},
                      repeat);
      if (rivals_.size() > 1 && 2 * inside > shifts.size() &&
          std::abs(shift) > std::max(plainly * deviation, 0.005))
        dissents.push_back({candidate, repeat});
    }
  }

  void add_local_doubt(Doubt doubt, std::size_t repeat) {
    if (rivals_.size() == 1) return;
    doubt.chance *= (doubt.candidate->sharing < Sharing::repeats ? 0.1 : 0.5) /
                    static_cast<double>(rivals_.size());
    add_rivals_of(doubt, rivals_.at(repeat));
  }

  /// Every shot is taken to have the same distortion, so their evidence adds up.
  void find_unknown_flaws(std::span<const PooledFit* const> plainer) {
    const double redundancy = redundancy_of(chosen_->trends);
    std::vector<std::vector<Account>> by_shot(chosen_->shots.size());
    chosen_->jury->for_each([&](std::size_t k) {
      if (std::ranges::count(usual_[chosen_->jury->shots[k].repeat], k) == 0) return;
      const ShotFit& shot = chosen_->shots[k];
      std::vector<const ShotFit*> own;
      own.reserve(plainer.size());
      for (const PooledFit* fit : plainer) own.push_back(&fit->shots[k]);
      // A shot's own wander is noise here. The families are rough, so a misfit that is plainly
      // there does not tell them apart as sharply as so many shots suggest.
      const double wander = shot.found.rms * shot.found.rms * power_of(chosen_->trends[k]);
      by_shot[k] = ShotAccounts(shot, own, wander, redundancy).accounts;
    });
    std::erase_if(by_shot, [](const std::vector<Account>& own) { return own.empty(); });
    if (by_shot.empty()) return;
    std::vector<Account> accounts(1);
    for (const PooledFit* fit : plainer)
      accounts.push_back({.price = fit->price() - chosen_->price() +
                                   (fit->dues() - chosen_->dues()) / redundancy});
    for (const std::vector<Account>& own : by_shot) {
      for (std::size_t k = 0; k < accounts.size(); ++k) {
        accounts[k].waves.add(own[k].waves);
        accounts[k].shift += own[k].shift / static_cast<double>(by_shot.size());
      }
    }
    unknown_ = weigh_distortions(accounts, !plainer.empty()).mixture.rivals;
  }

  const PooledFit* chosen_;
  std::vector<std::vector<std::size_t>> usual_ = chosen_->usual_shots();
  Rivals rivals_;
  std::vector<Rival> unknown_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
