#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/shot_problem.hpp>

namespace radflash::detail {

/// Which way up a shot is, and when its pulse came: a search cannot be set up without them.
struct Alignment {
  int polarity = 1;
  Bounds delay{};  ///< where the pulse is thought to start
};

inline Model model_of(const ShotProblem& problem, const Choice& choice) {
  if (choice.contains(Feature::absorption)) return Model::coupled;
  return choice.contains(Feature::transparency) ? Model::diathermic : problem.simplest;
}

inline std::optional<double> mains_of(const ShotProblem& problem, const Choice& choice) {
  for (const Feature feature : choice) {
    if (traits_of(feature).mains > 0) return traits_of(feature).mains;
  }
  return problem.options.mains;
}

inline bool has_free_delay(const ShotProblem& problem, const Choice& choice) {
  const ParameterRule& rule = problem.rule("delay");
  return choice.contains(Feature::delay) || (rule.is_set() && !rule.fixed);
}

/// The problem's rules that apply to one model, with the chosen terms freed.
inline ParameterRules rules_of(const ShotProblem& problem, Model model, const Choice& choice) {
  ParameterRules rules = problem.rules;
  const auto lacks = [&](const std::string& name) {
    return !problem.source.custom && !model_takes(model, name);
  };
  std::erase_if(rules, [&](const auto& entry) {
    const std::optional<Tie>& tie = entry.second.tie;
    return lacks(entry.first) ||
           (model != problem.simplest && tie && std::ranges::any_of(tie->sources, lacks));
  });
  for (const Feature feature : choice) {
    const std::string name(traits_of(feature).parameter);
    if (!lacks(name)) rules[name].free = true;
  }
  if (model == Model::coupled && choice.contains(Feature::absorption) && !problem.free_optics) {
    rules["anisotropy"].fixed = 0;
    if (!rules["emissivity"].is_set()) rules["emissivity"].fixed = 0.85;
  }
  return rules;
}

/// The sample's model inside its instrument terms, with the samples that it is to fit.
inline Dataset make_dataset(const ShotProblem& problem, const Record& record, Model model,
                            const Choice& choice, const Alignment& alignment) {
  ParameterRules rules = rules_of(problem, model, choice);
  const double first = record.time.front();
  const double last = record.time.back();
  const double duration = std::max(last - alignment.delay.lower, (last - first) / 1000);
  // A long tail after the rise says nothing of how finely times must be searched.
  const double lively = std::min(duration, 20 * problem.outline.rise_time);
  AnyModel signal = problem.source.make(model, duration);
  const std::vector<ParameterDescription> own = signal.parameters();
  // A user's model may bring a term with it.
  const auto lacks = [&](std::string_view name) {
    return std::ranges::count(own, name, &ParameterDescription::name) == 0;
  };
  const auto add = [&]<InstrumentTerm Term>(const char* name, Term term) {
    if (rules.contains(name) && lacks(name)) signal = wrap(std::move(signal), std::move(term));
  };
  const ParameterRule& amplitude = problem.rule("amplitude");
  const bool sign_given =
      amplitude.fixed || amplitude.bounds || amplitude.prior || amplitude.start || amplitude.tie;
  add("see_through", terms::SeeThrough{});
  if (lacks("amplitude")) {
    signal = wrap(std::move(signal), terms::Amplitude{sign_given ? 0 : alignment.polarity});
  }
  add("stray_light", terms::StrayLight{});
  add("lag", terms::Lag(lively));
  signal = wrap(std::move(signal), terms::LaserPulse(problem.pulse, lively));
  add("delay",
      terms::Delay({std::min(first, 0.0) - (last - first), last}, alignment.delay.lower, lively));
  add("offset", terms::Offset{});
  add("drift", terms::Drift{});
  if (const auto mains = mains_of(problem, choice); mains && lacks("hum_sine")) {
    signal = wrap(std::move(signal), terms::Hum{*mains});
  }
  return {.model = std::move(signal),
          .time = record.time,
          .signal = record.signal,
          .rules = std::move(rules),
          .principal = problem.principal,
          .event = Bounds{alignment.delay.lower + problem.pulse.start(),
                          alignment.delay.upper + problem.pulse.end()}};
}

/// When the laser shone, on the record's clock.
inline Bounds lit_times(const ShotProblem& problem, const NamedValues& values) {
  const double start = value_of(values, "delay") + problem.pulse.start();
  return {start,
          start + value_of(values, "pulse_width", problem.pulse.end() - problem.pulse.start())};
}

}  // namespace radflash::detail
