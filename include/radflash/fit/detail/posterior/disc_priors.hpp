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
          {first.problem().specimen.thickness, diameter_of(first), first.bins.rise_time,
           durations[first.temperature], material_->spectrum});
    }
    biot_ = std::max(
        1e-3, median_of(entrants, [](const Entrant& one) { return one.first_value("biot"); }));
    // What conducts well has free electrons, and is seldom translucent.
    constexpr double good_conductor = 7e-6;  // m^2 / s
    translucent_ = (furnaces.front().temperature ? usual_odds : 0.12) /
                   (1 + std::pow(std::ranges::min(furnaces, {}, &Furnace::diffusivity).diffusivity /
                                     good_conductor,
                                 8));
    // Records that start after the pulse cannot tell a jump from an offset, so they rule out
    // nothing.
    const auto hides_jump = [](const Entrant* one) {
      return one->first.rule("offset").frees() && one->first.before_pulse() == 0;
    };
    if (std::ranges::all_of(entrants, hides_jump)) translucent_ = usual_odds;
  }

  /// Those that every hypothesis has.
  void apply(const Entrant& one, Priors& priors) const {
    const Furnace& furnace = furnaces_[one.temperature];
    const double apart = std::log(one.first.value() / furnace.diffusivity);
    priors.set(
        log_row("diffusivity", Level::temperature, furnace.diffusivity, std::numbers::e, "fit"));
    // The scatter of repeats has heavy tails, so one that is plainly apart may be.
    priors.set({"scatter", Level::shot, Scale::linear, 0, std::max(0.01, 1.5 * std::abs(apart))});
    priors.starts["scatter"] = apart;
    priors.set(log_row("heat_capacity", Level::campaign, usual_capacity, 1.4, "losses"));
    if (const auto& known = furnace.first->problem().specimen.heat_capacity)
      priors.hold("heat_capacity", known({}));
    if (!furnace.temperature) return;
    priors.hold("furnace", *furnace.temperature);
    priors.set(log_row("rise", Level::campaign, 1.7 * one.dose, 2.15, "detector"));
    if (const std::optional<double>& energy = material_->absorbed_energy) {
      const double volume =
          std::numbers::pi / 4 * std::pow(diameter_of(one), 2) * one.problem().specimen.thickness;
      const bool is_known = priors.held.contains("heat_capacity") && one.shot().diameter;
      priors.set(log_row(
          "rise", Level::campaign,
          one.dose * *energy / (volume * value_of(priors.held, "heat_capacity", usual_capacity)),
          is_known ? 1.05 : 1.4, "detector"));
    }
  }

  [[nodiscard]] std::vector<Choice> choices() const {
    std::vector<Choice> all{coats(), medium(), losses(), beam()};
    if (furnaces_.front().temperature) {
      all.push_back({"detector",
                     {{0.5,
                       [](const Entrant&, Priors& priors) {
                         priors.set(
                             log_row("wavelength", Level::campaign, 4.5e-6, 1.4, "detector"));
                       }},
                      {0.5}}});
    }
    if (!any_->problem().rule("see_through").is_set() &&
        std::ranges::count(any_->problem().rig->absent, "see_through") == 0 &&
        material_->medium != Medium::opaque) {
      all.push_back({"optics",
                     {{},
                      {translucent_ / 40,
                       [](const Entrant&, Priors& priors) {
                         priors.set(log_row("see_through", Level::temperature, 0.01, 3, "optics"));
                       },
                       "a see-through share of the front face",
                       remedy::free_see_through,
                       {"see_through"},
                       {},
                       1}}});
    }
    return all;
  }

 private:
  static constexpr double usual_capacity = 3e6;  // J / (m^3 K)
  static constexpr double usual_odds = 0.4;      // That a sample is translucent.

  static double diameter_of(const Entrant& one) {
    return one.shot().diameter.value_or(std::max(12e-3, 4 * one.problem().specimen.thickness));
  }

  /// Between 0 and `whole`, of which `share` is the median.
  static Row share_row(std::string name, double share, double deviation, std::string_view line,
                       double whole = 1) {
    return {std::move(name), Level::campaign, Scale::logit, share * whole, deviation, line,
            {0, whole}};
  }

  [[nodiscard]] Choice coats() const {
    const double thickness = any_->problem().specimen.thickness;
    const std::optional<double> given = material_->coat;
    const auto coated = [=](const Entrant& one, Priors& priors) {
      priors.set(log_row("contact", Level::campaign, 2.5e-6 * std::min(1.0, thickness / 2e-4), 3.3,
                         "coats"));
      priors.set(log_row("coat", Level::campaign, std::min(4e-6, thickness / 50), 1.8, "coats"));
      if (given) priors.hold("coat", *given);
      if (given && one.givens->coat_deviation > 0)
        priors.set(log_row("coat", Level::campaign, *given,
                           std::exp(one.givens->coat_deviation / *given), "coats"));
    };
    constexpr double thinnest_sprayed = 3e-5;  // m
    if (given == 0.0 || (!given && thickness < thinnest_sprayed)) return {"coats", {{}}};
    Choice choice{"coats",
                  {{0.63,
                    coated,
                    "coats",
                    remedy::use_setup,
                    {"coat", "contact"},
                    {{}, {{"contact", 1.7}}}}}};
    if (!given) {
      const auto thick = [=](const Entrant& one, Priors& priors) {
        coated(one, priors);
        priors.set(log_row("coat", Level::campaign, std::min(11e-6, thickness / 20), 1.4, "coats"));
      };
      choice.options.push_back(
          {0.07, thick, "coats", remedy::use_setup, {"coat", "contact"}, {{}}});
      choice.options.push_back({0.3});
    }
    return choice;
  }

  /// A spectrum is seldom taken on the same piece, or at the furnace's temperature, unless its user
  /// says how well it is known.
  static void add_spectrum(const Entrant& one, Priors& priors) {
    const ParameterRule& rule = rule_of(one.problem().options.rules, "spectrum");
    const std::optional<double>& deviation = one.givens->spectrum_deviation;
    priors.drop("band_edge");
    Row scale = log_row("spectrum", Level::campaign, rule.fixed.value_or(rule.start.value_or(1)),
                        rule.frees() ? 10 : std::exp(deviation.value_or(0.4)), "spectrum");
    if (rule.prior)
      scale = {scale.name, scale.level,  Scale::linear, rule.prior->mean, rule.prior->deviation,
               scale.line, {0, infinity}};
    if (rule.bounds) scale.bounds = *rule.bounds;
    priors.set(scale);
    if (scale.deviation == 0 || (rule.fixed && !deviation)) priors.hold("spectrum", scale.median);
    if (!deviation && !rule.is_set())
      priors.set({"absorption_exponent", Level::campaign, Scale::linear, 0, 0.4, "spectrum"});
    for (const char* const end : {"spectrum_below", "spectrum_beyond"})
      priors.set(share_row(end, 0.1, 2, "spectrum"));
  }

  [[nodiscard]] Choice medium() const {
    const Material& material = *material_;
    const auto clear = [&material](const Entrant& one, Priors& priors) {
      // It needs coats to take the pulse, so at the least they are thin.
      if (!material.coat && !priors.has("coat")) {
        priors.set(log_row("coat", Level::campaign,
                           std::min(2e-6, one.problem().specimen.thickness / 100), 1.8, "coats"));
        priors.set(log_row("contact", Level::campaign, 1e-6, 3.3, "coats"));
      }
      priors.set({"refractive_index", Level::campaign, Scale::logit, 1.65, 0.5, "optics", {1, 4}});
      if (material.refractive_index) priors.hold("refractive_index", *material.refractive_index);
      priors.set(share_row("emissivity", 0.69, 1.2, "optics"));
      priors.set({"emissivity_departure", Level::temperature, Scale::linear, 0, 0.5, "optics"});
      priors.set(log_row("burst", Level::campaign, 2, 2.5, "optics"));
      if (priors.has("contact"))
        priors.set(log_row("contact_departure", Level::temperature, 1, 1.5, "coats"));
      priors.set(log_row("band_edge", Level::campaign, 5e-6, 1.3, "optics"));
      priors.set(log_row("temperature_departure", Level::temperature, 1, 1.03, "optics"));
      if (!material.emissivity) return;
      priors.hold("emissivity", *material.emissivity);
      priors.drop("emissivity_departure");
    };
    const auto absorbing = [clear](const Entrant& one, Priors& priors) {
      clear(one, priors);
      priors.set(log_row("absorption", Level::campaign, 400, 6, "optics"));
      priors.set({"absorption_exponent", Level::campaign, Scale::linear, 0, 0.7, "optics"});
      priors.set(share_row("albedo", 0.15, 1.5, "optics"));
    };
    if (!material.spectrum.empty()) {
      const auto measured = [clear](const Entrant& one, Priors& priors) {
        clear(one, priors);
        add_spectrum(one, priors);
      };
      return {"optics", {{1, measured}}};
    }
    const auto deep = [](const Entrant& one, Priors& priors) {
      priors.drop("coat");
      priors.drop("contact");
      priors.set(log_row("depth", Level::campaign, 0.08 * one.problem().specimen.thickness, 2.5,
                         "optics"));
    };
    const std::vector<Option> options{
        {1 - translucent_},
        {translucent_ / 2, clear, "radiation between the faces", remedy::use_diathermic, {}, {{}}},
        {translucent_ / 2,
         absorbing,
         "radiation absorbed in the sample",
         remedy::use_coupled,
         {},
         {{{"absorption", -0.5}}, {{"absorption", 0.8}}, {{"absorption", 2.2}}}}};
    if (any_->problem().rule("depth").frees() || any_->problem().rule("depth").fixed > 0.0)
      return {"optics", {{1, deep}}};
    if (material.medium)
      return {"optics", {options.at(static_cast<std::size_t>(*material.medium))}};
    Choice choice{"optics", {options.begin() + (material.refractive_index ? 1 : 0), options.end()}};
    if (!(material.coat > 0.0) && !material.refractive_index &&
        !any_->problem().rule("depth").is_set() &&
        std::ranges::count(any_->problem().rig->absent, "depth") == 0)
      choice.options.push_back({translucent_ / 15,
                                deep,
                                "light absorbed in depth",
                                remedy::free_depth,
                                {"depth"},
                                {{}}});
    return choice;
  }

  /// Losses and radiation follow T^3, or else are free at each temperature.
  [[nodiscard]] Choice losses() const {
    const auto free = [this](const Entrant& one, Priors& priors) {
      priors.set(log_row("biot", Level::temperature, biot_, 3, "losses"));
      priors.starts["biot"] = std::max(1e-3, furnaces_[one.temperature].biot);
      if (priors.has("temperature_departure"))
        priors.set(log_row("temperature_departure", Level::temperature, 1, 1.6, "optics"));
    };
    const auto lawful = [this](const Entrant&, Priors& priors) {
      priors.set(share_row("outer_emissivity", 0.77, 1.2, "losses"));
      if (material_->emissivity) priors.hold("outer_emissivity", *material_->emissivity);
      priors.set(log_row("convection", Level::campaign, 10, 2.7, "losses"));
      priors.set(log_row("loss_departure", Level::temperature, 1, 1.2, "losses"));
      priors.set(log_row("holder", Level::campaign, 30, 5, "beam and rim"));
    };
    Choice choice{"losses", {{0.03, free, {}, {}, {}, {{}}}}};
    if (furnaces_.front().temperature && !any_->problem().rule("biot").is_set())
      choice.options.push_back({0.97, lawful, {}, {}, {}, {{}}});
    return choice;
  }

  [[nodiscard]] Choice beam() const {
    constexpr std::string_view line = "beam and rim";
    const auto even = [=](const Entrant& one, Priors& priors) {
      priors.hold("rim_share", 1);
      if (priors.has("biot")) priors.set(log_row("rim_share", Level::campaign, 1, 2.5, line));
      priors.set(log_row("width", Level::campaign, 1, one.shot().diameter ? 1.01 : 1.3, line));
      priors.set(share_row("detector_spot", 0.6, 1, line, diameter_of(one)));
      if (const std::optional<double>& seen = one.shot().detector_spot; seen && one.shot().diameter)
        priors.hold("detector_spot", *seen);
    };
    const auto narrow = [=](const Entrant& one, Priors& priors) {
      even(one, priors);
      priors.set(share_row("laser_spot", 0.8, 1.2, line, diameter_of(one)));
      priors.set({"beam_1", Level::campaign, Scale::linear, 0, 0.025, line});

      if (has_small_spot(one.shot())) priors.hold("laser_spot", one.shot().laser_spot.value_or(0));
    };
    const auto uneven = [=](const Entrant& one, Priors& priors) {
      even(one, priors);
      priors.set({"beam_1", Level::campaign, Scale::linear, 0, 0.3, line});
      priors.set({"beam_2", Level::campaign, Scale::linear, 0, 0.15, line});
    };
    const auto changing = [=](const Entrant& one, Priors& priors) {
      uneven(one, priors);
      priors.set({"beam_departure", Level::temperature, Scale::linear, 0, 0.12, line});
    };
    const auto flat = [](const Entrant&, Priors& priors) { priors.drop("holder"); };
    const Shot& shot = any_->shot();
    const bool is_told = shot.laser_spot && shot.diameter;
    const bool is_small = has_small_spot(shot);
    const double doubt = is_told ? 0.05 : 1;  // What a file says of the beam is seldom wrong.
    Choice choice{line, {{is_small ? 0.5 * doubt : 0.5, even}}};
    if (is_small || !is_told)
      choice.options.push_back({is_small ? 1 : 0.3,
                                narrow,
                                "a beam narrower than the sample",
                                remedy::use_disc,
                                {"laser_spot"},
                                {{}, {{"laser_spot", -1.3}}}});
    choice.options.push_back(
        {0.12 * doubt, uneven, "an uneven beam", remedy::use_disc, {"beam_1", "beam_2"}, {{}}});
    if (furnaces_.size() > 1)
      choice.options.push_back({0.04 * doubt,
                                changing,
                                "an uneven beam that changes with the temperature",
                                remedy::use_disc,
                                {"beam_1", "beam_2"},
                                {{}}});
    if (!any_->problem().specimen.is_disc)
      choice.options.insert(choice.options.begin(), {shot.diameter ? 0.05 : 2, flat});
    return choice;
  }

  const Entrant* any_;
  std::span<const Furnace> furnaces_;
  const Material* material_;
  double biot_ = 0;
  double translucent_ = 0;  // The odds of that.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
