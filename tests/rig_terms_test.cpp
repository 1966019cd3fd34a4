#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include <radflash/fit/detail/remembered.hpp>
#include <radflash/fit/disc.hpp>

#include "../bench/study/effects.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

Shot through(const NamedValues& known, double noise = 0, double amplitude = 1) {
  Spectral<> solver;
  Experiment truth = plain(Model::classical, noise);
  truth.detector.amplitude = amplitude;
  return simulate_flawed_shot(solver, truth, {}, evenly_spaced(-0.05, 1, 1000), {known});
}

FitResult on_rig(const Shot& shot, const Rig& rig) {
  return detail::result_of(shot, slab_sample(), {.automatic = true}, rig);
}

}  // namespace

TEST_CASE("hum keeps its phase on a clock that is far from zero, and across a long gap") {
  std::vector<double> times;
  for (const double start : {-3.0, 0.0, 0x1p27, 0x1p30}) {
    for (int i = 0; i < 37; ++i) times.push_back(start + i / 1024.0);
  }
  std::vector<double> signal(times.size());
  terms::Hum{50}.add(std::array{2.0, -1.0}, {{}, times}, signal);
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double angle = 2 * std::numbers::pi * 50 * static_cast<double>(i % 37) / 1024;
    CHECK(std::abs(signal[i] - (2 * std::sin(angle) - std::cos(angle))) < 1e-12);
  }
}

TEST_CASE("a remembered curve is given again only for the same question") {
  struct Counting {
    int* calls;
    static std::vector<ParameterDescription> parameters() { return {{.name = "level"}}; }
    void evaluate(const SignalQuery& query, std::span<double> signal) const {
      ++*calls;
      std::ranges::fill(signal, query.values[0] + (query.draft ? 0.5 : 0));
    }
  };
  int calls = 0;
  detail::Remembered memory{Counting{&calls}};
  const auto ask = [&](double level, bool draft, std::size_t count) {
    const std::vector<double> times(count);
    std::vector<double> signal(count);
    memory.evaluate({std::array{level}, times, draft}, signal);
    return signal.back();
  };
  for (int round = 0; round < 2; ++round) {
    CHECK(ask(1, true, 100) == 1.5);
    CHECK(ask(1, false, 100) == 1);
  }
  CHECK(calls == 2);
  for (int level = 2; level < 100; ++level)
    CHECK(ask(level, false, level % 3 == 0 ? 2000 : 10) == level);
  CHECK(ask(1, true, 100) == 1.5);
  CHECK(calls == 2 + 98 + 1);
}

TEST_CASE("bends act on the rise before its gain, and pickup adds a decay") {
  const Shot clean = through({});
  const Shot curved = through({{"detector_curve", 0.1}}, 0, -3);
  const Shot soft = through({{"saturation", 0.5}}, 0, 3);
  const Shot kicked =
      through({{"pickup", -0.2}, {"pickup_time", 0.03}, {"delay", 0.01}, {"amplitude", 0}});
  const Shot none =
      through({{"detector_curve", 0}, {"saturation", 0}, {"pickup", 0}, {"high_pass", 0}});
  for (std::size_t i = 0; i < clean.time.size(); i += 7) {
    const double theta = clean.signal(i);
    const double age = clean.time(i) - 0.01;
    CHECK(curved.signal(i) == within(-3 * theta - 0.3 * theta * theta, 1e-12));
    CHECK(soft.signal(i) == within(6 * (1 - 2 / (1 + std::exp(theta))), 1e-12));
    CHECK(kicked.signal(i) == within(age > 0 ? -0.2 * std::exp(-age / 0.03) : 0, 1e-12));
    CHECK(none.signal(i) == theta);
  }
  CHECK_THROWS_WITH(through({{"saturation", -1}}), says("saturation"));
  CHECK_THROWS_WITH(through({{"pickup", 1}, {"pickup_time", 0}}), says("pickup_time"));
}

TEST_CASE("a depth and a rim give the curves of their eigenfunctions") {
  for (const bench::OpaqueDisc disc :
       {bench::OpaqueDisc{0.2, 0.3}, {0.4, 0, 2.5, 0.6}, {0.1, 0.15, 2, 1}}) {
    const bench::Trace expected = bench::rear_face(disc, 1e-4, 100, 1);
    DiscShape shape{.thickness = 1, .absorbs_in_depth = disc.depth > 0};
    if (disc.radius > 0) shape.diameter = 2 * disc.radius;
    const std::vector<double> times{0.02, 0.05, 0.1, 0.2, 0.5, 0.9};
    const AnyModel model =
        wrap(disc_maker()(shape, 1), terms::LaserPulse(Pulse::rectangular(0.01), 1));
    const std::vector<double> found = signal_of(model,
                                                {{"diffusivity", 1},
                                                 {"biot", disc.biot},
                                                 {"depth", disc.depth},
                                                 {"detector_spot", 2 * disc.radius * disc.seen}},
                                                times);
    for (std::size_t i = 0; i < times.size(); ++i)
      CHECK(found[i] == within(expected.at(times[i]), 2e-4));
  }
  CHECK_THROWS_WITH(
      fit(through({}), {.model = Model::diathermic, .rules = {{"depth", {.free = true}}}}),
      says("no parameter depth"));
}

TEST_CASE("a disc's unknown detector spot is fitted, and the default allows for the rim") {
  bench::MadeShot made = bench::shot_with(bench::effect_of("detector_spot"), 0.001, 8);
  const FitResult chosen = fit(made.shot, {.material = {.coat = 0}, .automatic = true});
  CHECK(covers(chosen, made.truth));
  CHECK(chosen.diffusivity() == Approx(made.truth).epsilon(0.005));
  const FitResult named = fit_disc(made.shot, classical);
  CHECK(named.diffusivity() == Approx(made.truth).epsilon(1e-3));
  CHECK_THAT(warnings_of(fit(made.shot, classical)), says("fit the disc"));
  made.shot.detector_spot = value_named(named, "detector_spot");
  CHECK(fit_disc(made.shot, classical).free_parameters + 1 == named.free_parameters);
}

TEST_CASE("what is known of a rig is not guessed at") {
  const Shot shot = through({{"lag", 0.01}}, 0.01);
  Rig rig{{{"lag", 0.01}}};
  const double unknown = width(on_rig(shot, {}));
  const double partly = width(on_rig(shot, rig));
  for (const RigTerm& term : rig.chain) rig.absent.emplace_back(term.name);
  const FitResult known = on_rig(shot, rig);
  CHECK(partly < 0.8 * unknown);
  CHECK(width(known) < partly);  // What is left is of the sample and the beam.
  CHECK(covers(known, 4e-6));
  const FitResult denied = on_rig(through({{"high_pass", 1}}, 0.003), {.absent = {"high_pass"}});
  CHECK(value_named(denied, "high_pass") == -1);
  CHECK(!denied.warnings.empty());
}

TEST_CASE("a fit far outside its priors is not sound, unless the user asked for the term") {
  const Shot shot = through({{"detector_curve", 0.5}}, 0.001);
  CHECK_THAT(warnings_of(fit(shot, {.automatic = true})),
             says("not plausible") && says("detector_curve"));
  CHECK(fit(shot, {.automatic = true, .rules = {{"detector_curve", {.free = true}}}})
            .warnings.empty());
}

TEST_CASE("a misfit is described, with what to measure") {
  Shot shot = through({}, 0.002);
  for (std::size_t i = 0; i < shot.time.size(); ++i) {
    shot.signal(i) += 0.15 * std::exp(-std::pow((shot.time(i) - 0.7) / 0.03, 2));
  }
  CHECK_THAT(warnings_of(fit(shot, {.automatic = true})), says("no model here applies") &&
                                                              says("above the fit from 6") &&
                                                              says("in the cooling"));
}

TEST_CASE("the verdict follows from the interval that is printed") {
  const Shot shot = through({}, 0.005);
  for (const double deviation : {0.02, 0.03}) {  // The ends are near 8 and 12 %.
    const ShotOutcome outcome{.result = fit_roughly_thick(shot, classical, deviation * 2e-3)};
    CHECK(verdict_key(outcome) == std::string(deviation < 0.025 ? "sound" : "interval_only"));
    CHECK(warnings_of(outcome.result.value_or(FitResult{})).empty() == (deviation < 0.025));
  }
  FitResult own;
  own.estimates = {{"diffusivity", "m2/s", 1, ParameterState::determined}};
  own.interval = Interval{0.95, {}};
  CHECK(verdict_key({.result = own}) == std::string("interval_only"));
  own.warnings = {{WarningKind::clipped, ""}};
  CHECK(verdict_key({.result = own}) == std::string("do_not_use"));
  CHECK(verdict_key({}).empty());
}

TEST_CASE("a far start does not decide the minimum") {
  const Shot shot = through({{"lag", 0.008}}, 0.003);
  for (const auto& [name, start] : NamedValues{{"biot", 50}, {"lag", 0.3}, {"diffusivity", 4e-4}}) {
    for (const bool automatic : {false, true}) {
      FitOptions options{
          .model = Model::classical, .automatic = automatic, .rules = {{"lag", {.free = true}}}};
      options.rules[name].start = start;
      const FitResult result = fit(shot, options);
      CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.01));
      CHECK(result.warnings.empty());
    }
  }
}

TEST_CASE("a frozen run is named and left out, and coarse digitising is not one") {
  Shot shot = through({}, 0.004);
  Shot coarse = shot;
  for (std::size_t i = 150; i < 190; ++i) shot.signal(i) = shot.signal(149);
  const FitResult chosen = fit(shot, {.automatic = true});
  CHECK_THAT(warnings_of(chosen), says("frozen from 0.1077 to 0.1486 s"));
  CHECK(chosen.time.size() == 960);
  CHECK(chosen.diffusivity() == Approx(4e-6).epsilon(0.005));
  const FitResult named = fit(shot, classical);
  CHECK_THAT(warnings_of(named), says("frozen"));
  CHECK(named.time.size() == 1000);
  for (const double quantum : {0.001, 0.003, 0.01, 0.03}) {
    for (double& value : coarse.signal) value = quantum * std::round(value / quantum);
    CHECK_THAT(warnings_of(fit(coarse, classical)), !says("frozen"));
  }
}

TEST_CASE("a user's parameter that is named as a term is left to its model") {
  struct Own : SlabModel<> {
    using SlabModel::SlabModel;
    [[nodiscard]] std::vector<ParameterDescription> parameters() const {
      std::vector<ParameterDescription> all = SlabModel::parameters();
      all.push_back({.name = "saturation", .bounds = {0, 1}, .free = false});
      all.push_back({.name = "pickup_time", .bounds = {0, 1}, .free = false});
      all.push_back({.name = "glow", .mapping = Mapping::linear, .free = false});
      return all;
    }
  };
  const FitResult result =
      fit_model(Own(Model::classical, 2e-3, 1), through({}, 0.004), {.automatic = true});
  CHECK(result.free_parameters == 4);
  CHECK(covers(result, 4e-6));
}

TEST_CASE("where properties vary, the value belongs to the temperature that is reported") {
  // Explicit differences for an insulated slab that rises by 3 K. Its conductivity and its heat
  // capacity change by these shares for each kelvin.
  const auto fitted = [](double conducting, double storing) {
    constexpr std::size_t cells = 60;
    constexpr double step = 0.125 / (cells * cells);
    constexpr int pulse_steps = 288;
    std::vector<double> heat(cells);
    std::vector<double> flux(cells + 1);
    Shot shot{evenly_spaced(0, 1, 201), evenly_spaced(0, 1, 201), 1,
              Pulse::rectangular(pulse_steps * step), 300};
    const auto kelvin = [&](std::size_t i) {
      return 2 * heat[i] / (1 + std::sqrt(1 + 2 * storing * heat[i]));
    };
    const auto potential = [&](std::size_t i) {
      return kelvin(i) * (1 + conducting * kelvin(i) / 2);
    };
    for (int n = 0; n < 200 * 144; ++n) {
      flux[0] = n < pulse_steps ? 3 / (pulse_steps * step) : 0;
      for (std::size_t i = 1; i < cells; ++i) flux[i] = cells * (potential(i - 1) - potential(i));
      for (std::size_t i = 0; i < cells; ++i) heat[i] += step * cells * (flux[i] - flux[i + 1]);
      shot.signal(n / 144 + 1) = kelvin(cells - 1);
    }
    return fit(
        shot,
        {.model = Model::nonlinear, .interval = false, .rules = {{"heating", {.fixed = 0.01}}}});
  };
  const FitResult constant = fitted(0, 0);
  const auto rises = [&](double conducting, double storing) {
    return (fitted(conducting, storing).diffusivity() / constant.diffusivity() - 1) /
           (3 * (conducting - storing));
  };
  CHECK(rises(-0.003, 0) == within(1.1, 0.05));
  CHECK(rises(0, 0.002) == within(0.9, 0.05));
  CHECK(constant.effective_temperature.value_or(0) == within(300 + 3 * rises(-0.003, 0.002), 0.15));
  CHECK(!fit(through({}), classical).effective_temperature);
}

TEST_CASE("a slice of the study of effects", "[study]") {
  constexpr std::size_t shots = 6;
  bench::Score known;
  bench::Score unknown;
  for (const bench::Effect& effect : bench::all_effects) {
    if (!effect.is_unknown()) known += bench::score(effect, false, 0.004, shots);
    if (effect.label != "none") unknown += bench::score(effect, true, 0.004, shots);
  }
  CHECK(known.close >= 0.85 * static_cast<double>(known.shots));
  CHECK(unknown.traced > 70);
  // At a true 5 %, more than 10 of 85 has a chance of 0.3 %.
  CHECK(unknown.silently_wrong <= 10);
  const bench::Score clean = bench::score(bench::all_effects.front(), false, 0.004, 20);
  CHECK(clean.sound == 20);
  CHECK(clean.reach < 0.015);
}
