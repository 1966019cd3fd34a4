#pragma once

#include <cmath>
#include <iostream>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/setup_fit.hpp>

/// The alumina shots as sapphire between two coats in loose contact.
namespace bench::coatings {

using radflash::detail::join;
using radflash::detail::to_text;

/// One way to fit the shots. It starts as the one that docs/reference/alumina.md reports.
struct Variant {
  radflash::Setup setup{
      .stack =
          {.layers = {{"coat", 4e-6, 2e-6, 800, 1900, 0, 1.5e-5, 0.5},
                      {"sapphire", 1.181e-3, 1.3e-6, 3850, 1300, 0, 0, 1, 1.75, {{0, 5e-6, 10}}},
                      {"rear_coat", 4e-6, 2e-6, 800, 1900}},
           .front = {800}},
      .ties = {{"rear.loss", "front.loss"},
               {"sapphire.contact", "coat.contact"},
               {"rear_coat.thickness", "coat.thickness"},
               {"rear_coat.emissivity", "coat.emissivity"}}};
  radflash::FitOptions options{.rules = {{"sapphire.diffusivity", {.free = true}},
                                         {"front.loss", {.free = true}},
                                         {"coat.emissivity", {.free = true, .interval = true}}},
                               .mains = 50};
  std::vector<std::string> shared{"coat.contact", "coat.thickness", "laser.pulse"};
  std::string shown{};  ///< a further value for the table

  [[nodiscard]] std::vector<radflash::FitResult> fit(std::span<const radflash::Shot> shots) const {
    using namespace radflash;
    std::vector<FitResult> results;
    const AnalysisOptions joint{.fit = options, .shared = shared, .keep_going = false};
    for (const ShotOutcome& shot :
         analyse(shots_in_memory(shots), stack_sample(setup), {}, joint).shots)
      results.push_back(shot.result.value_or(FitResult{}));
    return results;
  }

  Variant& hold(const char* name, double value) {
    options.rules[name].fixed = value;
    return *this;
  }
  Variant& share(const char* name) {
    shared.emplace_back(shown = name);
    return *this;
  }
  Variant& vary(const char* name) {
    options.rules[shown = name].free = true;
    return *this;
  }
  Variant& with_rim() {
    setup.ties["rim.loss"] = shown = "front.loss";
    return *this;
  }
  /// Beyond the first band, the sapphire absorbs up to 6 um.
  Variant& with_second_band(double edge) {
    setup.stack.layers[1].bands = {{0, edge, 10}, {edge, 6e-6, 1500}};
    setup.ties["sapphire.band2.from"] = "sapphire.band1.to";
    return *this;
  }
};

inline const radflash::ParameterEstimate& estimate_of(const radflash::FitResult& result,
                                                      std::string_view name) {
  return *find_estimate(result.estimates, name);
}

/// With its 95 % interval, in units of `unit`.
inline std::string ranged(const radflash::FitResult& result, std::string_view name,
                          double unit = 1) {
  const auto figure = [&](const std::optional<double>& value) {
    return value ? to_text(*value / unit, 3) : "open";
  };
  const radflash::ParameterEstimate& estimate = estimate_of(result, name);
  const radflash::Interval interval = estimate.interval.value_or(radflash::Interval{});
  return join(figure(estimate.value), " (", figure(interval.lower), " to ", figure(interval.upper),
              ")");
}

inline void print_fits(std::span<const radflash::FitResult> results) {
  std::cout << "| K | mm2/s | inner emissivity | loss, W/(m2 K) | a black face's | rms |\n"
               "|--:|---|---|--:|--:|--:|\n";
  for (const radflash::FitResult& result : results) {
    const double temperature = result.temperature.value_or(0);
    std::cout << join("| ", to_text(temperature, 4), " | ",
                      ranged(result, "sapphire.diffusivity", 1e-6), " | ",
                      ranged(result, "coat.emissivity"), " | ",
                      std::round(estimate_of(result, "front.loss").value), " | ",
                      std::round(4 * radflash::stefan_boltzmann * std::pow(temperature, 3)), " | ",
                      to_text(result.rms, 3), " |\n");
  }
  const radflash::FitResult& last = results.back();
  std::cout << join("\nShared: a contact of ", ranged(last, "coat.contact", 1e-6),
                    " mm2 K/W, coats of ", ranged(last, "coat.thickness", 1e-6),
                    " um, and a pulse of ", ranged(last, "laser.pulse", 1e-3), " ms\n\n");
}

inline void print_variant(std::string_view label, const Variant& variant,
                          std::span<const radflash::Shot> shots) {
  const std::vector<radflash::FitResult> results = variant.fit(shots);
  const auto each = [&](std::string_view name, double unit, int digits) {
    std::string text;
    for (const radflash::FitResult& result : results) {
      const double value = name.empty() ? result.rms : estimate_of(result, name).value;
      text += join(text.empty() ? "" : ", ", to_text(value / unit, digits));
      if (!name.empty() && estimate_of(result, name).shared) break;
    }
    return text;
  };
  const bool more = !variant.shown.empty() && variant.shown != "coat.emissivity";
  std::cout << join("| ", label, " | ", each("sapphire.diffusivity", 1e-6, 4), " | ",
                    each("", 1e-3, 3), " | ", each("coat.emissivity", 1, 2), " | ",
                    each("coat.contact", 1e-6, 2), " | ",
                    more ? each(variant.shown, 1, variant.shown == "front.loss" ? 4 : 2) : "",
                    " |\n")
            << std::flush;
}

inline void print_variants(std::span<const radflash::Shot> shots) {
  const auto print = [&](std::string_view label, const Variant& variant) {
    print_variant(label, variant, shots);
  };
  const auto one_emissivity = [] { return Variant().share("coat.emissivity"); };
  std::cout << "| variant | mm2/s | 1000 rms | inner emissivity | contact, mm2 K/W | |\n"
               "|---|---|---|---|--:|---|\n";
  print("as above", Variant());
  print("T^4, 1 J", Variant().hold("laser.energy", 1));
  print("T^4, 5 J", Variant().hold("laser.energy", 5));
  print("a rim loss equal to the faces'", Variant().with_rim());
  print("the same, with a 5 mm detector spot", Variant().with_rim().hold("detector.spot", 5e-3));
  print("clear to 3 um", Variant().hold("sapphire.band1.to", 3e-6));
  print("clear to 7 um", Variant().hold("sapphire.band1.to", 7e-6));
  print("clear to 4 um, then 1500/m to 6 um", Variant().with_second_band(4e-6));
  print("coats twice as dense",
        Variant().hold("coat.density", 1600).hold("rear_coat.density", 1600));
  print("one emissivity", one_emissivity());
  print("one emissivity; T^4, 5 J", one_emissivity().hold("laser.energy", 5));
  print("one emissivity; absorption free", one_emissivity().vary("sapphire.band1.absorption"));
  print("one emissivity; see-through free", one_emissivity().vary("see_through"));
  print("one emissivity; one free band edge", one_emissivity().share("sapphire.band1.to"));
  std::cout << '\n';
}

}  // namespace bench::coatings
