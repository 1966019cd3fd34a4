#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/remembered.hpp>

#include <radflash/fit/detail/pose.hpp>
#include <radflash/fit/detail/residual_checks.hpp>
#include <radflash/math/sorted_times.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Misfit below this share of the signal's swing may be the solver's own.
inline constexpr double solver_accuracy = 1e-4;

/// One fit of a shot: what is fitted, where its search starts, and what it found. To try something
/// else, change the first part of a copy and pass that to `try_fit`.
struct ShotFit {
  const ShotProblem* problem;
  std::shared_ptr<const Record> record = problem->samples;
  ParameterRules rules = problem->specimen.rules;  ///< for every form
  std::size_t plain = problem->specimen.plain;     ///< its form
  bool is_fuller = false;                          ///< it has what the specimen omits

  int polarity = 1;
  Bounds delay{};                     ///< where the pulse is thought to start
  std::vector<NamedValues> starts{};  ///< minima on the bins, the best first
  double misfit = infinity;  ///< of the first: chi-square for each bin, with the noise as white
  std::size_t bins = 0;

  Estimation found{};
  double rival_delay = 0;  ///< s: one that it lacks, and that would make it plainly closer

  /// The same, with nothing found yet.
  [[nodiscard]] ShotFit anew() const {
    return {problem, record, rules, plain, is_fuller, polarity, delay};
  }

  [[nodiscard]] const ParameterRule& rule(std::string_view name) const {
    return rule_of(rules, name);
  }
  [[nodiscard]] bool has_free_delay() const {
    return !rule("delay").fixed && rule("delay").is_set();
  }
  [[nodiscard]] const SampleForm& form() const { return problem->specimen.forms[plain]; }

  /// The rules that apply to its form.
  [[nodiscard]] ParameterRules own_rules() const {
    const SampleForm& own = form();
    const bool is_given = &own == &problem->specimen.forms[problem->specimen.plain];
    const auto lacks = [&](const std::string& name) { return contains(own.lacks, name); };
    ParameterRules kept = rules;
    std::erase_if(kept, [&](const auto& entry) {
      const std::optional<Tie>& tie = entry.second.tie;
      return lacks(entry.first) || (!is_given && tie && std::ranges::any_of(tie->sources, lacks));
    });
    return kept;
  }

  [[nodiscard]] TermContext context() const {
    const double first = record->time.front();
    const double last = record->time.back();

    const ParameterRule& gain = rule("amplitude");
    return {.pulse = problem->specimen.pulse,
            // A long tail after the rise says nothing of how finely times must be searched.
            .duration = std::min(duration(), 20 * problem->outline.rise_time),
            .delays = {std::min(first, 0.0) - (last - first), last},
            .delay = delay.lower,
            .polarity =
                gain.fixed || gain.bounds || gain.prior || gain.start || gain.tie ? 0 : polarity,
            .hum = problem->hum()};
  }

  /// s, from the pulse on.
  [[nodiscard]] double duration() const {
    return std::max(record->time.back() - delay.lower,
                    (record->time.back() - record->time.front()) / 1000);
  }

  [[nodiscard]] AnyModel sample() const {
    const auto& make = is_fuller ? form().make_fuller : form().make;
    return Remembered{make(duration())};
  }

  /// Its form inside its instrument terms, with its samples and its starts.
  [[nodiscard]] Dataset dataset() const {
    ParameterRules own = own_rules();
    const Pulse& pulse = problem->specimen.pulse;
    AnyModel model = chained(sample(), *problem->rig, context(),
                             [&](std::string_view name) { return own.contains(name); });
    const bool has_subject = !contains(form().lacks, problem->subject);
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
  /// Whether another value differs from its own by more than its interval, or by 2 %.
  [[nodiscard]] bool differs_from(double other) const {
    const double allowed = std::clamp(normal_quantile_95 * deviation(), 0.003, 0.02);
    return value() * other > 0 ? std::abs(std::log(other / value())) > allowed : value() != other;
  }

  /// The fall in chi-square from this fit to another of the same record.
  [[nodiscard]] double evidence_for(const ShotFit& other) const {
    const Estimation& closer = found.rms < other.found.rms ? found : other.found;
    return 2 * closer.effective_samples *
           std::log(std::max(found.rms, floor()) / std::max(other.found.rms, floor()));
  }

  /// s: when the pulse began, on the record's clock.
  [[nodiscard]] double onset() const {
    const ParameterEstimate* late = find_estimate(found.parameters, "delay");
    return (late != nullptr ? late->value : 0) + problem->specimen.pulse.start();
  }
  /// s: that of a slab with its diffusivity, unless the record is plainly otherwise.
  [[nodiscard]] double rise_time() const {
    const Specimen& specimen = problem->specimen;
    const double seen = problem->outline.rise_time;
    return form().model ? std::clamp(fo_at_half_rise * specimen.thickness * specimen.thickness /
                                         found[specimen.principal].value,
                                     seen / 3, 3 * seen)
                        : seen;
  }
  /// s: the times at which the pulse itself may show in the record.
  [[nodiscard]] Bounds flash() const {
    const double width = found["pulse_width"].value;
    return {onset() - width / 2, onset() + std::min(2 * width + rise_time() / 20, rise_time() / 2)};
  }
  [[nodiscard]] std::size_t before_pulse() const { return count_until(record->time, onset()); }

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
    return find_structure(std::move(left), before_pulse(), floor());
  }
};

/// This many samples before the pulse do not settle the baseline.
inline constexpr std::size_t few_before_pulse = 3;

}  // namespace radflash::detail::inline RADFLASH_ISA
