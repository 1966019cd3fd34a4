#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <span>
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

/// A choice, as distortions would change it.
struct Account {
  WaveEvidence waves{};
  double price = 0;  ///< beyond that of the chosen one
  double shift = 0;  ///< from that one
};

/// A distortion on top of the chosen terms, whose account is the first, or in the place of some.
/// Each is weighed against the chosen fit by Bayes' rule. The mixture has no deviation yet.
inline UnknownFlaws weigh_distortions(std::span<const Account> accounts, bool has_terms) {
  constexpr double usual_odds = 0.2;
  constexpr double odds_beside_a_term = 2;  // Few flaws have exactly the form of their term.
  // Logarithms of odds.
  constexpr double beyond_wander = 40;  // The most that good measured shots reach,
  constexpr double highest_kept = 300;  // the most that can be summed,
  constexpr double negligible = 12;     // and a distance from the best.
  const std::vector<Distortion> distortions = usual_distortions();
  UnknownFlaws flaws;
  std::vector<Rival>& rivals = flaws.mixture.rivals;
  double highest = 0;
  for (const Account& account : accounts) {
    const bool is_chosen = &account == &accounts.front();
    const double odds = is_chosen && has_terms ? odds_beside_a_term : usual_odds;
    const double prior = std::log(odds / static_cast<double>(distortions.size()));
    for (const Distortion& distortion : distortions) {
      const WaveReading reading = account.waves.reading(distortion);
      rivals.push_back({nullptr,
                        prior + (accounts.front().waves.cost - account.price - reading.cost) / 2,
                        {account.shift + reading.shift, reading.variance}});
      highest = std::max(highest, rivals.back().odds);
    }
    if (is_chosen) flaws.is_evident = highest > beyond_wander;
  }
  std::erase_if(rivals, [&](const Rival& rival) { return !(rival.odds > highest - negligible); });
  for (Rival& rival : rivals)
    rival.odds = std::exp(rival.odds - std::max(0.0, highest - highest_kept));
  return flaws;
}

/// One shot's accounts: of its chosen fit, and then of the `plainer` ones.
struct ShotAccounts {
  /// Throws ConvergenceError. The variance of the noise is taken as `least` at least, and then
  /// `redundancy` times over.
  ShotAccounts(const ShotFit& chosen, std::span<const ShotFit* const> plainer, double least = 0,
               double redundancy = 1) {
    const DistortedFit own(chosen, flash_length);
    const double noise =
        redundancy *
        std::max(own.noise_variance(chosen.found.free_parameters(), chosen.floor()), least);
    deviation = std::sqrt(own.plain_variance(noise));
    accounts.push_back({own.evidence(noise)});
    for (const ShotFit* fit : plainer)
      accounts.push_back({DistortedFit(*fit, 0).evidence(noise), 0, chosen.shift_to(*fit)});
  }

  std::vector<Account> accounts;  ///< without their prices
  double deviation = 0;           ///< of the logarithm of the diffusivity, without any distortion
};

/// For one shot. `plainer` are its fits without some of the chosen terms.
inline UnknownFlaws unknown_flaws_of(const ShotFit& chosen,
                                     std::span<const ShotFit* const> plainer) try {
  if (!chosen.subject().is_free() || chosen.value() <= 0) return {};
  auto [accounts, deviation] = ShotAccounts(chosen, plainer);
  for (std::size_t k = 0; k < plainer.size(); ++k)
    accounts[k + 1].price = plainer[k]->price() - chosen.price();
  UnknownFlaws flaws = weigh_distortions(accounts, !plainer.empty());
  flaws.mixture.deviation = std::min(deviation, chosen.deviation());
  return flaws;
} catch (const ConvergenceError&) {
  return {};  // The check of the residuals still stands.
}

/// Without those that do not converge.
template <Walker Fit>
std::vector<const Fit*> plainer_fits(WalkOf<Fit>& walk) {
  std::vector<const Fit*> fits;
  for (const Choice& choice : plainer_choices(walk.present().choice)) {
    if (const Fit* fit = walk.neighbour(choice)) fits.push_back(fit);
  }
  return fits;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
