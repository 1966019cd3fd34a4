#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/detail/posterior/choice.hpp>

// The rows and the choices of the coated disc. The table, with its reasons, is in
// docs/reference/model.md.
namespace radflash::detail::inline RADFLASH_ISA {

class DiscPriors {
 public:
  /// Gives each furnace its disc. Both must outlive this.
  DiscPriors(std::span<Entrant* const> entrants, std::span<Furnace> furnaces)
      : any_(entrants.front()), furnaces_(furnaces), material_(&any_->problem().options.material) {
    std::vector<double> durations(furnaces.size());
    for (const Entrant* one : entrants)
      durations[one->temperature] = std::max(durations[one->temperature], one->first.duration());
    for (Furnace& furnace : furnaces) {
      const Entrant& first = *furnace.first;
      furnace.disc = first.problem().specimen.coated_disc(
          {first.thickness(), diameter_of(first), first.bins.rise_time,
           durations[first.temperature], material_->spectrum});
    }
    biot_ = std::max(
        1e-3, median_of(entrants, [](const Entrant& one) { return one.first_value("biot"); }));
    // What conducts well has free electrons, and is seldom translucent.
    constexpr double good_conductor = 7e-6;  // m^2 / s
    const double lowest = std::ranges::min(furnaces, {}, &Furnace::diffusivity).diffusivity;
    translucent_ = (furnaces.front().temperature ? usual_odds : 0.12) /
                   (1 + std::pow(lowest / good_conductor, 8));
    // Records that start after the pulse cannot tell a jump from an offset, so they rule out
    // nothing.
    const auto hides_jump = [](const Entrant* one) {
      return one->first.rule("offset").frees() && one->first.before_pulse() == 0;
    };
    if (std::ranges::all_of(entrants, hides_jump)) translucent_ = usual_odds;
  }

  /// Those that every hypothesis has.
  void apply(Priors& priors) const {
    const Entrant& one = *priors.shot;
    const Furnace& furnace = furnaces_[one.temperature];
    const double apart = std::log(one.first.value() / furnace.diffusivity);
    priors.line = "fit";
    priors.lognormal("diffusivity", furnace.diffusivity, std::numbers::e, Level::temperature);
    // The scatter of repeats has heavy tails, so one that is plainly apart may be.
    priors.normal("scatter", std::max(0.01, 1.5 * std::abs(apart)), Level::shot);
    priors.starts["scatter"] = apart;
    priors.lognormal("heat_capacity", usual_capacity, 1.4).line = "losses";
    const auto& capacity = furnace.first->problem().specimen.heat_capacity;
    if (capacity) priors.hold("heat_capacity", capacity({}));
    if (!furnace.temperature) return;
    priors.hold("furnace", furnace.temperature);
    priors.line = "detector";
    priors.lognormal("rise", 1.7 * one.dose, 2.15);
    const std::optional<double>& energy = material_->absorbed_energy;
    if (!energy) return;
    const double volume = std::numbers::pi / 4 * std::pow(diameter_of(one), 2) * one.thickness();
    const double rise = *energy / (volume * (capacity ? capacity({}) : usual_capacity));
    priors.lognormal("rise", one.dose * rise, capacity && one.shot().diameter ? 1.05 : 1.4);
  }

  [[nodiscard]] std::vector<Choice> choices() const {
    std::vector<Choice> all{coats(), medium(), losses(), beam()};
    const auto planck = [](Priors& priors) { priors.lognormal("wavelength", 4.5e-6, 1.4); };
    if (furnaces_.front().temperature) all.push_back({"detector", {{0.5, planck}, {0.5}}});
    if (!is_open("see_through") || material_->medium == Medium::opaque) return all;
    const auto seen = [](Priors& priors) {
      priors.lognormal("see_through", 0.01, 3, Level::temperature);
    };
    Option see_through{translucent_ / 40,
                       seen,
                       "a see-through share of the front face",
                       remedy::free_see_through,
                       {"see_through"}};
    see_through.power = 1;
    all.push_back({"optics", {{}, see_through}});
    return all;
  }

 private:
  static constexpr double usual_capacity = 3e6;  // J / (m^3 K)
  static constexpr double usual_odds = 0.4;      // That a sample is translucent.

  static double diameter_of(const Entrant& one) {
    return one.shot().diameter.value_or(std::max(12e-3, 4 * one.thickness()));
  }

  /// Whether neither a rule nor the rig speaks of a parameter.
  [[nodiscard]] bool is_open(std::string_view name) const {
    return !any_->problem().rule(name).is_set() && !contains(any_->problem().rig->absent, name);
  }

  [[nodiscard]] Choice coats() const {
    constexpr double thinnest_sprayed = 3e-5;  // m
    const double thickness = any_->thickness();
    const std::optional<double> given = material_->coat;
    if (given == 0.0 || (!given && thickness < thinnest_sprayed)) return {"coats", {{}}};
    const auto coated = [=](double odds, double coat, double factor) {
      const auto rows = [=](Priors& priors) {
        const double deviation = priors.shot->givens->coat_deviation;
        priors.lognormal("contact", 2.5e-6 * std::min(1.0, thickness / 2e-4), 3.3);
        priors.lognormal("coat", given.value_or(coat),
                         given ? std::exp(deviation / *given) : factor);
        if (deviation == 0) priors.hold("coat", given);
      };
      return Option{odds, rows, "coats", remedy::use_setup, {"coat", "contact"}, {{}}};
    };
    Option usual = coated(0.63, std::min(4e-6, thickness / 50), 1.8);
    usual.starts.push_back({{"contact", 1.7}});
    if (given) return {"coats", {usual}};
    return {"coats", {usual, coated(0.07, std::min(11e-6, thickness / 20), 1.4), {0.3}}};
  }

  static void clear(Priors& priors) {
    const Material& material = priors.shot->problem().options.material;
    // It needs coats to take the pulse, so at the least they are thin.
    if (!material.coat && !priors.has("coat")) {
      priors.lognormal("coat", std::min(2e-6, priors.shot->thickness() / 100), 1.8).line = "coats";
      priors.lognormal("contact", 1e-6, 3.3).line = "coats";
    }
    priors.logit("refractive_index", 1.65, 0.5, {1, 4});
    priors.hold("refractive_index", material.refractive_index);
    priors.logit("emissivity", 0.69, 1.2);
    priors.hold("emissivity", material.emissivity);
    if (!material.emissivity) priors.normal("emissivity_departure", 0.5, Level::temperature);
    priors.lognormal("burst", 2, 2.5);
    if (priors.has("contact"))
      priors.lognormal("contact_departure", 1, 1.5, Level::temperature).line = "coats";
    priors.lognormal("band_edge", 5e-6, 1.3);
    priors.lognormal("temperature_departure", 1, 1.03, Level::temperature);
  }

  static void absorbing(Priors& priors) {
    clear(priors);
    priors.lognormal("absorption", 400, 6);
    priors.normal("absorption_exponent", 0.7);
    priors.logit("albedo", 0.15, 1.5);
  }

  /// A spectrum is seldom taken on the same piece, or at the furnace's temperature, unless its user
  /// says how well it is known.
  static void measured(Priors& priors) {
    clear(priors);
    const ParameterRule& rule = rule_of(priors.shot->problem().options.rules, "spectrum");
    const std::optional<double>& deviation = priors.shot->givens->spectrum_deviation;
    priors.drop("band_edge");
    priors.line = "spectrum";
    Row& scale = priors.lognormal("spectrum", rule.fixed.value_or(rule.start.value_or(1)),
                                  rule.frees() ? 10 : std::exp(deviation.value_or(0.4)));
    follow_prior(rule, {0, infinity}, scale);
    if (scale.deviation == 0 || (rule.fixed && !deviation)) priors.hold("spectrum", scale.median);
    if (!deviation && !rule.is_set()) priors.normal("absorption_exponent", 0.4);
    for (const char* const end : {"spectrum_below", "spectrum_beyond"}) priors.logit(end, 0.1, 2);
  }

  static void deep(Priors& priors) {
    priors.drop("coat");
    priors.drop("contact");
    priors.lognormal("depth", 0.08 * priors.shot->thickness(), 2.5);
  }

  [[nodiscard]] Choice medium() const {
    const Material& material = *material_;
    const ParameterRule& depth = any_->problem().rule("depth");
    if (!material.spectrum.empty()) return {"optics", {{1, measured}}};
    if (depth.frees() || depth.fixed > 0.0) return {"optics", {{1, deep}}};
    const double odds = translucent_;
    std::vector<Option> options{
        {1 - odds},
        {odds / 2, clear, "radiation between the faces", remedy::use_diathermic, {}, {{}}},
        {odds / 2, absorbing, "radiation absorbed in the sample", remedy::use_coupled}};
    for (const double start : {-0.5, 0.8, 2.2})
      options[2].starts.push_back({{"absorption", start}});
    if (material.medium)
      return {"optics", {options.at(static_cast<std::size_t>(*material.medium))}};
    if (material.refractive_index) options.erase(options.begin());
    if (!(material.coat > 0.0) && !material.refractive_index && is_open("depth"))
      options.push_back(
          {odds / 15, deep, "light absorbed in depth", remedy::free_depth, {"depth"}, {{}}});
    return {"optics", options};
  }

  /// Losses and radiation follow T^3, or else are free at each temperature.
  [[nodiscard]] Choice losses() const {
    const auto free = [this](Priors& priors) {
      priors.lognormal("biot", biot_, 3, Level::temperature);
      priors.starts["biot"] = std::max(1e-3, furnaces_[priors.shot->temperature].biot);
      if (priors.has("temperature_departure"))
        priors.lognormal("temperature_departure", 1, 1.6, Level::temperature).line = "optics";
    };
    const auto lawful = [this](Priors& priors) {
      priors.logit("outer_emissivity", 0.77, 1.2);
      priors.hold("outer_emissivity", material_->emissivity);
      priors.lognormal("convection", 10, 2.7);
      priors.lognormal("loss_departure", 1, 1.2, Level::temperature);
      priors.lognormal("holder", 30, 5).line = "beam and rim";
    };
    Choice choice{"losses", {{0.03, free, {}, {}, {}, {{}}}}};
    if (furnaces_.front().temperature && !any_->problem().rule("biot").is_set())
      choice.options.push_back({0.97, lawful, {}, {}, {}, {{}}});
    return choice;
  }

  static void even(Priors& priors) {
    const Shot& shot = priors.shot->shot();
    const double diameter = diameter_of(*priors.shot);
    priors.hold("rim_share", 1);
    if (priors.has("biot")) priors.lognormal("rim_share", 1, 2.5);
    priors.lognormal("width", 1, shot.diameter ? 1.01 : 1.3);
    priors.logit("detector_spot", 0.6 * diameter, 1, {0, diameter});
    if (shot.diameter) priors.hold("detector_spot", shot.detector_spot);
  }

  static void narrow(Priors& priors) {
    const double diameter = diameter_of(*priors.shot);
    even(priors);
    priors.logit("laser_spot", 0.8 * diameter, 1.2, {0, diameter});
    priors.normal("beam_1", 0.025);
    if (has_small_spot(priors.shot->shot()))
      priors.hold("laser_spot", priors.shot->shot().laser_spot);
  }

  static Option uneven(double odds, std::string_view noun, bool changes) {
    const auto rows = [changes](Priors& priors) {
      even(priors);
      priors.normal("beam_1", 0.3);
      priors.normal("beam_2", 0.15);
      if (changes) priors.normal("beam_departure", 0.12, Level::temperature);
    };
    return {odds, rows, noun, remedy::use_disc, {"beam_1", "beam_2"}, {{}}};
  }

  [[nodiscard]] Choice beam() const {
    const Shot& shot = any_->shot();
    const bool is_told = shot.laser_spot && shot.diameter;
    const bool is_small = has_small_spot(shot);
    const double doubt = is_told ? 0.05 : 1;  // What a file says of the beam is seldom wrong.
    std::vector<Option> options;
    if (!any_->problem().specimen.is_disc)
      options.push_back({shot.diameter ? 0.05 : 2, [](Priors& priors) { priors.drop("holder"); }});
    options.push_back({is_small ? 0.5 * doubt : 0.5, even});
    if (is_small || !is_told) {
      options.push_back({is_small ? 1 : 0.3,
                         narrow,
                         "a beam narrower than the sample",
                         remedy::use_disc,
                         {"laser_spot"}});
      options.back().starts = {{}, {{"laser_spot", -1.3}}};
    }
    options.push_back(uneven(0.12 * doubt, "an uneven beam", false));
    if (furnaces_.size() > 1)
      options.push_back(
          uneven(0.04 * doubt, "an uneven beam that changes with the temperature", true));
    return {"beam and rim", options};
  }

  const Entrant* any_;
  std::span<const Furnace> furnaces_;
  const Material* material_;
  double biot_ = 0;
  double translucent_ = 0;  // The odds of that.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
