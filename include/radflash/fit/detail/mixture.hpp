#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/math/distributions.hpp>
#include <radflash/sample/candidate.hpp>

// Several accounts of the same shots, as one distribution of the diffusivity.
namespace radflash::detail {

/// What another choice does to the logarithm of a diffusivity: a shot's, or the mean of repeats.
struct Change {
  double shift = 0;
  double variance = 0;  ///< that it adds

  /// Its shift in deviations is at most the root of its `evidence`, which has the more careful
  /// account of the noise.
  [[nodiscard]] Change vouched_by(double evidence) const {
    return {shift, std::max(variance, shift * shift / std::max(evidence, 0.25))};
  }
};

/// As if they all measured one shift. Those that rest on a bound have no say, and if all do there
/// is no change.
inline Change common_change(std::span<const Change> changes) {
  double weight = 0;
  double sum = 0;
  for (const auto& [shift, variance] : changes) {
    if (variance < 1e-12) continue;
    weight += 1 / variance;
    sum += shift / variance;
  }
  return weight > 0 ? Change{sum / weight, 1 / weight} : Change{};
}

/// A candidate that was not chosen, and what freeing it does.
struct Doubt {
  const Candidate* candidate;
  Change change{};
  double chance = 1;  ///< scales the candidate's odds
};

/// Another account of the shot. The chosen one has odds 1 and a shift of 0.
struct Rival {
  const Candidate* candidate;  ///< null if its cause is not known
  double odds = 0;
  Change change{};

  /// Its part in the mean square of the shifts.
  [[nodiscard]] double moment() const {
    return odds * (change.shift * change.shift + change.variance);
  }
};

/// The chosen fit and its rivals, as one distribution.
struct Mixture {
  double deviation = 0;  ///< of the chosen fit's logarithm
  std::vector<Rival> rivals{};
};

/// The rivals whose cause is in no list.
struct UnknownFlaws {
  Mixture mixture{};
  bool is_evident = false;  ///< one is plainly left in the chosen fit's residuals
};

/// Bayes' rule, with half a normal prior for each sign of the candidate's shift. A precise shot
/// rules it out; a noisy one cannot. Each half of the result is taken as normal again.
inline void add_rivals_of(const Doubt& doubt, std::vector<Rival>& rivals) {
  constexpr double most_log_odds = 20;
  const Candidate& candidate = *doubt.candidate;
  const double prior = candidate.usual_shift * candidate.usual_shift;
  const double variance = doubt.change.variance + 1e-30;
  const double share = prior / (prior + variance);
  const double spread = std::sqrt(share * variance);
  const double centre =
      std::clamp(share * doubt.change.shift / spread, -30.0, 30.0);  // In that spread.
  const double odds = doubt.chance * candidate.odds * std::sqrt(1 - share) *
                      std::exp(std::min(centre * centre / 2, most_log_odds));
  for (const double sign : {1.0, -1.0}) {
    const double z = sign * centre;
    const double mass = normal_below(z);
    const double hazard = std::exp(-z * z / 2) / (std::sqrt(2 * std::numbers::pi) * mass);
    rivals.push_back({&candidate,
                      2 * odds * mass * (sign > 0 ? candidate.raising : 1 - candidate.raising),
                      {share * doubt.change.shift + sign * spread * hazard,
                       spread * spread * std::max(0.0, 1 - hazard * (z + hazard))}});
  }
}

/// Families of unknown flaws are only rough, so the many that fit must not outvote the one that is
/// right. The shifts are widened to hold each that fits about as well as the best, as far as a flaw
/// of a few percent can move a diffusivity.
inline Bounds holding_unknown(Bounds shifts, const Mixture& mixture) {
  constexpr double about_as_well = 0.02;  // Of the best odds.
  constexpr double deviations = 1.5;
  constexpr double furthest = 0.06;
  double best = 1;
  for (const Rival& rival : mixture.rivals) best = std::max(best, rival.odds);
  for (const Rival& rival : mixture.rivals) {
    if (rival.candidate != nullptr || rival.odds < about_as_well * best) continue;
    const double reach =
        deviations * std::hypot(mixture.deviation, std::sqrt(rival.change.variance));
    shifts = {std::min(shifts.lower, std::max(rival.change.shift - reach, -furthest)),
              std::max(shifts.upper, std::min(rival.change.shift + reach, furthest))};
  }
  return shifts;
}

/// The central 95 % of the mixture of the chosen fit and its rivals, as shifts.
inline Bounds mixture_interval(const Mixture& mixture) {
  const double deviation = mixture.deviation;
  const auto share_below = [&](double shift) {
    const auto normal = [&](double centre, double variance) {
      return normal_below((shift - centre) / std::sqrt(variance + 1e-300));
    };
    double below = normal(0, deviation * deviation);
    double total = 1;
    for (const Rival& rival : mixture.rivals) {
      below +=
          rival.odds * normal(rival.change.shift, deviation * deviation + rival.change.variance);
      total += rival.odds;
    }
    return below / total;
  };
  const auto shift_at = [&](double share) {
    constexpr double widest = 16;  // Far beyond the bounds of any diffusivity.
    const auto excess = [&](double shift) { return share_below(shift) - share; };
    const auto is_close = [](double lower, double upper) { return upper - lower < 1e-12; };
    if (excess(-widest) >= 0 || excess(widest) <= 0) return share < 0.5 ? -widest : widest;
    return boost::math::tools::bisect(excess, -widest, widest, is_close).first;
  };
  return {shift_at(0.025), shift_at(0.975)};
}

}  // namespace radflash::detail
