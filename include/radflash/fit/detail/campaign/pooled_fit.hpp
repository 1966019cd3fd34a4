#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/agreement.hpp>
#include <radflash/fit/detail/campaign/shared_step.hpp>
#include <radflash/fit/detail/rivals.hpp>

// The fit of all the shots of a campaign under one choice, as a Walker.
namespace radflash::detail::inline RADFLASH_ISA {

/// The shots that have a say in a campaign's choice.
struct Jury {
  std::vector<Circumstances> shots{};
  std::vector<std::vector<std::size_t>> repeats{};  ///< their places, by temperature
  std::size_t threads = 1;
  std::function<void()> tried{};  ///< called after each choice

  /// A shot for which the step does not converge is passed over.
  template <std::invocable<std::size_t> Step>
  void for_each(const Step& step) const {
    parallel_for(shots.size(), threads, [&] {
      return [&](std::size_t k) {
        try {
          step(k);
        } catch (const ConvergenceError&) {
          return;
        }
      };
    });
  }
};

/// What the steps of a walk have shown, so that it need not try again what is hopeless.
struct Experience {
  std::map<Choice, double> merits{};  ///< the PooledFit::merit of each choice, less its price
  Choice idle{};                      ///< candidates that gained no more than their dues
};

struct PooledFit {
  static constexpr bool sketches_are_minima = true;
  static constexpr double slack = 4;

  const Jury* jury;
  Choice choice;
  /// Their rules leave the shared values free. One that did not converge keeps its earlier choice.
  std::vector<ShotFit> shots;
  std::vector<Circumstances> circumstances = jury->shots;  ///< with its own amplitudes
  std::vector<SharedTerm> terms{};
  std::vector<SplitVariance> variances{};
  std::vector<double> gains{};  ///< each shot's fall in chi-square, from the fit that it came from
  std::vector<Trends> trends{};
  std::shared_ptr<Experience> experience = std::make_shared<Experience>();  ///< its whole walk's
  double merit = 0;              ///< the evidence of the steps that led to it, less their dues
  double mean_price = 0;         ///< of a shot's choice, beyond its thresholds
  double mean_surcharge = 0;     ///< the part of that for a rise that is not plausible
  double further_surcharge = 0;  ///< for that, since there are many shots
  /// 1 for each shot that does. Only a fit in full has these, and its curves.
  std::vector<double> misfit{};

  /// Most shots do, or all have plainly the same trends.
  [[nodiscard]] bool misfits() const { return mean(misfit) > 0.5 || redundancy_of(trends) > 1.5; }
  /// An exchange between equals is not worth the steps that would follow it.
  [[nodiscard]] bool may_yield_to(const PooledFit& other, double strictness) const {
    return other.choice.size() != choice.size() || advantage_of(other, strictness) > due_of_a_value;
  }
  /// An exchange that was far behind stays so. And neither hum nor a flash hides behind a weak flaw
  /// of the rise.
  [[nodiscard]] bool is_worth_trying(const Choice& other) const {
    const Candidate* coming = newcomer(other, choice);
    if (coming == nullptr) return true;
    if (newcomer(choice, other) == nullptr)
      return coming->shapes_rise() || coming->usual_shift > 0 || !experience->idle.contains(coming);
    const auto earlier = experience->merits.find(other);
    return earlier == experience->merits.end() || earlier->second > merit - price() + 2 * hopeless;
  }

  [[nodiscard]] bool can_show(const Candidate& other) const {
    return 2 * std::ranges::count_if(shots,
                                     [&](const ShotFit& shot) { return shot.can_show(other); }) >=
           std::ssize(shots);
  }

  /// What the thresholds ask, and what is odd about its values.
  [[nodiscard]] double price(double strictness = 1) const {
    double total = std::max(1.0, strictness) * (mean_price + further_surcharge);
    for (const Candidate* candidate : choice)
      total += strictness * std::max(candidate->threshold, candidate->campaign_threshold);
    for (const SharedTerm& term : terms) total += term.surcharge + term.discord;
    return total;
  }

  [[nodiscard]] double rise_surcharge() const { return mean_surcharge; }

  /// How many values a shot's fit has.
  [[nodiscard]] double mean_values() const {
    double values = 0;
    for (const ShotFit& shot : shots) values += static_cast<double>(shot.found.free_parameters());
    return values / static_cast<double>(shots.size());
  }

  /// The thresholds pay for one shot's values, and each further value has its due.
  [[nodiscard]] double dues() const {
    double values = mean_values() * static_cast<double>(shots.size() - 1);
    for (const SharedTerm& term : terms) values -= term.saved();
    return due_of_a_value * values;
  }

  /// The fall in chi-square to a fit that came from this one, at one temperature. No one of three
  /// or more repeats may decide it, unless for its own baseline.
  [[nodiscard]] double evidence_at(std::size_t repeat, const PooledFit& other) const {
    constexpr double margin = 12;
    std::vector<double> own;
    for (const std::size_t k : jury->repeats[repeat]) own.push_back(other.gains[k]);
    const Candidate* changed = newcomer(other.choice, choice);
    if (changed == nullptr) changed = newcomer(choice, other.choice);
    if (own.size() > 2 && (changed == nullptr || changed->effect != Effect::baseline)) {
      std::ranges::sort(own);
      const double second = own[own.size() - 2];
      own.back() = std::min(own.back(), second + 3 * std::abs(second) + margin);
      own.front() = std::max(own.front(), own[1] - 3 * std::abs(own[1]) - margin);
    }
    return mean(own) * static_cast<double>(own.size());
  }

  [[nodiscard]] double evidence_for(const PooledFit& other) const {
    double sum = 0;
    for (std::size_t repeat = 0; repeat < jury->repeats.size(); ++repeat)
      sum += evidence_at(repeat, other);
    return sum;
  }

  /// The rise in chi-square of the repeats about their medians, by the lesser noise of the two.
  [[nodiscard]] double disagreement_of(const PooledFit& other) const {
    double sum = 0;
    for (const std::vector<std::size_t>& repeats : jury->repeats) {
      std::vector<double> before;
      std::vector<double> after;
      std::vector<double> noise;
      for (const std::size_t k : repeats) {
        before.push_back(std::log(shots[k].value()));
        after.push_back(std::log(other.shots[k].value()));
        noise.push_back(std::min(variances[k].own, other.variances[k].own));
      }
      sum += disagreement(after, noise) - disagreement(before, noise);
    }
    return sum;
  }

  /// By temperature. A shot with a flaw of its own says nothing of what the others may have. Each
  /// temperature keeps one at least.
  [[nodiscard]] std::vector<std::vector<std::size_t>> usual_shots() const {
    std::vector<double> powers;
    powers.reserve(trends.size());
    for (const Trends& own : trends) powers.push_back(power_of(own));
    const double limit = 3 * std::max(1.0, median(powers));
    std::vector<std::vector<std::size_t>> usual = jury->repeats;
    for (std::vector<std::size_t>& repeats : usual) {
      const std::size_t best =
          std::ranges::min(repeats, {}, [&](std::size_t k) { return powers[k]; });
      std::erase_if(repeats, [&](std::size_t k) { return powers[k] > limit && k != best; });
    }
    return usual;
  }

  /// Of the logarithm of the mean of these shots.
  [[nodiscard]] double variance_of(std::span<const std::size_t> repeats) const {
    const auto count = static_cast<double>(repeats.size());
    double variance = 0;
    for (const std::size_t k : repeats)
      variance += (variances[k].shared + variances[k].own / count) / count;
    return variance;
  }

  /// One for the mean of the usual shots at each temperature.
  [[nodiscard]] std::vector<Change> changes_to(const PooledFit& other) const {
    std::vector<Change> changes;
    for (const std::vector<std::size_t>& repeats : usual_shots()) {
      Change& change = changes.emplace_back();
      for (const std::size_t k : repeats)
        change.shift += shots[k].shift_to(other.shots[k]) / static_cast<double>(repeats.size());
      change.variance = std::max(0.0, other.variance_of(repeats) - variance_of(repeats));
    }
    return changes;
  }

  /// That of the closer of the two.
  [[nodiscard]] double redundancy(const PooledFit& other) const {
    return redundancy_of(mean(other.gains) > 0 ? other.trends : trends);
  }

  /// What is not the rig's is taken, and kept, if any one temperature needs it.
  [[nodiscard]] double advantage_of(const PooledFit& other, double strictness = 1) const {
    const double whole = (evidence_for(other) - (other.dues() - dues())) / redundancy(other) -
                         (other.price(strictness) - price(strictness)) - disagreement_of(other);
    const Candidate* coming = newcomer(other.choice, choice);
    const Candidate* leaving = newcomer(choice, other.choice);
    const bool enters = coming != nullptr && (leaving == nullptr || coming->extends == leaving);
    const Candidate* local = enters ? coming : leaving;
    if (local == nullptr || local->sharing < Sharing::repeats ||
        other.choice.size() > choice.size() + 1)
      return whole;
    const double sign = enters ? 1 : -1;
    const double bar = std::max(1.0, strictness) *
                       (local->threshold + std::max(0.0, sign * (other.mean_price - mean_price)));
    return sign * std::max(sign * whole, greatest_need(*local, other, sign) - bar);
  }

 private:
  /// The most that a candidate brings at one temperature, or to one shot's baseline, less what the
  /// best of so many has by chance. `sign` is 1 if the other fit has it, and -1 if this one does.
  [[nodiscard]] double greatest_need(const Candidate& local, const PooledFit& other,
                                     double sign) const {
    std::vector<double> needs;
    if (local.effect == Effect::baseline) {
      for (const double gain : other.gains) needs.push_back(sign * gain);
    } else {
      const double values = std::max(1.0, sign * (other.mean_values() - mean_values()));
      for (const std::vector<std::size_t>& repeats : jury->repeats) {
        std::vector<Trends> own;
        own.reserve(repeats.size());
        for (const std::size_t k : repeats) own.push_back((sign > 0 ? other : *this).trends[k]);
        const double due = due_of_a_value * values * static_cast<double>(own.size() - 1);
        needs.push_back((sign * evidence_at(needs.size(), other) - due) / redundancy_of(own));
      }
    }
    return std::ranges::max(needs) - 2 * std::log(static_cast<double>(needs.size()));
  }
};

inline std::span<const ShotFit> shots_of(const PooledFit& fit) { return fit.shots; }

}  // namespace radflash::detail::inline RADFLASH_ISA
