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
        furnaces(
            find_furnaces(all, std::ranges::count(shared, all.front()->problem().subject) > 0)),
        scope_(scope) {
    find_scales(entrants);
    if (scope == Scope::sample) choices = disc_.emplace(entrants, furnaces).choices();
    for (const Candidate* candidate : entrants.front()->problem().candidates)
      choices.push_back(fault(*candidate));
    if (scope != Scope::faults)
      choices.push_back(unlisted_flaw(furnaces.size() > 1 ? 0.015 : 0.05));
    for (const Entrant* one : entrants) own_rules_.push_back(one->first.own_rules());
    for (const std::string& name : shared)
      shared_values_[name] =
          median_of(entrants, [&](const Entrant& one) { return one.first_value(name); });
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
    Priors priors;
    if (scope_ != Scope::faults) add_rig(one, priors);
    if (disc_) disc_->apply(one, priors);
    for (std::size_t k = 0; k < choices.size(); ++k)
      choices[k].options[hypothesis[k]].apply(one, priors);
    const std::optional<AnyModel>& disc = furnaces[one.temperature].disc;
    const AnyModel sample = disc ? *disc : one.first.sample();
    const auto is_named = [&](std::string_view name) {
      return name != "hum_sine" && (priors.has(name) || rule_of(rules, name).is_set());
    };
    ModelledShot shot{&one.bins, one.problem().monitor,
                      chained(sample, *one.problem().rig, one.first.context(), is_named),
                      one.temperature, one.givens->loaded.gain.value_or(0)};
    for (const std::string_view name : flaw_names)
      shot.parameters.push_back({.name = std::string(name), .typical = 0});
    for (const ParameterDescription& parameter : shot.parameters) {
      follow_rule(one, parameter, rule_of(rules, parameter.name), priors);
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
    if (!tie ||
        std::ranges::count(shot.ties, place_of(shot, name), &ModelledShot::Tied::parameter) > 0)
      return;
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
    Row row{
        parameter.name, Level::shot, Scale::linear, value, 3 * std::max(std::abs(value), amplitude),
        "fit",          bounds};
    if (parameter.mapping == Mapping::even) row.deviation = 5 * parameter.scale;
    if (parameter.mapping == Mapping::logarithmic)
      row = {row.name, row.level, Scale::logarithmic, std::max(value, 0.1 * parameter.scale), 2,
             row.line, bounds};
    if (parameter.mapping == Mapping::bounded) {
      const double margin = (bounds.upper - bounds.lower) / 50;
      row = {row.name,     row.level,
             Scale::logit, std::clamp(value, bounds.lower + margin, bounds.upper - margin),
             2.5,          row.line,
             bounds};
    }
    return row;
  }

  /// What the user says of a parameter wins over its row. What a first fit frees has one.
  void follow_rule(const Entrant& one, const ParameterDescription& parameter,
                   const ParameterRule& rule, Priors& priors) const {
    const std::string& name = parameter.name;
    if (rule.fixed || rule.tie) return priors.hold(name, rule.fixed.value_or(0));
    const ParameterEstimate* first = find_estimate(one.first.found.parameters, name);
    const bool is_discs = disc_ && parameter.mapping == Mapping::bounded && !parameter.free;
    const auto known = std::ranges::find(priors.rows, name, &Row::name);
    if (first == nullptr || !first->is_free() || (is_discs && known == priors.rows.end())) return;
    const double value = value_of(shared_values_, name, first->value);
    Row row = is_discs ? *known
                       : wide_row(parameter, value, one.scales.largest,
                                  rule.bounds.value_or(parameter.bounds));
    if (rule.prior)
      row = {name,
             row.level,
             Scale::linear,
             rule.prior->mean,
             rule.prior->deviation,
             row.line,
             {parameter.allowed.lower, parameter.allowed.upper}};
    if (rule.bounds) row.bounds = *rule.bounds;
    if (shared_values_.contains(name)) {
      row.level = Level::campaign;
      if (is_discs && !rule.prior && value > 0) row.median = value;
    }
    if (rule.prior || !is_discs) priors.starts[name] = value;
    priors.set(std::move(row));
  }

  /// No rig is perfect, unless its file says so.
  static void add_rig(const Entrant& one, Priors& priors) {
    const ShotScales& is = one.scales;
    const auto add = [&](Row row) {
      if (std::ranges::count(one.problem().candidates, row.name, &Candidate::parameter) > 0)
        priors.set(std::move(row));
    };
    // An instrument that removed the baseline did so from a few noisy samples.
    if (one.problem().baseline == Baseline::none && !one.problem().options.baseline &&
        !one.problem().rule("offset").is_set())
      priors.set({"offset", Level::shot, Scale::linear, 0, 0.005 * is.amplitude, "fit"});
    add(log_row("lag", Level::campaign, std::min(5e-5, 0.003 * is.rise_time), 4));
    add({"delay", Level::campaign, Scale::linear, 0, std::min(5e-5, 0.003 * is.rise_time)});
    if (is.pulse_width > 0 && !one.givens->has_pulse_deviation)
      add(log_row("pulse_width", Level::campaign, is.pulse_width,
                  one.problem().specimen.pulse.segment_count() > 3 ? 1.02 : 1.1));
  }

  static std::vector<Row> rows_of(const Candidate& candidate, const Entrant& one) {
    if (candidate.rows != nullptr) return candidate.rows(one.scales);
    std::vector<Row> rows;
    for (const RigTerm& term : one.problem().rig->chain) {
      if (std::ranges::count(term.candidates, candidate.parameter, &Candidate::parameter) == 0)
        continue;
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
    const auto of = [odds](std::span<const std::string_view> names) {
      return Option{odds, [names](const Entrant&, Priors& priors) {
                      for (const std::string_view name : names)
                        priors.set({std::string(name), Level::campaign, Scale::linear, 0, 0.03,
                                    "discrepancy"});
                    }};
    };
    return {"discrepancy",
            {{0.9}, of(std::span(flaw_names).first(2)), of(std::span(flaw_names).subspan(2))},
            true};
  }

  [[nodiscard]] Choice fault(const Candidate& candidate) const {
    const auto apply = [&candidate](const Entrant& one, Priors& priors) {
      for (Row& row : rows_of(candidate, one)) priors.set(std::move(row));
    };
    Option present{candidate.odds,        apply, candidate.noun, candidate.remedy,
                   {candidate.parameter}, {},    candidate.power};
    if (candidate.parameter == "pickup") present.shown.emplace_back("pickup_time");
    // At one temperature, losses imitate a high-pass to first order.
    if (furnaces.size() == 1 && candidate.parameter == "high_pass")
      present.starts = {{{"high_pass", -1}, {"biot", -0.5}}};
    // A flash is too sharp for first order, and gives the width a minimum between any two samples.
    const bool has_flash = entrants.front()->scales.flash > 0;
    if (has_flash && candidate.parameter == "stray_light") present.starts = {{{"lag", -1}}};
    if (has_flash && candidate.parameter == "pulse_width")
      present.starts = {{{"pulse_width", -0.55}}, {{"pulse_width", 0.55}}};
    Choice choice{rows_of(candidate, *entrants.front()).front().line,
                  {{1 - candidate.odds}, present}};
    if (candidate.parameter != "delay" || entrants.size() < 2) return choice;
    present.noun = "a trigger that jitters";
    present.odds /= 2;
    present.apply = [](const Entrant& one, Priors& priors) {
      priors.set({"delay", Level::shot, Scale::linear, 0, 0.05 * one.scales.rise_time});
    };
    choice.options.push_back(present);
    return choice;
  }

  Scope scope_;
  std::optional<DiscPriors> disc_;
  std::vector<ParameterRules> own_rules_;
  NamedValues shared_values_;  // The medians of their first fits.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
