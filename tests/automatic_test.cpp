#include <algorithm>
#include <string>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>

#include "../bench/study/flaws.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

const FitOptions automatic{.material = {.coat = 0}, .automatic = true};

}  // namespace

TEST_CASE("the choice is the model and the terms that made the shot, whichever way up") {
  for (const double sign : {1.0, -1.0}) {
    Experiment truth = plain(Model::diathermic, 0.002);
    truth.detector.amplitude = sign;
    truth.detector.offset = 5;
    const FitResult result = fit(flawed(truth, {.lag = 0.02, .hum = 0.01, .mains = 60}), automatic);
    CHECK(result.model == "diathermic");
    CHECK(result.hum.at(0) == within(60, 0.05));
    CHECK(value_named(result, "lag") == Approx(0.02).epsilon(0.05));

    CHECK(covers(result, 4e-6));
    CHECK(result.warnings.empty());
    CHECK_THAT(notes_of(result), says("a detector lag") && says("radiation between the faces"));
  }
  Experiment truth = plain(Model::coupled, 0.001);
  truth.groups.planck = 0.5;
  const FitResult result = fit(record(truth), automatic);
  CHECK(result.model == "coupled");
  CHECK(covers(result, 4e-6));
}

TEST_CASE("the pulse is found wherever it is, and a lag however long") {
  const Shot shot = flawed(plain(Model::classical, 0.001), {.delay = 0.03, .stray_light = 20});
  Shot late = shot;
  for (double& time : late.time) time += 86000;
  const FitResult found = fit(late, automatic);
  CHECK(found["delay"].value == within(86000.03, 1e-3));
  CHECK(covers(found, 4e-6));
  FitOptions named = classical;
  named.rules = {{"delay", {.free = true}}, {"stray_light", {.free = true}}};
  CHECK(fit(shot, named).diffusivity() == Approx(4e-6).epsilon(0.01));
  const FitResult slow = fit(flawed(plain(Model::classical, 0.001), {.lag = 0.15}), automatic);
  CHECK(value_named(slow, "lag") == Approx(0.15).epsilon(0.1));
  CHECK(covers(slow, 4e-6));
  CHECK(width(fit(record(plain(), -0.3, 25, 2500), automatic)) < 0.08);
}

TEST_CASE("a note names what the record shows, and nothing else") {
  Experiment truth = plain(Model::classical, 0.001);
  const auto notes_for = [&](const Instrument& instrument) {
    return notes_of(fit(flawed(truth, instrument), automatic));
  };
  CHECK_THAT(notes_for({}), says("show nothing beyond"));
  CHECK_THAT(notes_for({.delay = 0.025, .lag = 0.03}),
             says("a detector lag") && says("a delay") && !says("radiation"));
  truth.detector.see_through = 0.02;
  CHECK_THAT(notes_for({}), says("see-through"));
}

TEST_CASE("coats lower a slab's diffusivity by the mean delay that they add") {
  const Layer slab{"slab", 1.2e-3, 2e-6, 3850, 1290};
  for (const double contact : {0.0, 5e-5}) {
    const Layer coat{"", 5e-6, 2e-5, 800, 1900};
    Stack stack{.layers = {coat, slab, coat}, .laser = {Pulse::rectangular(1e-3)}};
    stack.layers[0].contact = stack.layers[1].contact = contact;
    StackSolver<> solver;
    Shot shot = simulate_stack_shot(solver, stack, evenly_spaced(-0.05, 1, 400), {.noise = 1e-5});
    shot.thickness = slab.thickness;
    const double expected = 4 * coat.heat_capacity() / slab.heat_capacity() +
                            12 * contact * coat.heat_capacity() * 2e-6 / (1.2e-3 * 1.2e-3);
    CHECK(1 - fit(shot, classical).diffusivity() / 2e-6 == Approx(expected).epsilon(0.15));
  }
}

TEST_CASE("noise, hum or a flash alone is no rise") {
  Experiment truth = plain();
  truth.detector.amplitude = 0;
  for (const Instrument& instrument :
       {Instrument{}, Instrument{.hum = 0.1}, Instrument{.stray_light = 1}}) {
    CHECK_THROWS_WITH(fit(flawed(truth, instrument), automatic), says("flat"));
  }
}

TEST_CASE("a curve without noise needs no term") {
  for (const Model model : {Model::classical, Model::diathermic}) {
    const FitResult result = fit(record(plain(model, 0)), automatic);
    CHECK(result.model == name(model));
    CHECK(covers(result, 4e-6));
    CHECK(result.diffusivity() == Approx(4e-6).epsilon(1e-3));
    CHECK_THAT(warnings_of(result), !says(" "));
  }
}

TEST_CASE("the choice keeps to what the options say") {
  Experiment truth = plain(Model::classical, 0.001);
  truth.detector.drift = 0.05;
  FitOptions options = automatic;
  CHECK(value_named(fit(record(truth), options), "drift") == Approx(0.05).epsilon(0.15));
  options.baseline = Baseline::flat;
  CHECK(value_named(fit(record(truth), options), "drift") == -1);
  options = {.automatic = true};
  options.constraints[Parameter::heating].fixed = 0.001;
  CHECK(fit(record(plain()), options).model == "nonlinear");
  options = {.automatic = true};
  options.rules["eta"].free = true;
  CHECK(fit(record(plain()), options).model == "diathermic");
}

TEST_CASE("a delay that noise hides widens the interval") {
  int plain_covers = 0;
  int automatic_covers = 0;
  Experiment truth = plain(Model::classical, 0.02);
  for (truth.detector.seed = 1; truth.detector.seed <= 20; ++truth.detector.seed) {
    const Shot shot = flawed(truth, {.delay = 0.005}, 400);
    plain_covers += covers(fit(shot, classical), 4e-6) ? 1 : 0;
    automatic_covers += covers(fit(shot, automatic), 4e-6) ? 1 : 0;
  }
  CHECK(plain_covers <= 8);
  CHECK(automatic_covers >= 17);
}

TEST_CASE("shots that share a value narrow its interval as the root of their number") {
  std::vector<Shot> shots;
  Experiment truth = plain();
  for (truth.detector.seed = 1; truth.detector.seed <= 9; ++truth.detector.seed) {
    truth.groups.biot = 0.25 + 0.01 * static_cast<double>(truth.detector.seed);
    shots.push_back(flawed(truth, {.lag = 0.02}));
  }
  FitOptions options = classical;
  options.rules["lag"].free = true;
  std::vector<double> widths;
  widths.reserve(shots.size());
  for (const Shot& shot : shots) widths.push_back(width(fit(shot, options)));
  const auto results = fit_jointly(shots, {"diffusivity", "lag"}, classical);
  REQUIRE(results.size() == 9);
  CHECK(results[0].diffusivity() == results[8].diffusivity());
  CHECK(covers(results[0], 4e-6));
  CHECK(width(results[0]) == Approx(detail::median(widths) / 3).epsilon(0.15));
  CHECK(value_named(results[8], "lag") == Approx(0.02).epsilon(0.05));
  CHECK(results[8]["biot"].value == within(0.34, 0.01));

  // A shared lag alone narrows each shot's own diffusivity.
  const auto own = fit_jointly(shots, {"lag"}, automatic);
  CHECK(own[0].diffusivity() != own[1].diffusivity());
  CHECK(covers(own[0], 4e-6));
  CHECK(width(fit_jointly(shots, {"lag"}, classical)[0]) < 0.6 * widths[0]);
  shots[2].thickness.reset();
  CHECK_THROWS_WITH(fit_jointly(shots, {"lag"}, classical), says("shot 3: the thickness"));
}

TEST_CASE("a slice of the study of flaws", "[study]") {
  constexpr std::size_t shots = 10;
  double total = 0;
  for (const bench::FlawName& flaw : bench::all_flaws) {
    INFO(flaw.label);
    const bench::TrustSummary opaque = bench::trust(flaw, bench::Medium::opaque, shots);
    const bench::TrustSummary transparent = bench::trust(flaw, bench::Medium::clear, shots);
    // At a true 95 %, fewer than 16 of 20 has a chance of 0.3 %.
    CHECK(opaque.covered_or_named + transparent.covered_or_named > 1.59);
    CHECK(std::max(opaque.half_width, transparent.half_width) < 0.08);
    if (flaw.flaw == bench::Flaw::none) CHECK(opaque.quiet + transparent.quiet > 1.79);
    total += (opaque.covered_or_named + transparent.covered_or_named) / 2;
  }
  CHECK(total / bench::all_flaws.size() >= 0.9);
}
