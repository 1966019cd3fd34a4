#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/detail/evidence.hpp>
#include <radflash/sample/candidate.hpp>

// Which shots of a campaign share a value. A size is a value to its Candidate::power.
namespace radflash::detail::inline RADFLASH_ISA {

/// What a shared value may depend on.
struct Circumstances {
  std::size_t repeat = 0;  ///< the place of its temperature
  double gain = 0;         ///< 0 if it is not known
  double pulse_width = 0;  ///< s, as stated
  double amplitude = 0;
};

enum class Basis : std::uint8_t { all, gain, pulse_width, temperature, each };

/// Shots with the same key have one value, or one ratio of it to their scale.
struct Pattern {
  Basis basis = Basis::all;
  double Circumstances::* scale = nullptr;

  bool operator==(const Pattern&) const = default;

  [[nodiscard]] double key(const Circumstances& shot) const {
    if (basis == Basis::temperature) return static_cast<double>(shot.repeat);
    return basis == Basis::gain ? shot.gain : basis == Basis::pulse_width ? shot.pulse_width : 0;
  }
};

/// The usual one comes first. A scale that hardly varies is dropped.
inline std::vector<Pattern> patterns_for(Sharing sharing, std::span<const Circumstances> shots) {
  using enum Basis;
  const auto if_varied = [&](double Circumstances::* scale) {
    const auto [least, most] = std::ranges::minmax(shots, {}, scale);
    return least.*scale > 0 && most.*scale > 1.05 * least.*scale ? scale : nullptr;
  };
  const auto rise = if_varied(&Circumstances::amplitude);
  if (sharing == Sharing::rise)
    return {{all, rise}, {all}, {gain, rise}, {temperature, rise}, {each}};
  if (sharing == Sharing::pulse)
    return {{all, if_varied(&Circumstances::pulse_width)}, {pulse_width}, {each}};
  if (sharing == Sharing::repeats) return {{temperature}, {each}};
  return {{all}, {gain}, {pulse_width}, {each}};
}

/// What one shot says of one size, to first order.
struct Vote {
  double size = 0;
  double weight = 0;  ///< 1 over its variance; 0 if the shot has no say
  Bounds bounds{};
  double level = 0;     ///< the logarithm of the diffusivity at that size,
  double response = 0;  ///< and its change with the size

  [[nodiscard]] double own() const { return std::clamp(size, bounds.lower, bounds.upper); }
  /// In chi-square, for another size than its own.
  [[nodiscard]] double loss(double other) const {
    return weight * (other - own()) * (other + own() - 2 * size);
  }
  [[nodiscard]] double level_at(double other) const { return level + response * (other - size); }
};

/// The size that some shots share, for a scale of 1.
struct SharedSize {
  double size = 0;
  Bounds bounds{-infinity, infinity};
  double deviation = 0;
  std::size_t shots = 0;
};

/// How a campaign shares the value of one candidate.
struct SharedTerm {
  /// A shot that misses the shared value by this much in chi-square keeps its own.
  static constexpr double oddness = 25;
  /// The price of such a shot, and of any pattern but the usual one.
  static constexpr double unusual = 10;

  const Candidate* candidate = nullptr;
  Pattern pattern{};
  std::map<double, SharedSize> groups{};  ///< by key; none has fewer than two shots
  std::vector<bool> odd{};
  std::vector<Vote> votes{};
  double surcharge = 0;  ///< for odd shots, and for a pattern that is not the usual one
  double discord = 0;    ///< by how much the shots would fit better, were each value their own

  [[nodiscard]] std::string_view name() const {
    return candidate->shared_parameter.empty() ? candidate->parameter : candidate->shared_parameter;
  }
  [[nodiscard]] double factor(const Circumstances& shot) const {
    return pattern.scale == nullptr ? 1 : std::pow(shot.*pattern.scale, candidate->power);
  }
  [[nodiscard]] double value_of_size(double size) const {
    return std::pow(size, 1 / candidate->power);
  }

  /// Gives a value the deviation and the interval that follow from those of its size.
  [[nodiscard]] ParameterEstimate estimate(ParameterEstimate own, double deviation,
                                           const Bounds& bounds) const {
    const double size = std::pow(own.value, candidate->power);
    const auto end = [&](double deviations) {
      return value_of_size(
          std::clamp(size + std::copysign(1.0, candidate->power) * deviations * deviation,
                     bounds.lower, bounds.upper));
    };
    own.interval = {end(-normal_quantile_95), end(normal_quantile_95)};
    own.deviation = (end(1) - end(-1)) / 2;
    return own;
  }

  /// Null if such a shot has a value of its own.
  [[nodiscard]] const SharedSize* group_for(const Circumstances& shot) const {
    const auto found = groups.find(pattern.key(shot));
    return found == groups.end() ? nullptr : &found->second;
  }
  [[nodiscard]] const SharedSize* group_of(std::span<const Circumstances> shots,
                                           std::size_t k) const {
    return odd[k] || votes[k].weight == 0 ? nullptr : group_for(shots[k]);
  }
  [[nodiscard]] double size_of(std::span<const Circumstances> shots, std::size_t k) const {
    const SharedSize* group = group_of(shots, k);
    return group == nullptr ? votes[k].own() : factor(shots[k]) * group->size;
  }
  /// How many fewer values are fitted than if each shot had its own.
  [[nodiscard]] double saved() const {
    double count = 0;
    for (const auto& entry : groups) count += static_cast<double>(entry.second.shots - 1);
    return count;
  }
};

/// Gives each group the weighted mean of its votes.
inline void fill_groups(SharedTerm& term, std::span<const Circumstances> shots) {
  std::map<double, double> weights;
  term.groups.clear();
  for (std::size_t k = 0; k < shots.size() && term.pattern.basis != Basis::each; ++k) {
    const Vote& vote = term.votes[k];
    if (term.odd[k] || vote.weight == 0) continue;
    const double factor = term.factor(shots[k]);
    SharedSize& group = term.groups[term.pattern.key(shots[k])];
    group.size += vote.weight * factor * vote.size;
    group.bounds = {std::max(group.bounds.lower, vote.bounds.lower / factor),
                    std::min(group.bounds.upper, vote.bounds.upper / factor)};
    ++group.shots;
    weights[term.pattern.key(shots[k])] += vote.weight * factor * factor;
  }
  std::erase_if(term.groups, [](const auto& entry) {
    return entry.second.shots < 2 || !(entry.second.bounds.lower < entry.second.bounds.upper);
  });
  for (auto& [key, group] : term.groups) {
    group.size = std::clamp(group.size / weights[key], group.bounds.lower, group.bounds.upper);
  }
}

/// Fills the groups, with up to a quarter of the shots as odd ones. Returns the others' chi-square.
inline double settle_pattern(SharedTerm& term, std::span<const Circumstances> shots) {
  term.odd.assign(shots.size(), false);
  for (std::size_t odd = 0;; ++odd) {
    fill_groups(term, shots);
    std::vector<double> losses(shots.size());
    for (std::size_t k = 0; k < shots.size(); ++k)
      losses[k] = term.votes[k].loss(term.size_of(shots, k));
    const auto worst = std::ranges::max_element(losses);
    if (*worst < SharedTerm::oddness || 4 * odd + 4 > shots.size())
      return mean(losses) * static_cast<double>(shots.size());
    term.odd[static_cast<std::size_t>(worst - losses.begin())] = true;
    term.surcharge += SharedTerm::unusual;
  }
}

/// The sum of squares of the repeats' logarithms about their means.
inline double scatter_under(const SharedTerm& term, std::span<const Circumstances> shots) {
  std::map<std::size_t, std::vector<double>> levels;
  for (std::size_t k = 0; k < shots.size(); ++k) {
    if (term.votes[k].weight > 0)
      levels[shots[k].repeat].push_back(term.votes[k].level_at(term.size_of(shots, k)));
  }
  double sum = 0;
  for (const auto& [repeat, own] : levels) {
    const double centre = mean(own);
    for (const double level : own) sum += std::pow(level - centre, 2);
  }
  return sum;
}

/// The pattern that explains the votes with the fewest values. Real differences between shots, once
/// allowed for, bring repeats together; so a pattern that drives them apart is not believed.
inline SharedTerm best_pattern(const Candidate* candidate, const std::vector<Vote>& votes,
                               std::span<const Circumstances> shots) {
  constexpr double most_scatter = 1.3;
  std::optional<SharedTerm> best;
  double least_cost = 0;
  double usual_scatter = 0;
  for (const Pattern& pattern : patterns_for(candidate->sharing, shots)) {
    SharedTerm term{.candidate = candidate,
                    .pattern = pattern,
                    .votes = votes,
                    .surcharge = best ? SharedTerm::unusual : 0};
    const double excess = settle_pattern(term, shots) - due_of_a_value * term.saved();
    const double scatter = scatter_under(term, shots);
    term.discord = std::max(0.0, excess);
    if (!best) usual_scatter = scatter;
    if (best && (excess + term.surcharge >= least_cost || scatter > most_scatter * usual_scatter))
      continue;
    least_cost = excess + term.surcharge;
    best = std::move(term);
  }
  return best.value_or(SharedTerm{});
}

}  // namespace radflash::detail::inline RADFLASH_ISA
