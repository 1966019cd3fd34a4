#include <algorithm>
#include <vector>

#include <radflash/fit/compare.hpp>
#include <radflash/fit/trend.hpp>

#include "../bench/study/recovery.hpp"
#include "support/reference.hpp"
#include "support/shots.hpp"

using namespace radflash;
using enum Parameter;

TEST_CASE("a slab's derivatives pass through the terms, and follow the query") {
  AnyModel model = wrap(SlabModel<>(Model::coupled, 2e-3, 1), terms::SeeThrough{},
                        terms::Amplitude{}, terms::LaserPulse(Pulse::rectangular(0.01), 1));
  const Array<> times = evenly_spaced(0.02, 1, 40);
  const std::vector<std::size_t> varied{0, 1, 2, 3, 4, 5, 6, 7};
  std::vector<double> values{3e-6, 0.2, 0.8, 1.5, 0.4, 0.3, 0.7, 0.02, 0.05, -3, 0.01};
  const auto signal = [&](std::size_t index, double factor) {
    std::vector<double> moved = values;
    moved[index] *= factor;
    Array<> found = times;
    model.evaluate({moved, times}, found);
    return found;
  };
  for (const std::size_t changed : {0U, 4U, 10U}) {
    values[changed] *= 1.3;
    for (const std::size_t index : varied) {
      Array<> found = times;
      REQUIRE(model.derivative({.values = values, .times = times, .draft = true, .varied = varied},
                               index, found));
      const Array<> expected = (signal(index, 1.01) - signal(index, 0.99)) / (0.02 * values[index]);
      CAPTURE(changed, index);
      CHECK(largest_difference(found, expected) <
            5e-3 * largest_difference(expected, Array<>(0 * times)));
    }
  }
  Array<> unused = times;
  CHECK_FALSE(model.derivative(
      {.values = values, .times = times, .draft = true, .varied = std::span(varied).first(2)}, 0,
      unused));
}

TEST_CASE("sifting takes the linear model's slopes, unless it varies the heating") {
  SlabModel<> model(Model::coupled, 2e-3, 1);
  const Array<> times = evenly_spaced(0.02, 1, 40);
  const std::vector<std::size_t> all{0, 1, 2, 3, 4, 5, 6, 7};
  const Pulse pulse = Pulse::rectangular(0.01);
  const auto values_at = [](double biot, double heating) {
    return std::vector{3e-6, biot, 0.8, 1.5, 0.4, 0.3, 0.7, heating};
  };
  for (const std::size_t count : {7U, 8U}) {
    const auto signal = [&](double biot) {
      Array<> found = times;
      model.evaluate(
          {.values = values_at(biot, count == 8 ? 0.05 : 0), .times = times, .pulse = pulse},
          found);
      return found;
    };
    Array<> found = times;
    REQUIRE(model.derivative(
        {values_at(0.2, 0.05), times, true, pulse, 0, true, std::span(all).first(count)}, 1,
        found));
    CAPTURE(count);
    CHECK(largest_difference(found, Array<>((signal(0.21) - signal(0.19)) / 0.02)) < 1e-2);
  }
}

TEST_CASE("an independent curve gives back its parameters") {
  const Table curves("curves.csv");
  const auto shot_of = [&](const char* name) {
    return Shot{detail::to_array(curves.columns.at("fo")),
                detail::to_array(curves.columns.at(name)), 1e-3, Pulse::rectangular(0.001881)};
  };
  const FitResult diathermic = fit(shot_of("diathermic"), {.model = Model::diathermic});
  CHECK(diathermic.diffusivity() == Approx(1e-6).epsilon(1e-5));
  CHECK(diathermic["biot"].value == within(0.5, 1e-4));
  CHECK(diathermic["eta"].value == within(0.7, 1e-4));
  CHECK(diathermic.warnings.empty());
  FitOptions options;
  options.constraints[heating].fixed = 0.00885;
  const FitResult coupled = fit(shot_of("medium"), options);
  CHECK(coupled.diffusivity() == Approx(1e-6).epsilon(5e-3));
  CHECK(coupled.rms < 2e-5);
}

TEST_CASE("the fit needs no hint of the units, sign, baseline or time scale") {
  for (const double scale : {1e-3, 1.0, 300.0}) {
    Experiment truth = plain(Model::diathermic, 0);
    truth.diffusivity /= scale;
    truth.pulse = truth.pulse.scaled(scale);
    truth.detector = {
        .amplitude = -7e4 * scale, .see_through = 0.01, .offset = 3e5 * scale, .drift = 2e4};
    const FitResult result =
        fit(record(truth, -0.1 * scale, 2 * scale),
            {.model = Model::diathermic, .baseline = Baseline::linear, .see_through = true});
    CHECK(result.diffusivity() == Approx(truth.diffusivity).epsilon(1e-4));
    CHECK(result["amplitude"].value == Approx(truth.detector.amplitude).epsilon(1e-4));
    CHECK(result["see_through"].value == Approx(0.01).epsilon(1e-2));
    CHECK(result["drift"].value == Approx(2e4).epsilon(1e-3));
  }
}

TEST_CASE("delay, range and a robust loss each remove their fault") {
  Experiment late = plain();
  late.pulse = late.pulse.delayed(0.012);
  Shot shot = record(late);
  shot.pulse = plain().pulse;
  CHECK(fit(shot, classical).diffusivity() < 3.8e-6);
  const FitResult delayed =
      fit(shot, {.model = Model::classical, .rules = {{"delay", {.free = true}}}});
  CHECK(delayed.diffusivity() == Approx(4e-6).epsilon(0.01));
  CHECK(delayed["delay"].value == within(0.012, 1e-3));

  shot = record(plain());
  for (std::size_t i = 100; i < 160; i += 6) shot.signal(i) += 1;
  const FitResult spoiled = fit(shot, classical);
  CHECK(spoiled.diffusivity() > 4.2e-6);
  CHECK(spoiled.has_warning(WarningKind::outliers));
  CHECK(fit(shot, {.model = Model::classical, .loss = Loss::huber}).diffusivity() ==
        Approx(4e-6).epsilon(0.005));
  const FitResult ranged = fit(
      shot,
      {.model = Model::classical, .baseline = Baseline::none, .time_range = Bounds{0.125, 0.9}});
  CHECK(ranged.diffusivity() == Approx(4e-6).epsilon(0.005));
  CHECK(ranged.time(0) >= 0.125);
}

TEST_CASE("parameters can be fixed, bounded or given a prior") {
  const Shot shot = record(plain());
  const FitResult free = fit(shot, classical);
  FitOptions options = classical;
  options.constraints[biot] = {.fixed = 0.25};
  options.constraints[amplitude] = {.bounds = Bounds{0.5, 0.9}};
  FitResult result = fit(shot, options);
  CHECK(result["biot"].value == 0.25);
  CHECK(result["amplitude"].value == within(0.9, 1e-9));
  CHECK(result.has_warning(WarningKind::at_bound));

  // A prior as sharp as the data lands half way, and narrows the interval by sqrt(2).
  const double deviation = width(free) * free.diffusivity() / (2 * 1.96);
  options = classical;
  options.constraints[diffusivity].prior = {free.diffusivity() + 2 * deviation, deviation};
  result = fit(shot, options);
  CHECK(result.diffusivity() == within(free.diffusivity() + deviation, 0.05 * deviation));
  CHECK(width(result) == Approx(width(free) / std::sqrt(2)).epsilon(0.03));

  options.constraints[albedo].fixed = 0.5;
  CHECK_THROWS_WITH(fit(shot, options), says("classical model has no parameter albedo"));
  options = {};
  options.constraints[albedo].bounds = {0.5, 2};
  CHECK_THROWS_WITH(fit(shot, options), says("upper bound of albedo = 2"));
}

TEST_CASE("thickness uncertainty counts twice") {
  const FitResult result =
      fit_roughly_thick(record(plain(Model::classical, 1e-4)), classical, 2e-5);
  CHECK(width(result) == Approx(2 * 1.96 * 2 * 0.01).epsilon(0.01));
}

TEST_CASE("a thick medium mimics conduction until its properties are known") {
  const Sample sample{2e-3, 1e-2, 1900, 1e-6, 3000, 1000, 0.8, 1.7, 15000, 0, 0};
  Shot shot = record(
      {Model::coupled, to_groups(sample), 2e-3, 1e-6, Pulse::rectangular(2e-3), {.noise = 0.01}},
      -0.1, 4);
  shot.temperature = 1900;
  const FitResult open = fit(shot);
  CHECK(width(open) > 0.2);
  CHECK(open["diffusivity"].state == ParameterState::undetermined);
  CHECK(open["anisotropy"].state == ParameterState::undetermined);
  CHECK(open["amplitude"].state == ParameterState::determined);
  CHECK(open.has_warning(WarningKind::several_minima));

  FitOptions options{
      .material = {
          .density = 3000, .specific_heat = 1000, .refractive_index = 1.7, .emissivity = 0.8}};
  options.constraints[optical_thickness].fixed = 30;
  options.constraints[albedo].fixed = 0;
  const FitResult tied = fit(shot, options);
  CHECK(width(tied) < 0.03);
  CHECK(tied.diffusivity() == Approx(1e-6).epsilon(0.02));
  CHECK(tied["planck"].state == ParameterState::tied);
  CHECK(tied["planck"].value / tied.diffusivity() == Approx(to_groups(sample).planck / 1e-6));
  CHECK(tied["biot"].value * tied.diffusivity() == Approx(to_groups(sample).biot * 1e-6));
  CHECK(tied.conductivity.value_or(0) == Approx(3e6 * tied.diffusivity()));
}

TEST_CASE("the paper's bound on Bi holds only when asked for, and then says so") {
  Shot shot = record(plain());
  shot.temperature = 1000;
  FitOptions options{.model = Model::classical,
                     .material = {.density = 3000, .specific_heat = 1000}};
  CHECK(fit(shot, options)["biot"].value == within(0.3, 0.01));
  options.limits = Limits::paper;
  const FitResult bounded = fit(shot, options);
  CHECK(bounded["biot"].value ==
        Approx(4 * 5.670374e-8 * 1e9 * 2e-3 / (3e6 * bounded.diffusivity())));
  CHECK(bounded.has_warning(WarningKind::at_bound));
}

TEST_CASE("the criterion picks the model that made the data") {
  for (const Model model : {Model::classical, Model::diathermic, Model::coupled}) {
    Experiment truth = plain(model, 0.002);
    truth.groups.planck = 0.5;
    const auto scores = compare_models(record(truth), {.search = Search::local, .interval = false});
    REQUIRE(scores.size() == 3);
    CHECK(scores[0].model == model);
    CHECK(scores[1].criterion > 2);
  }
}

TEST_CASE("Parker's value is right for an insulated slab") {
  Experiment truth = plain(Model::classical, 0);
  truth.groups.biot = 0;
  truth.pulse = Pulse::triangular(0.01, 0.002);
  CHECK(fit(record(truth, 0, 1.5), classical).standard.parker_50.value_or(0) ==
        Approx(4e-6).epsilon(2e-3));
}

TEST_CASE("each fault gets its warning, and a clean shot gets none") {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    Experiment truth = plain();
    truth.detector.seed = seed;
    CHECK(fit(record(truth), classical).warnings.empty());
  }
  const auto warned = [](const Shot& shot, WarningKind kind) {
    return fit(shot, classical).has_warning(kind);
  };
  const auto changed = [](Shot shot, auto change) {
    for (double& value : shot.signal) value = change(value);
    return shot;
  };
  const Shot shot = record(plain());
  CHECK(warned(changed(shot, [](double v) { return std::max(v, 0.03); }), WarningKind::clipped));
  CHECK(warned(changed(shot, [](double v) { return std::min(v, 0.55); }), WarningKind::saturated));
  CHECK(warned(changed(shot, [](double v) { return std::min(v, 0.4 + v / 100); }),
               WarningKind::saturated));
  CHECK(!warned(changed(shot, [](double v) { return std::round(v * 20); }), WarningKind::clipped));
  CHECK(warned(record(plain(), 0, 0.2), WarningKind::short_record));
  CHECK(warned(record(plain(Model::diathermic)), WarningKind::structure));
}

TEST_CASE("a record without a rise is refused") {
  Experiment truth = plain();
  truth.detector.amplitude = 0;
  for (truth.detector.seed = 1; truth.detector.seed <= 5; ++truth.detector.seed) {
    CHECK_THROWS_WITH(fit(record(truth), classical), says("flat"));
  }
  Shot waves = record(truth);
  waves.signal += xt::sin(400 * waves.time);
  CHECK_THROWS_WITH(fit(waves, classical), says("the record has trends"));
  CHECK_THROWS_WITH(fit(record(plain(), -1, 0.01), classical), says("follow the pulse"));
  CHECK_THROWS_WITH(fit(Shot{}), says("thickness"));
}

TEST_CASE("repeats are averaged, and a saturated shot is left out") {
  std::vector<FitResult> results(4);
  for (std::size_t i = 0; i < 4; ++i) {
    const double value = std::array{1.0, 3.0, 1.2, 9.0}[i];
    results[i].temperature = std::array{900, 500, 902, 901}[i];
    results[i].estimates = {{"diffusivity", "m2/s", value}};
    results[i].interval = {0.99 * value, i == 1 ? std::nullopt : std::optional(1.01 * value)};
  }
  results[3].warnings.push_back({WarningKind::saturated, ""});
  const auto trend = temperature_trend({results.data(), &results[1], &results[2], &results[3]});
  REQUIRE(trend.size() == 2);
  CHECK((!trend[0].interval.upper && trend[0].suspect));
  CHECK(trend[1].shots == 2);
  CHECK(trend[1].temperature == 901);
  CHECK(trend[1].diffusivity == Approx(1.1).epsilon(1e-3));  // Each is first moved along the slope.
  CHECK(trend[1].interval.lower.value_or(2) < 1);
}

TEST_CASE("the trend's interval uses Student's t") {
  std::vector<FitResult> results(2);
  for (std::size_t i = 0; i < 2; ++i) {
    const double value = std::array{0.99, 1.01}[i];
    results[i].temperature = 900;
    results[i].estimates = {{"diffusivity", "m2/s", value, ParameterState::determined}};
    results[i].interval = {value, value};
  }
  const TrendPoint point = temperature_trend({results.data(), &results[1]}).at(0);
  CHECK(point.shots == 2);
  CHECK(std::log(point.interval.upper.value_or(1)) == Approx(12.706 * 0.01).epsilon(1e-3));
}

TEST_CASE("a record without its baseline is not fitted upside down, and a falling one still fits") {
  for (const double sign : {1.0, -1.0}) {
    for (const double from : {0.0, 0.03, 0.1}) {
      for (const double loss : {0.001, 0.05, 1.0}) {
        Experiment truth = plain();
        truth.groups.biot = loss;
        truth.detector = {.amplitude = sign, .offset = 0.2, .noise = 0.003};
        const FitResult result = fit(record(truth, from, 3, 300), classical);
        CHECK(result["amplitude"].value == Approx(sign).epsilon(0.3));
        CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.06));
      }
    }
  }
}

TEST_CASE("an offset that one sample cannot show does not spoil the interval") {
  Experiment truth = plain(Model::diathermic);
  truth.detector.offset = 3 * truth.detector.noise;
  int covered = 0;
  for (truth.detector.seed = 1; truth.detector.seed <= 60; ++truth.detector.seed) {
    covered += covers(fit(record(truth, 0, 1), {.model = Model::diathermic}), 4e-6) ? 1 : 0;
  }
  CHECK(covered >= 54);
}

TEST_CASE("a baseline that only a misfit settles is named, and the interval holds both readings") {
  Experiment truth = plain(Model::diathermic, 0.003);
  truth.detector.see_through = 0.02;
  Shot shot = record(truth, 0.003, 1);
  const FitResult guessed = fit(shot, {.search = Search::local});
  shot.baseline = Baseline::none;
  const FitResult known = fit(shot, {.search = Search::local});
  REQUIRE(std::abs(guessed.diffusivity() / known.diffusivity() - 1) > 0.05);
  CHECK(covers(guessed, known.diffusivity()));
  CHECK_THAT(warnings_of(guessed), says("settle its baseline") && !says("--"));
  CHECK(!known.has_warning(WarningKind::assumption));
}

TEST_CASE("structure is a warning by its size beside the noise") {
  // A wave of three periods, which neither the model nor any term can follow.
  const auto warned = [](double ratio, std::size_t points) {
    Shot shot = record(plain(), -0.05, 1, points);
    for (std::size_t i = 0; i < points; ++i) {
      shot.signal(i) += 0.005 * std::sqrt(2 * (ratio * ratio - 1)) * std::sin(40 * shot.time(i));
    }
    return fit(shot, classical).has_warning(WarningKind::structure);
  };
  for (const std::size_t points : {300U, 20000U}) {
    CHECK(!warned(1.03, points));
    CHECK(warned(1.5, points));
  }
  Experiment truth = plain();
  truth.detector.correlation = 0.8;
  int quiet = 0;
  for (truth.detector.seed = 1; truth.detector.seed <= 20; ++truth.detector.seed) {
    quiet += fit(record(truth), classical).warnings.empty() ? 1 : 0;
  }
  CHECK(quiet >= 19);
}

TEST_CASE("a constraint wins over a known property, and a note says so") {
  Shot shot = record(plain(Model::coupled));
  shot.temperature = 1500;
  shot.diameter = 0.01;
  FitOptions options{
      .material = {3000, 1000, {}, 0.8, 3}, .search = Search::local, .interval = false};
  options.constraints[emissivity].bounds = {0.3, 0.5};
  options.constraints[heating].prior = {0.02, 1e-5};
  const FitResult result = fit(shot, options);
  CHECK(result["emissivity"].value == within(0.4, 0.1 + 1e-9));
  CHECK(result["heating"].value == within(0.02, 1e-4));
  CHECK_THAT(notes_of(result),
             says("emissivity follows the constraint") && says("heating follows the constraint"));
  options.model = Model::classical;
  options.constraints = {};
  CHECK_THAT(notes_of(fit(shot, options)), says("no use for the absorbed energy"));
}

TEST_CASE("each instrument term gives back its value, with an interval") {
  Experiment truth = plain(Model::classical, 0.001);
  truth.pulse = Pulse::triangular(0.05, 0.02);
  Shot shot = flawed(truth, {.delay = 0.3,
                             .lag = 0.01,
                             .stray_light = 0.4,
                             .hum = 0.02,
                             .hum_phase = std::numbers::pi / 2});
  shot.pulse = truth.pulse.scaled(0.7);
  FitOptions options{.model = Model::classical, .mains = 50};
  const NamedValues expected{{"delay", 0.3},
                             {"lag", 0.01},
                             {"stray_light", 0.4},
                             {"pulse_width", 0.05},
                             {"hum_cosine", 0.02}};
  for (const auto& [key, value] : expected) options.rules[key] = {.free = true, .interval = true};
  const FitResult result = fit(shot, options);
  CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.003));
  CHECK(result.warnings.empty());
  CHECK((result.stop == StopReason::small_gain && result.evaluations > 100));
  for (const ParameterEstimate& estimate : result.estimates) {
    if (!expected.contains(estimate.name)) continue;
    const Interval interval = estimate.interval.value_or(Interval{});
    const double reach = interval.upper.value_or(9) - interval.lower.value_or(0);
    CHECK(reach < 0.1 * estimate.value);
    CHECK(estimate.value == within(expected.at(estimate.name), reach));
  }
}

TEST_CASE("a model of the user's own keeps the terms that it already has") {
  const Shot shot = flawed(plain(), {.lag = 0.02});
  const AnyModel own = wrap(SlabModel<>(Model::classical, 2e-3, 1), terms::Amplitude{},
                            terms::Lag(1), terms::Offset{});
  const FitResult result = fit_model(own, shot, {.search = Search::local});
  FitOptions options = classical;
  options.rules["lag"].interval = true;
  CHECK(result.diffusivity() == Approx(fit(shot, options).diffusivity()).epsilon(1e-4));
  CHECK((result.free_parameters == 5 && result.model == "classical" && result.warnings.empty()));
}

TEST_CASE("a signal that mostly follows the pulse does not mislead the start") {
  CHECK(bench::recover_one({.optics_free = false}, 10785).as_good == 1);
  CHECK(bench::recover_one({.optics_free = false}, 10180).as_good == 1);  // A strong jump.
}

TEST_CASE("a slice of the recovery study", "[study]") {
  const bench::Recovery free = bench::recover({.shots = 20});
  CHECK(free.as_good == 20);
  CHECK(free.covered >= 17);
  for (const double correlation : {0.0, 0.8}) {
    const bench::Recovery known = bench::recover({false, correlation, 10001, 300});
    CHECK(known.covered >= 276);  // 92 %
    CHECK(known.covered <= 294);  // 98 %
  }
}
