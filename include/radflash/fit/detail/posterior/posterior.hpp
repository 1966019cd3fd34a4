#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/campaign.hpp>
#include <radflash/fit/detail/conclusion.hpp>
#include <radflash/fit/detail/posterior/mixture.hpp>
#include <radflash/fit/detail/slope.hpp>
#include <radflash/radiation/detail/planck.hpp>

// What a campaign's posterior says of each shot, and of them all. Method: docs/reference/model.md.
namespace radflash::detail::inline RADFLASH_ISA {

struct Inference {
  ShotFit fit;                                 ///< with the values and the curve of the best mode
  AnyModel model;                              ///< which those are for
  std::vector<double> hum{};                   ///< Hz
  std::optional<Model> form{};                 ///< the built-in model that is most like it
  std::vector<ParameterEstimate> estimates{};  ///< those that reports give
  std::array<std::optional<Repeat>, Measurand::count> repeats{};
  std::optional<double> effective_temperature{};  ///< K, if the energy was given
};

/// An option that the records show.
struct Finding {
  Message text;
  remedy::Phrase remedy;
};

class Posterior {
 public:
  std::vector<Inference> shots;
  std::vector<Finding> findings;
  std::vector<CampaignTerm> terms;
  std::vector<std::string> strained;  ///< the rows that ended far outside their priors
  double discrepancy = 0;             ///< its rms, as a share of the rise

  /// Throws ConvergenceError if there is no mode, and InvalidArgument for a bad rule.
  Posterior(std::span<Entrant* const> entrants, Scope scope, std::span<const std::string> shared,
            std::size_t threads) {
    const Hypotheses hypotheses(entrants, scope, shared);
    const ModeSearch search(hypotheses, threads);
    const Mixture mixture(hypotheses, search);
    const Laplace& laplace = search.posterior();
    discrepancy = std::hypot(laplace.discrepancy[0], laplace.discrepancy[1]);

    std::vector<const Option*> shown;
    for (std::size_t k = 0; k < hypotheses.choices.size(); ++k) {
      const Option* option = shown_option(hypotheses.choices, k, search.modes.front(), mixture);
      if (option != nullptr) shown.push_back(option);
    }
    for (std::size_t i = 0; i < entrants.size(); ++i) {
      Inference& shot = shots.emplace_back(inferred(*entrants[i], laplace, i, shown));
      for (std::size_t m = 0; m < Measurand::count; ++m) shot.repeats.at(m) = mixture.repeat(i, m);
      if (!hypotheses.has_disc()) continue;
      add_groups(shot, shown, entrants[i]->problem());
      allow_for_form(*entrants[i], shot);
    }
    if (hypotheses.has_disc() && hypotheses.furnaces.front().temperature)
      allow_for_heat(hypotheses, laplace);
    for (const Option* option : shown) add_finding(*option, entrants, laplace);
    for (std::size_t i = 0; i < entrants.size(); ++i) find_strained(laplace, i);
  }

 private:
  /// What the records show of one choice; null if nothing, or if it was given. A fault of timing
  /// also shows where its parameter is plainly off under every rival hypothesis.
  static const Option* shown_option(std::span<const Choice> choices, std::size_t k,
                                    const Mode& best, const Mixture& mixture) {
    const std::vector<Option>& options = choices[k].options;
    if (!contains(options, "", &Option::noun)) return nullptr;
    const auto is_present = [&](const Mode& mode) {
      return !options[mode.hypothesis[k]].noun.empty();
    };
    if (is_present(best) && mixture.is_sure(k, is_present)) return &options[best.hypothesis[k]];
    if (options.back().shown.empty()) return nullptr;
    const auto is_off = [&](const Mode& mode) {
      return is_present(mode) || mode.mistimed.contains(options.back().shown.front());
    };
    for (std::size_t other = 0; other <= choices.size(); ++other) {
      if (!mixture.is_sure(other, is_off)) return nullptr;
    }
    return &options[std::max<std::size_t>(1, best.hypothesis[k])];
  }

  /// Reports give what a plain fit has, what a rule names, and what the records show.
  static Inference inferred(const Entrant& one, const Laplace& laplace, std::size_t index,
                            std::span<const Option* const> shown) {
    const ModelledShot& shot = laplace.shots[index];
    Inference inference{one.first, shot.model};
    Estimation& found = inference.fit.found;
    found.parameters.clear();
    found.alternatives.clear();
    const std::vector<double> values = shot.values_at(laplace.coordinates(index));
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::string& name = shot.parameters[k].name;
      const ParameterRule& rule = one.first.rule(name);
      const ParameterEstimate* first = find_estimate(one.first.found.parameters, name);
      const std::optional<std::size_t> j = shot.find(name);
      const ParameterState held = rule.tie ? ParameterState::tied : ParameterState::fixed;
      found.parameters.push_back(
          {name, shot.parameters[k].unit, values[k], j ? ParameterState::determined : held});
      const bool is_shown = std::ranges::any_of(
          shown, [&](const Option* option) { return contains(option->shown, name); });
      const bool is_given = name == "spectrum" && !one.problem().options.material.spectrum.empty();
      const bool is_plain = contains(timing_names, name) ? rule.is_set() : first != nullptr;
      if (is_shown || is_given || is_plain)
        inference.estimates.push_back(j ? laplace.estimate(index, *j) : found.parameters.back());
    }
    add_curve(one, inference);
    return inference;
  }

  /// The hum is fitted again, to what the mode leaves of the samples.
  static void add_curve(const Entrant& one, Inference& inference) {
    Estimation& found = inference.fit.found;
    const std::vector<double>& time = inference.fit.record->time;
    found.fitted = signal_of(inference.model, found.values(), time);
    for (const Tone& first : one.bins.hum) {
      const Tone tone = fit_tone(first.frequency, time, inference.fit.residuals());
      for (std::size_t i = 0; i < time.size(); ++i) found.fitted[i] += tone.at(time[i]);
      inference.hum.push_back(tone.frequency);
      const terms::Hum term{tone.frequency, inference.hum.size()};
      inference.model = wrap(std::move(inference.model), term);
      const double deviation = root_mean_square(inference.fit.residuals()) *
                               std::sqrt(2 / static_cast<double>(time.size()));
      for (const auto& [place, value] : {std::pair(0U, tone.sine), std::pair(1U, tone.cosine)}) {
        found.parameters.push_back({term.parameters()[place].name, "", value,
                                    ParameterState::determined,
                                    Interval{value - normal_quantile_95 * deviation,
                                             value + normal_quantile_95 * deviation},
                                    deviation});
        inference.estimates.push_back(found.parameters.back());
      }
    }
    found.rms = root_mean_square(inference.fit.residuals());
    found.effective_samples = static_cast<double>(time.size()) / one.bins.inflation;
  }

  /// The groups of the built-in model that is most like the disc.
  static void add_groups(Inference& shot, std::span<const Option* const> shown,
                         const ShotProblem& problem) {
    NamedValues is = shot.fit.found.values();
    const double conductance = is["heat_capacity"] * is["diffusivity"] / problem.specimen.thickness;
    const auto add = [&](const char* name, double value) {
      if (find_estimate(shot.estimates, name) == nullptr)
        shot.estimates.push_back({name, "", value, ParameterState::tied});
    };
    if (is["convection"] > 0)
      std::erase_if(shot.estimates,
                    [](const ParameterEstimate& one) { return one.name == "biot"; });
    const double biot =
        is["biot"] + is["loss_departure"] *
                         (is["convection"] + 4 * is["outer_emissivity"] * stefan_boltzmann *
                                                 std::pow(is["furnace"], 3)) /
                         conductance;
    add("biot", biot);
    const Material& material = problem.options.material;
    if (!material.spectrum.empty()) {
      shot.form = Model::coupled;
      return;
    }
    const bool is_sure = material.medium || material.refractive_index ||
                         std::ranges::any_of(shown, [](const Option* option) {
                           return option->noun.starts_with("radiation");
                         });
    shot.form = !is_sure || is["refractive_index"] == 0 ? Model::classical
                : is["absorption"] > 0                  ? Model::coupled
                                                        : Model::diathermic;
    if (shot.form == Model::classical) return;
    const double kelvin = is["furnace"] * is["temperature_departure"];
    const double planck =
        conductance / (4 * std::pow(is["refractive_index"], 2) * stefan_boltzmann *
                       std::pow(kelvin, 3) * BandEmission({.to = is["band_edge"]}, kelvin).slope());
    const double wall =
        is["emissivity"] /
        (is["emissivity"] + (1 - is["emissivity"]) * std::exp(-is["emissivity_departure"]));
    if (shot.form == Model::diathermic)
      return add("eta", wall / (2 - wall) / (planck * biot + 1e-12));
    add("planck", planck);
    add("optical_thickness", is["absorption"] *
                                 std::pow(is["furnace"] / 1000, is["absorption_exponent"]) /
                                 (1 - is["albedo"]) * problem.specimen.thickness);
    add("albedo", is["albedo"]);
    add("anisotropy", 0);
    add("emissivity", wall);
  }

  /// A flaw in the model's form leaves no misfit where a row can imitate it. So a share of each
  /// large correction stays uncertain: of the coats' own capacity, where a jump seems to show it,
  /// and of the whole step from the first fit.
  static void allow_for_form(const Entrant& one, Inference& shot) {
    constexpr double graphite_capacity = 1.5e6;  // J / (m^3 K)
    NamedValues is = shot.fit.found.values();
    const bool shows_coats = is["refractive_index"] > 0 && !one.problem().options.material.coat;
    const double coats = shows_coats ? 4 * graphite_capacity * is["coat"] /
                                           (is["heat_capacity"] * one.problem().specimen.thickness)
                                     : 0;
    const double step = std::abs(std::log(is["diffusivity"] / one.first.value()) + is["scatter"]);
    const double deviation = std::hypot(0.3 * coats, 0.02 * std::min(step, 0.25));
    for (const std::size_t m : {Measurand::diffusivity, Measurand::conductivity}) {
      std::optional<Repeat>& repeat = shot.repeats.at(m);
      if (!repeat) continue;
      repeat->shared.add(normal_reach(deviation));
      std::optional<double>& line = line_of(repeat->lines, {"model"}).deviation;
      line = std::hypot(line.value_or(0), deviation);
    }
  }

  /// A fit finds the diffusivity at one rise above the furnace, and T^4 makes it read higher by
  /// about Bi times the rise over the temperature. A thickness that is not known to be hot may be
  /// too small.
  void allow_for_heat(const Hypotheses& hypotheses, const Laplace& laplace) {
    std::vector<PropertyPoint> law(hypotheses.furnaces.size());
    for (std::size_t i = 0; i < shots.size(); ++i) {
      const std::size_t k = hypotheses.entrants[i]->temperature;
      law[k] = {hypotheses.furnaces[k].temperature.value_or(0),
                shots[i].fit.found["diffusivity"].value};
    }
    for (std::size_t i = 0; i < shots.size(); ++i) {
      const Entrant& one = *hypotheses.entrants[i];
      ParameterEstimate rise = laplace.estimate(i, laplace.shots[i].find("rise").value_or(0));
      // That of a lognormal.
      const double skew = std::exp(std::pow(std::asinh(rise.deviation / rise.value), 2));
      rise.deviation = rise.value * std::sqrt(skew * (skew - 1));
      // One temperature shows no slope to correct along.
      if (one.problem().options.material.absorbed_energy)
        shots[i].effective_temperature =
            one.problem().specimen.temperature.value_or(0) + (law.size() > 1 ? 0 : rise.value);
      Slope slope = slope_at(law, one.temperature);
      const double radiated = shots[i].fit.found["convection"].value > 0
                                  ? find_estimate(shots[i].estimates, "biot")->value
                                  : 0;
      slope.value += std::min(radiated, 1.0) / law[one.temperature].temperature;
      const double spread = std::hypot(slope.value * rise.deviation,
                                       slope.deviation * std::hypot(rise.value, rise.deviation));
      const LoadedShot& loaded = one.givens->loaded;
      const bool is_guessed =
          !loaded.expansion && !loaded.thickness_was_hot && !one.givens->has_expansion_deviation;
      const double growth = is_guessed ? 2 * high_expansion * warming(*one.givens) : 0;
      for (const std::size_t m : {Measurand::diffusivity, Measurand::conductivity}) {
        std::optional<Repeat>& repeat = shots[i].repeats.at(m);
        if (!repeat) continue;
        repeat->value *= std::exp(-slope.value * rise.value);
        repeat->lines.push_back({.name = std::string(rise_line),
                                 .deviation = spread,
                                 .sensitivity = slope.value < 0 ? -1.0 : 1.0});
        // The conductivity goes as the square of the length too, unless its density is that of the
        // room.
        const double moved = m == Measurand::diffusivity ? growth : growth / 2;
        const Reach reach{m == Measurand::diffusivity ? std::max(0.0, -moved) : std::abs(moved),
                          std::max(0.0, growth)};
        repeat->shared.add(reach);
        if (growth != 0) repeat->lines.push_back({"expansion", reach.deviation()});
      }
    }
  }

  /// A value that differs between shots is that of the first.
  void add_finding(const Option& option, std::span<Entrant* const> entrants,
                   const Laplace& laplace) {
    Finding& finding = findings.emplace_back(Finding{std::string(option.noun), option.remedy});
    for (const std::string_view name : option.shown) {
      const std::optional<std::size_t> j = laplace.shots.front().find(name);
      const ParameterEstimate* first = find_estimate(shots.front().estimates, name);
      if (!j || first == nullptr) continue;
      const Level level = laplace.shots.front().unknowns[*j].row.level;
      if (name == option.shown.front() && !first->unit.empty() &&
          (level >= Level::gain || shots.size() == 1))
        finding.text += join(" (", size_text(*first), ")");
      if (level < Level::gain) continue;
      std::map<double, const ParameterEstimate*> by_gain;
      for (std::size_t i = 0; i < shots.size(); ++i)
        by_gain.emplace(level == Level::gain ? entrants[i]->gain() : 0,
                        find_estimate(shots[i].estimates, name));
      CampaignTerm& term = terms.emplace_back(
          CampaignTerm{first->name, first->unit, by_gain.size() > 1 ? "gain" : "all"});
      for (const auto& [gain, estimate] : by_gain)
        term.values.push_back({by_gain.size() > 1 ? join("gain ", gain) : "all shots",
                               estimate->value, estimate->interval});
    }
  }

  void find_strained(const Laplace& laplace, std::size_t index) {
    // Some row passes it by chance about once in fifty times.
    const double far = laplace.shots.size() > 3 ? 3.6 : 3.1;
    const std::vector<double> coordinates = laplace.coordinates(index);
    for (std::size_t j = 0; j < coordinates.size(); ++j) {
      const Row& row = laplace.shots[index].unknowns[j].row;
      // The cooling shows a loss directly, however large it is.
      const bool is_ours = row.line != "fit" && !contains(timing_names, row.name) &&
                           row.name != "scatter" && row.name != "biot" &&
                           row.name != "convection" && !shots[index].fit.rule(row.name).prior;
      // An effect that is far smaller than usual is merely absent.
      const bool may_vanish = row.scale == Scale::logarithmic && row.name != "heat_capacity";
      if (is_ours && (may_vanish ? coordinates[j] : std::abs(coordinates[j])) > far &&
          !contains(strained, row.name))
        strained.push_back(row.name);
    }
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
