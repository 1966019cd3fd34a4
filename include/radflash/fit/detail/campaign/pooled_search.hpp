#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/campaign/pooled_fit.hpp>

// From a campaign's fit to that with another choice.
namespace radflash::detail::inline RADFLASH_ISA {

/// Seeks the shared sizes of one choice, with the shots' own values following.
class PooledSearch {
 public:
  /// `more` are rules for every shot. Only a shot that misfits searches for itself first; in the
  /// others a new term is weak, and is reached from its absence.
  PooledSearch(const PooledFit& present, const Choice& choice, const ParameterRules& more)
      : present_(&present),
        jury_(present.jury),
        has_more_rules_(!more.empty()),
        fit_{jury_, choice, present.shots},
        witnesses_(present.shots.size()) {
    for (const Candidate* candidate : choice) {
      if (candidate->sharing != Sharing::none) fit_.terms.push_back({candidate});
    }
    const Candidate* coming = newcomer(choice, present.choice);
    const bool only_adds = newcomer(present.choice, choice) == nullptr && coming != nullptr &&
                           coming->effect != Effect::geometry && coming->extends == nullptr;
    jury_->for_each([&](std::size_t k) {
      const ShotFit& earlier = present.shots[k];
      ShotFit shot = earlier.choosing(choice, more);
      const bool searches = present.misfit[k] > 0 || !more.empty();
      if (searches) {
        shot = start_from(std::move(shot), earlier);
      } else {
        if (!shot.has_free_delay()) at_each_onset(shot, {});
        shot.starts = {carried(shot, earlier.found.values()).back()};
        for (const SharedTerm& term : fit_.terms) {
          if (find_estimate(earlier.found.parameters, term.name()) == nullptr)
            shot.starts.front().erase(std::string(term.name()));
        }
      }
      using enum Witness::Start;
      witnesses_[k].emplace(std::move(shot), fit_.terms,
                            searches    ? own_minimum
                            : only_adds ? common_minimum
                                        : elsewhere,
                            witnesses_.size());
    });
  }

  /// Throws ConvergenceError if the sizes do not settle, or if most shots do not.
  PooledFit run() && {
    constexpr int most_steps = 30;
    for (int steps = 0; !fit_.terms.empty() && advance(steps); ++steps) {
      if (steps == most_steps) throw ConvergenceError("the campaign's shared values do not settle");
    }
    fit_.variances = SharedStep(fit_.terms, witnesses_, fit_.circumstances).find_variances();
    fit_.gains.resize(witnesses_.size());
    fit_.trends.resize(witnesses_.size());
    jury_->for_each([&](std::size_t k) { conclude(k); });
    const auto fitted =
        static_cast<double>(std::ranges::count(fit_.shots, fit_.choice, &ShotFit::choice));
    if (2 * fitted <= static_cast<double>(fit_.shots.size()))
      throw ConvergenceError("most of the campaign's shots do not converge");
    for (ShotFit& shot : fit_.shots) {
      if (shot.choice == fit_.choice) add_price(shot, fitted);
      shot.found.fitted = {};
    }
    const double redundancy = redundancy_of(fit_.trends);
    for (SplitVariance& variance : fit_.variances) variance.shared *= redundancy;
    remember();
    if (jury_->tried) jury_->tried();
    return std::move(fit_);
  }

 private:
  /// False once nothing more is to be gained. The patterns are chosen in the first steps.
  bool advance(int steps) {
    constexpr int most_halvings = 3;
    std::atomic<bool> has_moved = false;
    for_each_witness([&](Witness& witness, std::size_t) {
      if (witness.recalibrate()) has_moved = true;
    });
    is_new_ = (steps == 0 || ((is_new_ || has_moved) && steps < 6)) && choose_patterns(steps == 0);
    SharedStep step(fit_.terms, witnesses_, fit_.circumstances);
    if (!is_new_ && step.gain() < trial_tolerance) return false;
    const double before = cost();
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
      step.take(std::ldexp(1.0, -halvings));
      hold();
      if (is_new_ || cost() < before + trial_tolerance)
        return is_new_ || cost() < before - trial_tolerance;
    }
    step.take(0);
    hold();
    return false;
  }

  /// True if any shot's group has changed. Otherwise the sizes stay where the shots hold them.
  bool choose_patterns(bool is_first) {
    // A bend hides a part of the amplitude that it goes with, until it is fitted.
    bool rescaled = false;
    for (std::size_t k = 0; k < witnesses_.size(); ++k) {
      const std::optional<Witness>& witness = witnesses_[k];
      double& amplitude = fit_.circumstances[k].amplitude;
      if (!witness || std::abs(witness->amplitude() - amplitude) < 0.01 * amplitude) continue;
      amplitude = witness->amplitude();
      rescaled = true;
    }
    bool changed = is_first;
    for (std::size_t j = 0; j < fit_.terms.size(); ++j) {
      std::vector<Vote> votes;
      votes.reserve(witnesses_.size());
      for (const std::optional<Witness>& witness : witnesses_)
        votes.push_back(witness ? witness->vote(j) : Vote{});
      SharedTerm& old = fit_.terms[j];
      SharedTerm term = best_pattern(old.candidate, votes, fit_.circumstances);
      const bool same = !is_first && term.pattern == old.pattern && term.odd == old.odd &&
                        term.saved() == old.saved() &&
                        !(rescaled && term.pattern.scale == &Circumstances::amplitude);
      if (same) term.groups = old.groups;
      changed = changed || !same;
      old = std::move(term);
    }
    return changed;
  }

  /// One for which the step does not converge is lost.
  template <std::invocable<Witness&, std::size_t> Step>
  void for_each_witness(const Step& step) {
    jury_->for_each([&](std::size_t k) {
      std::optional<Witness> witness = std::exchange(witnesses_[k], std::nullopt);
      if (witness) step(*witness, k);
      witnesses_[k] = std::move(witness);
    });
  }

  void hold() {
    for_each_witness([&](Witness& witness, std::size_t k) {
      std::vector<std::optional<double>> sizes;
      for (const SharedTerm& term : fit_.terms) {
        sizes.emplace_back();
        if (term.group_of(fit_.circumstances, k) != nullptr)
          sizes.back() = term.size_of(fit_.circumstances, k);
      }
      witness.hold(sizes);
    });
  }

  [[nodiscard]] double cost() const {
    double sum = 0;
    for (const std::optional<Witness>& witness : witnesses_) sum += witness ? witness->cost() : 0;
    return sum;
  }

  void conclude(std::size_t k) {
    const std::optional<Witness> witness = std::exchange(witnesses_[k], std::nullopt);
    if (!witness) return;
    ShotFit shot = witness->sketch();
    for (ParameterEstimate& estimate : shot.found.parameters) {
      const auto term = std::ranges::find(fit_.terms, estimate.name, &SharedTerm::name);
      if (term == fit_.terms.end() || term->votes[k].weight == 0) continue;
      const SharedSize* group = term->group_of(fit_.circumstances, k);
      estimate =
          term->estimate(std::move(estimate),
                         group == nullptr ? 1 / std::sqrt(term->votes[k].weight)
                                          : group->deviation * term->factor(fit_.circumstances[k]),
                         term->votes[k].bounds);
      estimate.shared = group != nullptr;
    }
    fit_.gains[k] = present_->shots[k].evidence_for(shot);
    fit_.trends[k] = trends_of(shot);
    fit_.shots[k] = std::move(shot);
  }

  void remember() {
    fit_.experience = present_->experience;
    if (present_->variances.empty() || has_more_rules_) return;
    const double gain = present_->evidence_for(fit_) - (fit_.dues() - present_->dues());
    fit_.merit = present_->merit + gain;
    fit_.experience->merits[fit_.choice] = fit_.merit - fit_.price();
    const Candidate* coming = newcomer(fit_.choice, present_->choice);
    if (coming != nullptr && gain < 0 && mean(present_->misfit) == 0 &&
        fit_.choice.size() > present_->choice.size())
      fit_.experience->idle.insert(coming);
  }

  /// For a value of its own that is not plausible, each shot must bring what it would alone. A
  /// shared one costs more as they grow in number, since a misfit that they all have adds up as
  /// well.
  void add_price(const ShotFit& shot, double count) {
    fit_.mean_price += shot.price(0) / count;
    for (const Candidate* candidate : fit_.choice) {
      if (shot.is_plausible(*candidate)) continue;
      const double further = candidate->sharing == Sharing::none
                                 ? (count - 1) * (candidate->surcharge + candidate->threshold)
                                 : (std::sqrt(count) - 1) * candidate->surcharge;
      fit_.mean_surcharge += candidate->shapes_rise() ? candidate->surcharge / count : 0;
      fit_.further_surcharge += further / count;
    }
  }

  const PooledFit* present_;
  const Jury* jury_;
  bool has_more_rules_;
  PooledFit fit_;
  std::vector<std::optional<Witness>> witnesses_;
  bool is_new_ = false;  // The last step began with other groups.
};

inline PooledFit sketch_of(const PooledFit& present, const Choice& choice,
                           const ParameterRules& more = {}) {
  return PooledSearch(present, choice, more).run();
}

/// A sketch is already the minimum, and lacks only the curves, which would fill the memory.
inline std::optional<PooledFit> in_full(PooledFit fit) {
  fit.misfit.assign(fit.shots.size(), 0.0);
  parallel_for(fit.shots.size(), fit.jury->threads, [&] {
    return [&](std::size_t k) {
      ShotFit& shot = fit.shots[k];
      shot.found.fitted = signal_of(shot.dataset().model, shot.found.values(), shot.record->time);
      fit.misfit[k] = shot.misfits() ? 1 : 0;
    };
  });
  return fit;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
