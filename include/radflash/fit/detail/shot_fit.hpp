#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/evidence.hpp>
#include <radflash/fit/detail/mixture.hpp>
#include <radflash/fit/detail/pose.hpp>
#include <radflash/fit/detail/residual_checks.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A form takes the place of any other.
inline Choice with(Choice choice, const Candidate* candidate) {
  std::erase_if(choice, [&](const Candidate* other) {
    return other->effect == Effect::form && candidate->effect == Effect::form;
  });
  choice.insert(candidate);
  return choice;
}

inline Choice without(Choice choice, const Candidate* candidate) {
  choice.erase(candidate);
  return choice;
}

/// One fit of a shot: what is fitted, where its search starts, and what it found. To try something
/// else, change the first part of a copy and pass that to `try_fit`.
struct ShotFit {
  static constexpr bool sketches_are_minima = false;
  static constexpr double slack = 1;  ///< in chi-square: how far a fit may end from its minimum

  const ShotProblem* problem;
  std::shared_ptr<const Record> record = problem->samples;
  ParameterRules rules = problem->specimen.rules;  ///< for every form
  std::size_t plain = problem->specimen.plain;     ///< its form, unless the choice takes another
  Choice choice{};
  bool settled = false;  ///< what its form holds on trial is free

  int polarity = 1;
  Bounds delay{};                     ///< where the pulse is thought to start
  std::vector<NamedValues> starts{};  ///< minima on the bins, the best first
  double misfit = infinity;  ///< of the first: chi-square for each bin, with the noise as white
  std::size_t bins = 0;

  Estimation found{};

  /// The same with another choice and `more` rules, and nothing found yet.
  [[nodiscard]] ShotFit choosing(Choice other, ParameterRules more = {}) const {
    more.insert(rules.begin(), rules.end());
    return {problem, record, std::move(more), plain, std::move(other), settled, polarity, delay};
  }

  [[nodiscard]] const ParameterRule& rule(std::string_view name) const {
    return rule_of(rules, name);
  }
  /// Whether its choice frees this parameter.
  [[nodiscard]] bool chose(std::string_view parameter) const {
    return std::ranges::count(choice, parameter, &Candidate::parameter) > 0;
  }
  [[nodiscard]] bool has_free_delay() const {
    return !rule("delay").fixed && (chose("delay") || rule("delay").is_set());
  }

  [[nodiscard]] const SampleForm& form() const {
    for (const SampleForm& richer : problem->specimen.forms) {
      if (richer.step != nullptr && choice.contains(richer.step)) return richer;
    }
    return problem->specimen.forms[plain];
  }
  /// Whether it has what the specimen omits.
  [[nodiscard]] bool is_fuller() const {
    return std::ranges::count(choice, Effect::geometry, &Candidate::effect) > 0;
  }
  [[nodiscard]] bool is_on_trial() const {
    return !settled && !form().held_on_trial.empty() && choice.contains(form().step);
  }

  /// Hz.
  [[nodiscard]] std::vector<double> hum() const {
    for (const Candidate* candidate : choice) {
      if (candidate->mains > 0) return {candidate->mains};
    }
    std::vector<double> all = problem->options.hum;
    if (const std::optional<double>& mains = problem->options.mains)
      all.insert(all.begin(), *mains);
    return all;
  }

  /// The rules that apply to its form, with the chosen terms freed.
  [[nodiscard]] ParameterRules own_rules() const {
    const SampleForm& own = form();
    const bool is_given = &own == &problem->specimen.forms[problem->specimen.plain];
    const auto lacks = [&](const std::string& name) {
      return std::ranges::count(own.lacks, name) > 0;
    };
    ParameterRules kept = rules;
    std::erase_if(kept, [&](const auto& entry) {
      const std::optional<Tie>& tie = entry.second.tie;
      return lacks(entry.first) || (!is_given && tie && std::ranges::any_of(tie->sources, lacks));
    });
    for (const Candidate* candidate : choice) {
      // A campaign holds what it has chosen at the value that its shots share.
      if (candidate->is_term() && !rule(candidate->parameter).fixed)
        kept[std::string(candidate->parameter)].free = true;
    }
    for (const auto& [name, value] : own.held_on_trial) {
      if (is_on_trial() && !rule(name).is_set()) kept[name].fixed = value;
    }
    return kept;
  }

  /// Its form inside its instrument terms, with its samples and its starts.
  [[nodiscard]] Dataset dataset() const {
    ParameterRules own = own_rules();
    const Pulse& pulse = problem->specimen.pulse;
    const double first = record->time.front();
    const double last = record->time.back();
    const double duration = std::max(last - delay.lower, (last - first) / 1000);
    const ParameterRule& gain = rule("amplitude");
    const TermContext context{
        .pulse = pulse,
        // A long tail after the rise says nothing of how finely times must be searched.
        .duration = std::min(duration, 20 * problem->outline.rise_time),
        .delays = {std::min(first, 0.0) - (last - first), last},
        .delay = delay.lower,
        .polarity =
            gain.fixed || gain.bounds || gain.prior || gain.start || gain.tie ? 0 : polarity,
        .hum = hum()};
    const auto& make = is_fuller() ? form().make_fuller : form().make;
    AnyModel model =
        chained(Remembered{make(duration), problem->curves.get(), {&make, duration}}, *problem->rig,
                context, [&](std::string_view name) { return own.contains(name); });
    const bool has_subject = std::ranges::count(form().lacks, problem->subject) == 0;
    return {std::move(model),
            record->time,
            record->signal,
            std::move(own),
            has_subject ? problem->subject : problem->specimen.principal,
            starts,
            Bounds{delay.lower + pulse.start(), delay.upper + pulse.end()}};
  }

  // The rest are of what it found.

  [[nodiscard]] const ParameterEstimate& subject() const { return found[problem->subject]; }
  [[nodiscard]] double value() const { return subject().value; }
  /// As a share of the value.
  [[nodiscard]] double deviation() const {
    return subject().deviation / std::max(std::abs(value()), 1e-100);
  }
  /// The logarithm of the other's value over its own; 1 if they differ in sign.
  [[nodiscard]] double shift_to(const ShotFit& other) const {
    if (value() * other.value() > 0) return std::log(other.value() / value());
    return value() == other.value() ? 0 : 1;
  }
  /// One, for its own value.
  [[nodiscard]] std::vector<Change> changes_to(const ShotFit& other) const {
    return {{shift_to(other),
             std::max(0.0, std::pow(other.deviation(), 2) - std::pow(deviation(), 2))}};
  }
  /// Whether they differ by more than its interval, or by 2 %.
  [[nodiscard]] bool differs_from(const ShotFit& other) const {
    return std::abs(shift_to(other)) > std::clamp(normal_quantile_95 * deviation(), 0.003, 0.02);
  }

  /// The fall in chi-square from this fit to another of the same record.
  [[nodiscard]] double evidence_for(const ShotFit& other) const {
    return evidence(*record, found.fitted, other.found.fitted,
                    std::max(found.free_parameters(), other.found.free_parameters()),
                    problem->options.loss == Loss::huber);
  }

  /// How many times over its evidence is counted.
  [[nodiscard]] static double redundancy(const ShotFit& /*other*/) { return 1; }

  /// The evidence, less what the other's choice costs beyond its own.
  [[nodiscard]] double advantage_of(const ShotFit& other, double strictness = 1) const {
    return evidence_for(other) - (other.price(strictness) - price(strictness));
  }
  /// False if it plainly has none.
  [[nodiscard]] bool may_yield_to(const ShotFit& other, double strictness) const {
    return other.found.rms < found.rms || other.price(strictness) < price(strictness);
  }
  [[nodiscard]] bool can_show(const Candidate& other) const {
    return other.can_show == nullptr || other.can_show(view());
  }
  [[nodiscard]] static bool is_worth_trying(const Choice& /*other*/) { return true; }
  [[nodiscard]] bool misfits() const { return structure().matters(); }

  [[nodiscard]] FitView view() const {
    const Specimen& specimen = problem->specimen;
    const ParameterEstimate* late = find_estimate(found.parameters, "delay");
    const double start = (late != nullptr ? late->value : 0) + specimen.pulse.start();
    return {record->time,
            record->signal,
            &found,
            {start, start + found["pulse_width"].value},
            std::pow(specimen.thickness / std::numbers::pi, 2) / found[specimen.principal].value,
            specimen.temperature,
            problem->outline.spacing,
            specimen.pulse.end() - specimen.pulse.start()};
  }

  [[nodiscard]] bool is_plausible(const Candidate& chosen) const {
    return chosen.is_plausible == nullptr || chosen.is_plausible(view());
  }

  /// What the chosen candidates must bring beyond their thresholds, for being implausible.
  [[nodiscard]] double surcharge(Effect last = Effect::baseline) const {
    double total = 0;
    for (const Candidate* candidate : choice) {
      total += candidate->effect > last || is_plausible(*candidate) ? 0 : candidate->surcharge;
    }
    return total;
  }

  [[nodiscard]] double rise_surcharge() const { return surcharge(Effect::shape); }

  /// The fall in chi-square that its whole choice must bring. `strictness` scales that, but never
  /// excuses what is implausible.
  [[nodiscard]] double price(double strictness = 1) const {
    // A named model is told only of what is beyond doubt.
    const double least = problem->options.automatic ? 0 : Candidate().threshold;
    double total = 0;
    double oddity = surcharge();
    for (const Candidate* candidate : choice) {
      total += std::max(least, candidate->threshold);
      oddity += candidate->rarity != nullptr ? candidate->rarity(view()) : 0;
    }
    return strictness * total + std::max(1.0, strictness) * oddity;
  }

  [[nodiscard]] std::vector<double> residuals() const {
    std::vector<double> left = record->signal;
    for (std::size_t i = 0; i < left.size(); ++i) left[i] -= found.fitted[i];
    return left;
  }
  /// Misfit below this may be the solver's own.
  [[nodiscard]] double floor() const { return solver_accuracy * record->swing(); }

  /// The trends in its residuals, their outliers aside.
  [[nodiscard]] Structure structure() const {
    std::vector<double> left = residuals();
    const Outliers outliers = find_outliers(left, floor());
    for (std::size_t i = 0; i < left.size(); ++i) left[i] = outliers.marks[i] ? 0 : left[i];
    return find_structure(std::move(left), view().before_pulse(), floor());
  }
};

/// Half-rise times. What is left so early says nothing of the rise.
inline constexpr double flash_length = 0.35;

/// This many samples before the pulse do not settle the baseline.
inline constexpr std::size_t few_before_pulse = 3;

}  // namespace radflash::detail::inline RADFLASH_ISA
