#pragma once

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include <radflash/fit/detail/distortion.hpp>
#include <radflash/fit/detail/rivals.hpp>

// The rival that every choice has: a flaw that is in no list.
namespace radflash::detail::inline RADFLASH_ISA {

/// The families, which are thought equally likely. All but the baseline and the gain can be further
/// off before anyone notices.
inline std::vector<Distortion> usual_distortions() {
  std::vector<Distortion> all;
  for (const Distorted part : all_distorted) {
    for (const double corner : {1.0, 3.0, 10.0}) {
      for (const double size : {0.001, 0.003, 0.01, 0.03}) {
        all.push_back({part, part >= Distorted::transient ? 3 * size : size, corner});
      }
    }
  }
  return all;
}

/// The choices without one, or without all, of the candidates that shape the rise.
inline std::set<Choice> plainer_choices(const Choice& chosen) {
  std::set<Choice> choices;
  Choice plainest = chosen;
  for (const Candidate* candidate : chosen) {
    if (!candidate->shapes_rise()) continue;
    choices.insert(without(chosen, candidate));
    plainest.erase(candidate);
  }
  if (!choices.empty()) choices.insert(plainest);
  return choices;
}

/// The accounts in which a distortion comes on top of the chosen terms, or takes their place. They
/// are weighed against the chosen fit by Bayes' rule.
inline UnknownFlaws unknown_flaws_of(Walk& walk) try {
  constexpr double usual_odds = 0.2;
  constexpr double odds_beside_a_term = 2;  // Few flaws have exactly the form of their term.
  constexpr double flash =
      0.35;  // Half-rise times. What is left so early says nothing of the rise.
  constexpr double beyond_wander =
      40;  // Logarithms of odds: the most that good measured shots reach,
  constexpr double highest_kept = 300;  // the most that can be summed,
  constexpr double negligible = 12;     // and a distance from the best.
  const ShotFit& chosen = walk.present();
  if (!chosen.subject().is_free() || chosen.value() <= 0) return {};
  const DistortedFit own(chosen, flash);
  const double noise = own.noise_variance(chosen.found.free_parameters(), chosen.floor());
  const std::vector<Distortion> distortions = usual_distortions();
  std::vector<Rival> rivals;  // With the logarithms of their odds, at first.
  const auto add = [&](const ShotFit& fit, const DistortedFit& distorted, double odds) {
    const double level = own.plain(noise).cost + chosen.price() - fit.price();
    const double prior = std::log(odds / static_cast<double>(distortions.size()));
    for (const Distortion& distortion : distortions) {
      const Reading reading = distorted.reading(distortion, noise);
      rivals.push_back({nullptr, prior + (level - reading.cost) / 2,
                        chosen.shift_to(fit) + reading.shift, reading.variance});
    }
    return std::ranges::max(rivals, {}, &Rival::odds).odds;
  };
  const std::set<Choice> choices = plainer_choices(chosen.choice);
  double highest = add(chosen, own, choices.empty() ? usual_odds : odds_beside_a_term);
  const bool is_evident = highest > beyond_wander;
  for (const Choice& choice : choices) {
    const ShotFit* plainer = walk.neighbour(choice);
    if (plainer != nullptr) highest = add(*plainer, DistortedFit(*plainer, 0), usual_odds);
  }
  std::erase_if(rivals, [&](const Rival& rival) {
    return !(rival.odds > std::max(highest, 0.0) - negligible);
  });
  for (Rival& rival : rivals)
    rival.odds = std::exp(rival.odds - std::max(0.0, highest - highest_kept));
  return {{std::min(std::sqrt(own.plain(noise).variance), chosen.deviation()), std::move(rivals)},
          is_evident};
} catch (const ConvergenceError&) {
  return {};  // The check of the residuals still stands.
}

}  // namespace radflash::detail::inline RADFLASH_ISA
