#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/posterior/disc_priors.hpp>
#include <radflash/fit/detail/posterior/modelled_shot.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What has rows, beside the free parameters of the first fits.
enum class Scope : std::uint8_t {
  faults,  ///< the faults that a rig may have
  rig,     ///< also the small lag, delay and error of the pulse that every rig has
  sample,  ///< also the coated disc, which takes the place of the sample's own model
};

/// All that may be true of a campaign, and each shot's model under any of it.
class Hypotheses {
 public:
  std::span<Entrant* const> entrants;
  std::vector<Furnace> furnaces;
  std::vector<Choice> choices;

  /// The arguments must outlive it.
  Hypotheses(std::span<Entrant* const> all, Scope scope, std::span<const std::string> shared)
      : entrants(all),
        furnaces(find_furnaces(all, contains(shared, all.front()->problem().subject))),
        scope_(scope) {
    find_scales(entrants, furnaces.size());
    for (const Entrant* one : entrants) {
      ParameterRules& rules = own_rules_.emplace_back(one->first.own_rules());
      // Several shots may each have a long lag of their own, beyond the bound of their first fits.
      if (entrants.size() > 1 && one->problem().is_freed("lag")) rules["lag"].bounds.reset();
    }
    for (const std::string& name : shared)
      shared_values_[name] =
          median_of(entrants, [&](const Entrant& one) { return one.first_value(name); });
    if (scope == Scope::sample) choices = disc_.emplace(entrants, furnaces).choices();
    std::vector<std::string_view> faults;
    for (const Candidate* candidate : entrants.front()->problem().candidates) {
      if (!contains(faults, candidate->parameter)) faults.push_back(candidate->parameter);
    }
    for (const std::string_view parameter : faults) add_fault(parameter);
    if (scope != Scope::faults)
      choices.push_back(unlisted_flaw(furnaces.size() > 1 ? 0.015 : 0.05));
  }
  Hypotheses(const Hypotheses&) = delete;
  Hypotheses& operator=(const Hypotheses&) = delete;

  [[nodiscard]] bool has_disc() const { return disc_.has_value(); }

  /// -2 ln of its prior probability, less a constant.
  [[nodiscard]] double price(const Hypothesis& hypothesis) const {
    double sum = 0;
    for (std::size_t k = 0; k < choices.size(); ++k)
      sum -= 2 * std::log(choices[k].options[hypothesis[k]].odds);
    return sum;
  }

  [[nodiscard]] bool only_rivals(const Hypothesis& hypothesis) const {
    return !choices.empty() && choices.back().only_rivals && hypothesis.back() > 0;
  }

  /// Each unknown starts at its prior's own start. Throws InvalidArgument for a bad rule.
  [[nodiscard]] ModelledShot model(std::size_t index, const Hypothesis& hypothesis) const {
    const Entrant& one = *entrants[index];
    const ParameterRules& rules = own_rules_[index];
    Priors priors{&one};
    if (scope_ != Scope::faults) add_rig(priors);
    if (disc_) disc_->apply(priors);
    for (std::size_t k = 0; k < choices.size(); ++k) {
      priors.line = choices[k].line;
      choices[k].options[hypothesis[k]].apply(priors);
    }
    const std::optional<AnyModel>& disc = furnaces[one.temperature].disc;
    const AnyModel sample = disc ? *disc : one.first.sample();
    const auto is_named = [&](std::string_view name) {
      return name != "hum_sine" && (priors.has(name) || rule_of(rules, name).is_set());
    };
    ModelledShot shot{&one.bins, one.problem().monitor,
                      chained(sample, *one.problem().rig, one.first.context(), is_named),
                      one.temperature, one.gain()};
    for (const char* name : flaw_names) shot.parameters.push_back({.name = name, .typical = 0});
    for (const ParameterDescription& parameter : shot.parameters) {
      follow_rule(parameter, rule_of(rules, parameter.name), priors);
      shot.held.push_back(value_of(priors.held, parameter.name, parameter.typical));
    }
    if (disc_ && shared_values_.contains("diffusivity")) priors.drop("scatter");
    for (const bool is_own : {true, false}) {
      for (const Row& row : priors.rows) {
        if ((row.level == Level::shot) != is_own) continue;
        const auto start = priors.starts.find(row.name);
        shot.unknowns.push_back({row, place_of(shot, row.name),
                                 start == priors.starts.end() ? 0 : row.coordinate(start->second)});
      }
    }
    for (const auto& entry : rules) add_tie(entry.first, rules, shot);
    return shot;
  }

 private:
  static std::size_t place_of(const ModelledShot& shot, std::string_view name) {
    const auto found = std::ranges::find(shot.parameters, name, &ParameterDescription::name);
    if (found == shot.parameters.end())
      throw InvalidArgument(join("the model has no parameter ", name));
    return static_cast<std::size_t>(found - shot.parameters.begin());
  }

  /// After the ties that it follows. The first fit has refused any circle.
  static void add_tie(const std::string& name, const ParameterRules& rules, ModelledShot& shot) {
    const std::optional<Tie>& tie = rule_of(rules, name).tie;
    if (!tie || contains(shot.ties, place_of(shot, name), &ModelledShot::Tied::parameter)) return;
    ModelledShot::Tied tied{place_of(shot, name), {}, &*tie};
    for (const std::string& source : tie->sources) {
      add_tie(source, rules, shot);
      tied.sources.push_back(place_of(shot, source));
    }
    shot.ties.push_back(std::move(tied));
  }

  /// A prior so wide that the record decides, about a value of the first fit.
  static Row wide_row(const ParameterDescription& parameter, double value, double amplitude,
                      const Bounds& bounds) {
    const double margin = (bounds.upper - bounds.lower) / 50;
    const auto row = [&](Scale scale, double median, double deviation) {
      return Row{parameter.name, Level::shot, scale, median, deviation, "fit", bounds};
    };
    if (parameter.mapping == Mapping::even) return row(Scale::linear, value, 5 * parameter.scale);
    if (parameter.mapping == Mapping::logarithmic)
      return row(Scale::logarithmic, std::max(value, 0.1 * parameter.scale), 2);
    if (parameter.mapping == Mapping::bounded)
      return row(Scale::logit, std::clamp(value, bounds.lower + margin, bounds.upper - margin),
                 2.5);
    return row(Scale::linear, value, 3 * std::max(std::abs(value), amplitude));
  }

  /// What the user says of a parameter wins over its row. What a first fit frees has one.
  void follow_rule(const ParameterDescription& parameter, const ParameterRule& rule,
                   Priors& priors) const {
    const Entrant& one = *priors.shot;
    const std::string& name = parameter.name;
    if (rule.fixed || rule.tie) return priors.hold(name, rule.fixed.value_or(0));
    const ParameterEstimate* first = find_estimate(one.first.found.parameters, name);
    const bool is_discs = disc_ && parameter.mapping == Mapping::bounded && !parameter.free;
    const auto known = std::ranges::find(priors.rows, name, &Row::name);
    if (first == nullptr || !first->is_free() || (is_discs && known == priors.rows.end())) return;
    if (one.problem().is_freed(name) && known != priors.rows.end()) return;
    const double value = value_of(shared_values_, name, first->value);
    Row row = is_discs ? *known
                       : wide_row(parameter, value, one.scales.largest,
                                  rule.bounds.value_or(parameter.bounds));
    follow_prior(rule, {parameter.allowed.lower, parameter.allowed.upper}, row);
    if (shared_values_.contains(name)) {
      row.level = Level::campaign;
      if (is_discs && !rule.prior && value > 0) row.median = value;
    }
    if (rule.prior || !is_discs) priors.starts[name] = value;
    priors.set(std::move(row));
  }

  /// No rig is perfect, unless its file says so.
  static void add_rig(Priors& priors) {
    const ShotProblem& problem = priors.shot->problem();
    const ShotScales& is = priors.shot->scales;
    const auto is_open = [&](std::string_view name) {
      return contains(problem.candidates, name, &Candidate::parameter) && !problem.is_freed(name);
    };
    // An instrument that removed the baseline did so from a few noisy samples.
    if (problem.baseline == Baseline::none && !problem.options.baseline &&
        !problem.rule("offset").is_set())
      priors.normal("offset", 0.005 * is.amplitude, Level::shot);
    const double brief = std::min(5e-5, 0.003 * is.rise_time);
    if (is_open("lag")) priors.lognormal("lag", brief, 4);
    if (is_open("delay")) priors.normal("delay", brief);
    if (is_open("pulse_width") && is.pulse_width > 0 && !priors.shot->givens->has_pulse_deviation)
      priors.lognormal("pulse_width", is.pulse_width,
                       problem.specimen.pulse.segment_count() > 3 ? 1.02 : 1.1);
  }

  static std::vector<Row> rows_of(const Candidate& candidate, const Entrant& one) {
    if (candidate.rows != nullptr) return candidate.rows(one.scales);
    std::vector<Row> rows;
    for (const RigTerm& term : one.problem().rig->chain) {
      if (!contains(term.candidates, candidate.parameter, &Candidate::parameter)) continue;
      for (const ParameterDescription& own :
           term.attach(NoSample{}, one.first.context()).parameters()) {
        Row& row =
            rows.emplace_back(wide_row(own, own.typical, one.scales.amplitude / 30, own.bounds));
        row.level = own.mapping < Mapping::linear ? Level::campaign : Level::shot;
        row.line = "rig";
      }
    }
    return rows;
  }

  /// It can take the place of any other option, so none is proved by a smooth misfit alone.
  static Choice unlisted_flaw(double odds) {
    const auto of = [](std::size_t first, std::size_t end) {
      return [=](Priors& priors) {
        for (std::size_t k = first; k < end; ++k) priors.normal(flaw_names.at(k), 0.03);
      };
    };
    return {"discrepancy", {{0.9}, {odds, of(0, 2)}, {odds, of(2, flaw_names.size())}}, true};
  }

  /// A fault that can follow the gain is more often the detector's than the amplifier's.
  void add_options(const Candidate& candidate, double odds, Choice& choice) const {
    const Entrant& any = *entrants.front();
    const std::vector<Row> rows = rows_of(candidate, any);
    const bool is_shared = shared_values_.contains(candidate.parameter);
    if (rows.empty() || (is_shared && rows.front().level < Level::gain)) return;
    const auto option = [&](double share, bool follows_gain) {
      const auto apply = [&candidate, follows_gain](Priors& priors) {
        for (Row& row : rows_of(candidate, *priors.shot)) {
          if (row.level == Level::gain && !follows_gain) row.level = Level::campaign;
          priors.set(std::move(row));
        }
      };
      Option present{share * require(join("odds of ", candidate.noun), odds, positive),
                     apply,
                     candidate.noun,
                     candidate.remedy,
                     {std::string(candidate.parameter)},
                     {},
                     candidate.power};
      for (const Row& row : rows) {
        if (!contains(present.shown, row.name)) present.shown.push_back(row.name);
      }
      if (candidate.starts != nullptr) present.starts = candidate.starts(any.scales);
      // The wide prior of a freed parameter may have led far from this one.
      if (present.starts.empty() && any.problem().is_freed(candidate.parameter))
        present.starts = {{{rows.front().name, 0}, {"diffusivity", 0}, {"biot", 0}}};
      return present;
    };
    const bool may_differ = !is_shared && rows.front().level == Level::gain &&
                            std::ranges::any_of(entrants, [&](const Entrant* one) {
                              return one->gain() != any.gain();
                            });
    if (may_differ) choice.options.push_back(option(0.3, true));
    choice.options.push_back(option(may_differ ? 0.7 : 1, false));
    choice.line = rows.front().line;
  }

  /// A freed parameter surely has its first fault. In the place of none, it has the wide prior of
  /// its first fit, which could imitate much else.
  void add_fault(std::string_view parameter) {
    const ShotProblem& problem = entrants.front()->problem();
    const bool is_freed = problem.is_freed(parameter);
    Choice choice{{}, {{}}};
    bool is_sure = is_freed;
    for (const Candidate* candidate : problem.candidates) {
      if (candidate->parameter == parameter)
        add_options(*candidate, std::exchange(is_sure, false) ? 1 : candidate->odds, choice);
    }
    double none = 1;
    for (const Option& fault : std::span(choice.options).subspan(1)) none -= fault.odds;
    choice.options.front().odds =
        is_freed ? 0.1 : require(join("odds of no fault in ", parameter), none, positive);
    if (choice.options.size() > 1) choices.push_back(std::move(choice));
  }

  Scope scope_;
  std::optional<DiscPriors> disc_;
  std::vector<ParameterRules> own_rules_;
  NamedValues shared_values_;  // The medians of their first fits.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
