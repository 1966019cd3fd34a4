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

/// What another choice does to the logarithm of the mean at one temperature.
struct Change {
  double shift = 0;
  double variance = 0;  ///< that it adds
};

/// The rms of their shifts, with the chosen fit among them.
inline double spread_of(std::span<const Rival> rivals) {
  double odds = 1;
  double sum = 0;
  for (const Rival& rival : rivals) {
    odds += rival.odds;
    sum += rival.odds * (rival.shift * rival.shift + rival.extra_variance);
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
      : walk_(&walk), chosen_(&walk.present()), rivals_(chosen_->jury->repeats.size()) {
    for (const SharedTerm& term : chosen_->terms) add_local_doubts(term.candidate, *chosen_, 1);
    for (const Candidate* candidate : walk.open()) {
      if (candidate->usual_shift > 0) add_doubts(candidate);
    }
    add_stand_ins();
    add_hidden_jumps();
    find_unknown_flaws();
  }

  std::vector<Dissent> dissents;

  /// The central 95 % of the mixture of the known rivals, and that of the unknown ones. Unless the
  /// shots misfit, an unlikely rival reaches no further than the mixture's rms says.
  [[nodiscard]] Reach reach_at(std::size_t repeat) const {
    const double deviation = std::sqrt(variance_at(repeat));
    Reach whole{"model"};
    for (const std::vector<Rival>* rivals : {&rivals_[repeat], &unknown_}) {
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
  /// A shot with a flaw of its own says nothing of what the others may have. Each temperature keeps
  /// one at least.
  [[nodiscard]] std::vector<std::vector<std::size_t>> usual_shots() const {
    std::vector<double> powers;
    powers.reserve(chosen_->trends.size());
    for (const Trends& trends : chosen_->trends) powers.push_back(power_of(trends));
    const double limit = 3 * std::max(1.0, median(powers));
    std::vector<std::vector<std::size_t>> usual = chosen_->jury->repeats;
    for (std::vector<std::size_t>& shots : usual) {
      const std::size_t best =
          std::ranges::min(shots, {}, [&](std::size_t k) { return powers[k]; });
      std::erase_if(shots, [&](std::size_t k) { return powers[k] > limit && k != best; });
    }
    return usual;
  }

  [[nodiscard]] Change change_at(std::size_t repeat, const PooledFit& other) const {
    const std::vector<std::size_t>& shots = usual_[repeat];
    const auto count = static_cast<double>(shots.size());
    Change change;
    for (const std::size_t k : shots) {
      const SplitVariance& before = chosen_->variances[k];
      const SplitVariance& after = other.variances[k];
      change.shift += chosen_->shots[k].shift_to(other.shots[k]) / count;
      change.variance += (after.shared - before.shared + (after.own - before.own) / count) / count;
    }
    return {change.shift, std::max(change.variance, 0.0)};
  }

  [[nodiscard]] double variance_at(std::size_t repeat) const {
    const std::vector<std::size_t>& shots = usual_[repeat];
    const auto count = static_cast<double>(shots.size());
    double variance = 0;
    for (const std::size_t k : shots)
      variance += (chosen_->variances[k].shared + chosen_->variances[k].own / count) / count;
    return variance;
  }

  /// As if all the shots had the candidate.
  void add_doubts(const Candidate* candidate) {
    const PooledFit* freed = walk_->sketch(with(chosen_->choice, candidate));
    if (freed == nullptr) return;
    const double redundancy = chosen_->redundancy(*freed);
    const double evidence = chosen_->evidence_for(*freed) / redundancy;
    // A fit with one more term that is worse has only lost its way.
    if (evidence < -4 ||
        (candidate->shapes_rise() && freed->mean_surcharge > chosen_->mean_surcharge + absurd))
      return;
    const double chance = std::exp(-std::max(chosen_->disagreement_of(*freed), 0.0) / 2);
    const auto term = std::ranges::find(freed->terms, candidate, &SharedTerm::candidate);
    const bool is_one_value = term != freed->terms.end() && term->pattern.basis == Basis::all;
    std::vector<Change> changes;
    double weight = 0;
    double sum = 0;
    for (std::size_t repeat = 0; repeat < rivals_.size(); ++repeat) {
      Change& change = changes.emplace_back(change_at(repeat, *freed));
      // The shift in deviations is the evidence, which has the more careful account of the noise.
      const double own =
          is_one_value ? evidence : chosen_->evidence_at(repeat, *freed) / redundancy;
      change.variance =
          std::max({change.variance, change.shift * change.shift / std::max(own, 0.25), 1e-30});
      if (change.variance < 1e-12) continue;  // It rests on its bound.
      weight += 1 / change.variance;
      sum += change.shift / change.variance;
    }
    for (std::size_t repeat = 0; repeat < rivals_.size(); ++repeat) {
      const Change change =
          is_one_value || weight == 0 ? changes[repeat] : Change{sum / weight, 1 / weight};
      add_rivals_of({candidate, change.shift, std::sqrt(change.variance), chance}, rivals_[repeat]);
      if (!is_one_value)
        add_local_doubt(
            {candidate, changes[repeat].shift, std::sqrt(changes[repeat].variance), chance},
            repeat);
    }
    if (is_one_value) add_local_doubts(candidate, *freed, chance);
  }

  /// As if the shots at each temperature had a size of their own, in place of that in a fit.
  void add_local_doubts(const Candidate* candidate, const PooledFit& fit, double chance) {
    constexpr double plainly = 4;
    const auto term = std::ranges::find(fit.terms, candidate, &SharedTerm::candidate);
    if (candidate->usual_shift == 0 || term->pattern.basis == Basis::temperature) return;
    const double redundancy = redundancy_of(fit.trends);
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
      add_local_doubt({candidate, change_at(repeat, fit).shift + shift, deviation, chance}, repeat);
      if (rivals_.size() > 1 && 2 * inside > shifts.size() &&
          std::abs(shift) > std::max(plainly * deviation, 0.005))
        dissents.push_back({candidate, repeat});
    }
  }

  void add_local_doubt(Doubt doubt, std::size_t repeat) {
    if (rivals_.size() == 1) return;
    doubt.chance *= (doubt.candidate->sharing < Sharing::repeats ? 0.1 : 0.5) /
                    static_cast<double>(rivals_.size());
    add_rivals_of(doubt, rivals_[repeat]);
  }

  void add_rival(const Candidate* candidate, double odds, const PooledFit& other) {
    for (std::size_t repeat = 0; repeat < rivals_.size(); ++repeat) {
      const auto [shift, variance] = change_at(repeat, other);
      rivals_[repeat].push_back({candidate, odds, shift, variance});
    }
  }

  /// One candidate for another; and what the specimen omits, taken or not, which is there anyway.
  void add_stand_ins() {
    for (const Choice& choice : walk_->exchanges(Effect::shape)) {
      const PooledFit* other =
          chosen_->shots.front().choosing(choice).is_on_trial() ? nullptr : walk_->sketch(choice);
      const double advantage = other == nullptr ? hopeless : chosen_->advantage_of(*other);
      if (advantage > hopeless)
        add_rival(newcomer(choice, chosen_->choice), std::exp(std::min(advantage, 0.0) / 2),
                  *other);
    }
    for (const Candidate* omitted : walk_->candidates()) {
      if (omitted->effect != Effect::geometry) continue;
      const Choice& choice = chosen_->choice;
      const PooledFit* other = walk_->sketch(choice.contains(omitted) ? without(choice, omitted)
                                                                      : with(choice, omitted));
      if (other != nullptr)
        add_rival(omitted,
                  std::exp(std::min(chosen_->evidence_for(*other), 0.0) /
                           (2 * chosen_->redundancy(*other))),
                  *other);
    }
  }

  void add_hidden_jumps() try {
    const Candidate* jump = candidate_for(walk_->candidates(), "eta");
    if (!walk_->is_open(jump) || !std::ranges::all_of(chosen_->shots, may_hide_a_jump)) return;
    for (const double exchange : hidden_exchanges) {
      const PooledFit other =
          sketch_of(*chosen_, with(chosen_->choice, jump), {{"eta", exchanging(exchange)}});
      for (std::size_t repeat = 0; repeat < rivals_.size(); ++repeat) {
        rivals_[repeat].push_back(
            hidden_jump(jump, chosen_->evidence_for(other), change_at(repeat, other).shift));
      }
    }
  } catch (const ConvergenceError&) {
    return;
  }

  /// Every shot is taken to have the same distortion, so their evidence adds up.
  void find_unknown_flaws() {
    std::vector<const PooledFit*> fits = plainer_fits(*walk_);
    const bool has_terms = !fits.empty();
    std::erase(fits, nullptr);
    fits.insert(fits.begin(), chosen_);
    const double redundancy = redundancy_of(chosen_->trends);
    std::vector<std::vector<WaveEvidence>> evidence(chosen_->shots.size());
    chosen_->jury->for_each([&](std::size_t k) {
      const ShotFit& shot = chosen_->shots[k];
      const DistortedFit own(shot, flash_length);
      // A shot's own wander is noise here. The families are rough, so a misfit that is plainly
      // there does not tell them apart as sharply as so many shots suggest.
      const double noise =
          redundancy * std::max(own.noise_variance(shot.found.free_parameters(), shot.floor()),
                                shot.found.rms * shot.found.rms * power_of(chosen_->trends[k]));
      std::vector all{own.evidence(noise)};
      for (const PooledFit* fit : std::span(fits).subspan(1))
        all.push_back(DistortedFit(fit->shots[k], 0).evidence(noise));
      evidence[k] = std::move(all);
    });
    std::vector<Account> accounts;
    for (const PooledFit* fit : fits) {
      Account account{.price = fit->price() - chosen_->price() +
                               (fit->dues() - chosen_->dues()) / redundancy};
      for (std::size_t k = 0; k < evidence.size(); ++k) {
        if (evidence[k].empty() ||
            std::ranges::count(usual_[chosen_->jury->shots[k].repeat], k) == 0)
          continue;
        account.waves.add(evidence[k][accounts.size()]);
        account.shift += chosen_->shots[k].shift_to(fit->shots[k]);
      }
      if (account.waves.shots == 0) return;
      account.shift /= account.waves.shots;
      accounts.push_back(std::move(account));
    }
    unknown_ = weigh_distortions(accounts, has_terms).mixture.rivals;
  }

  WalkOf<PooledFit>* walk_;
  const PooledFit* chosen_;
  std::vector<std::vector<std::size_t>> usual_ = usual_shots();  // By temperature,
  std::vector<std::vector<Rival>> rivals_;                       // as are these.
  std::vector<Rival> unknown_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
