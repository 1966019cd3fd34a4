#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/fit/detail/route.hpp>

// What a shot can neither show nor rule out, and what that does to its diffusivity.
namespace radflash::detail::inline RADFLASH_ISA {

/// A candidate that was not chosen, and what freeing it does to the logarithm of the diffusivity.
struct Doubt {
  const Candidate* candidate;
  double shift = 0;
  double deviation = 0;  ///< of that shift
  double chance = 1;     ///< scales the candidate's odds
};

/// Another account of the shot. The chosen one has odds 1 and a shift of 0.
struct Rival {
  const Candidate* candidate;  ///< null if its cause is not known
  double odds = 0;
  double shift = 0;           ///< in the logarithm of the diffusivity
  double extra_variance = 0;  ///< beyond that of the chosen fit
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
  const double variance = doubt.deviation * doubt.deviation + 1e-30;
  const double share = prior / (prior + variance);
  const double spread = std::sqrt(share * variance);
  const double centre = std::clamp(share * doubt.shift / spread, -30.0, 30.0);  // In that spread.
  const double odds = doubt.chance * candidate.odds * std::sqrt(1 - share) *
                      std::exp(std::min(centre * centre / 2, most_log_odds));
  for (const double sign : {1.0, -1.0}) {
    const double z = sign * centre;
    const double mass = std::erfc(-z / std::numbers::sqrt2) / 2;
    const double hazard = std::exp(-z * z / 2) / (std::sqrt(2 * std::numbers::pi) * mass);
    rivals.push_back({&candidate,
                      2 * odds * mass * (sign > 0 ? candidate.raising : 1 - candidate.raising),
                      share * doubt.shift + sign * spread * hazard,
                      spread * spread * std::max(0.0, 1 - hazard * (z + hazard))});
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
        deviations * std::hypot(mixture.deviation, std::sqrt(rival.extra_variance));
    shifts = {std::min(shifts.lower, std::max(rival.shift - reach, -furthest)),
              std::max(shifts.upper, std::min(rival.shift + reach, furthest))};
  }
  return shifts;
}

/// The central 95 % of the mixture of the chosen fit and its rivals, as shifts.
inline Bounds mixture_interval(const Mixture& mixture) {
  const double deviation = mixture.deviation;
  const auto share_below = [&](double shift) {
    const auto normal = [&](double centre, double variance) {
      return std::erfc((centre - shift) / std::sqrt(2 * variance + 1e-300)) / 2;
    };
    double below = normal(0, deviation * deviation);
    double total = 1;
    for (const Rival& rival : mixture.rivals) {
      below += rival.odds * normal(rival.shift, deviation * deviation + rival.extra_variance);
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

inline double added_variance(const ShotFit& chosen, const ShotFit& other) {
  return std::max(0.0, std::pow(other.deviation(), 2) - std::pow(chosen.deviation(), 2));
}

/// A candidate that brings this much more of a surcharge is no rival.
inline constexpr double absurd = 10;

/// One for each open candidate that usually moves the diffusivity.
inline std::vector<Doubt> doubts_of(Walk& walk) {
  const ShotFit& chosen = walk.present();
  const double most = chosen.surcharge(Effect::shape) + absurd;
  std::vector<Doubt> doubts;
  for (const Candidate* candidate : walk.open()) {
    const ShotFit* freed =
        candidate->usual_shift > 0 ? walk.neighbour(with(chosen.choice, candidate)) : nullptr;
    if (freed == nullptr || freed->surcharge(Effect::shape) > most) continue;
    const double evidence = chosen.evidence_for(*freed);
    // A fit with one more parameter that is worse has only lost its way.
    if (evidence < -1) continue;
    // The shift in deviations is the evidence, which has the more careful account of the noise.
    const double shift = chosen.shift_to(*freed);
    doubts.push_back({candidate, shift,
                      std::max(std::sqrt(added_variance(chosen, *freed)),
                               std::abs(shift) / std::sqrt(std::max(evidence, 0.25)))});
  }
  return doubts;
}

/// A rival whose advantage is below this has no weight.
inline constexpr double hopeless = -16;

/// The first candidate of a choice that another lacks; null if there is none.
inline const Candidate* newcomer(const Choice& choice, const Choice& other) {
  const auto found =
      std::ranges::find_if(choice, [&](const Candidate* one) { return !other.contains(one); });
  return found == choice.end() ? nullptr : *found;
}

/// The candidates that could take the place of a chosen one, with odds from their evidence.
inline std::vector<Rival> stand_ins_of(Walk& walk, Effect last) {
  const ShotFit& chosen = walk.present();
  std::vector<Rival> rivals;
  for (const Choice& choice : walk.exchanges(last)) {
    const ShotFit* other = chosen.choosing(choice).is_on_trial() ? nullptr : walk.sketch(choice);
    if (other != nullptr)
      other = chosen.advantage_of(*other) > hopeless ? walk.neighbour(choice) : nullptr;
    if (other == nullptr) continue;
    rivals.push_back({newcomer(choice, chosen.choice),
                      std::exp(std::min(chosen.advantage_of(*other), 0.0) / 2),
                      chosen.shift_to(*other), added_variance(chosen, *other)});
  }
  return rivals;
}

/// With hardly a sample before the pulse, the offset hides a jump to first order.
inline bool may_hide_a_jump(const ShotFit& fit) {
  return fit.rule("offset").frees() && fit.view().before_pulse() <= few_before_pulse;
}

/// So a weak and a strong exchange between the faces, eta Bi, are each tried in full.
inline constexpr std::array hidden_exchanges{0.06, 0.25};

inline ParameterRule exchanging(double exchange) {
  return {.tie = Tie{{"biot"}, [=](std::span<const double> biot) {
                       return exchange / std::max(biot[0], 1e-4);
                     }}};
}

inline Rival hidden_jump(const Candidate* jump, double evidence, double shift) {
  return {jump, jump->odds / 2 * std::exp(std::min(evidence, 12.0) / 2), shift, shift * shift / 4};
}

inline void add_hidden_jumps(const Walk& walk, std::vector<Rival>& rivals) {
  const ShotFit& chosen = walk.present();
  const Candidate* jump = chosen.problem->candidate("eta");
  if (!walk.is_open(jump) || !may_hide_a_jump(chosen)) return;
  for (const double exchange : hidden_exchanges) {
    ShotFit jumping = chosen.choosing(with(chosen.choice, jump));
    jumping.rules["eta"] = exchanging(exchange);
    if (const std::optional<ShotFit> other = try_fit(jumping, &chosen)) {
      rivals.push_back(hidden_jump(jump, chosen.evidence_for(*other), chosen.shift_to(*other)));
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
