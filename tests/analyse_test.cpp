#include <atomic>
#include <chrono>
#include <cmath>
#include <thread>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/report/csv.hpp>
#include <radflash/report/html.hpp>

#include "support/reference.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

/// Parker's slab, 2 mm thick, after a short pulse.
struct Parker {
  static std::vector<ParameterDescription> parameters() { return {describe_diffusivity(2e-3, 1)}; }
  static void evaluate(const SignalQuery& query, std::span<double> signal) {
    for (std::size_t i = 0; i < signal.size(); ++i) {
      const double fo = query.values[0] * (query.times[i] - query.pulse.centroid()) / 4e-6;
      signal[i] = 0;
      for (int image = 1; fo > 0 && image < 16; image += 2) {
        signal[i] += 2 * std::exp(-image * image / (4 * fo)) / std::sqrt(std::numbers::pi * fo);
      }
    }
  }
};

/// A detector that reads x + curve x^2.
struct Parabola {
  static std::vector<ParameterDescription> parameters() {
    return {{.name = "curve", .bounds = {-0.4, 0.4}}};
  }
  static double bend(std::span<const double> own, double x) { return x + own[0] * x * x; }
};

Experiment lossless(std::uint64_t seed = 1) {
  Experiment experiment = plain(Model::classical, 0.002);
  experiment.groups.biot = 0;
  experiment.detector.amplitude = 3;
  experiment.detector.offset = 0.5;
  experiment.detector.seed = seed;
  return experiment;
}

FitResult analysed(const Shot& shot, const AnySample& sample, const Rig& rig,
                   const FitOptions& fit) {
  return analyse(shots_in_memory({&shot, 1}), sample, rig, {.fit = fit, .keep_going = false})
      .shots.at(0)
      .result.value_or(FitResult{});
}

const Stack pair{
    .layers = {{"alloy", 2e-3, 4e-6, 8000, 500, 0, 1e-4}, {"oxide", 2e-4, 4e-6, 5000, 600}},
    .laser = {Pulse::rectangular(1e-3)},
    .temperature = 300};

Shot shot_of(const Stack& stack) {
  StackSolver<> solver;
  return simulate_stack_shot(solver, stack, evenly_spaced(-0.1, 2, 300), {.noise = 0.002});
}

}  // namespace

TEST_CASE("shots in memory give one value that the reports take, and a bad one spoils no other") {
  std::vector shots{record(lossless(1), -0.05, 1, 200), Shot{}, record(lossless(2), -0.05, 1, 200)};
  shots[0].temperature = 500;
  shots[2].temperature = 502;
  std::vector<std::string> order;
  AnalysisOptions options{
      .fit = classical,
      .settings = {{"operator", "night shift", "given"}},
      .assumptions = {"the furnace was not calibrated"},
      .finished = [&](const ShotOutcome& outcome, std::size_t) { order.push_back(outcome.file); }};
  const Analysis analysis = analyse(shots_in_memory(shots), slab_sample(), {}, options);
  CHECK(order == std::vector<std::string>{"shot 1", "shot 2", "shot 3"});
  CHECK_THAT(analysis.shots.at(1).error, says("shot 2: the thickness is not known"));
  CHECK(analysis.shots[1].needs_setting);
  CHECK(analysis.shots.at(2).result.value_or(FitResult{}).diffusivity() ==
        fit(shots[2], classical).diffusivity());
  const std::vector<CampaignPoint>& points = analysis.campaigns.at(0).points;
  REQUIRE(points.size() == 1);
  CHECK(points[0].shots == 2);
  CHECK(points[0].diffusivity == Approx(4e-6).epsilon(0.002));
  CHECK_THAT(html_report(analysis), says("night shift") && says("not calibrated"));
  CHECK_THAT(campaign_summary(analysis), says("501 K"));
  CHECK_THAT(text_report(analysis), says("501 K"));

  options.shared = {"diffusivity"};
  const Analysis joint = analyse(shots_in_memory(shots), slab_sample(), {}, options);
  CHECK((joint.shots.at(0).result && !joint.shots[1].result && joint.shots[2].result));
  CHECK(analyse({}, slab_sample(), {}, options).shots.empty());
  options.keep_going = false;
  CHECK_THROWS_AS(analyse(shots_in_memory(shots), slab_sample(), {}, options), InvalidArgument);
}

TEST_CASE("what a rig knows is held, unless a rule frees it") {
  const Rig rig{{{"lag", 0.02}}};
  Spectral<> solver;
  const Shot shot = simulate_flawed_shot(solver, plain(), {}, evenly_spaced(-0.05, 1, 400), rig);
  const FitResult held = analysed(shot, slab_sample(), rig, {.automatic = true});
  CHECK(value_named(held, "lag") == 0.02);
  CHECK(held.diffusivity() == Approx(4e-6).epsilon(0.005));
  const FitResult freed = analysed(shot, slab_sample(), {{{"lag", 0.05}}},
                                   {.model = Model::classical, .rules = {{"lag", {.free = true}}}});
  CHECK(value_named(freed, "lag") == within(0.02, 0.004));
}

TEST_CASE("a row of the user's is simulated, chosen and explained, and may bend the signal") {
  Rig rig{.absent = {"detector_curve"}};
  rig.chain.insert(
      rig.chain.begin() + 1,
      {.name = "curve",
       .attach = [](AnyModel inner,
                    const TermContext&) { return wrap(std::move(inner), Parabola{}); },
       .candidates = {
           {.parameter = "curve", .noun = "a bent detector", .remedy = "free the curve"}}});
  Rig bent = rig;
  bent.known["curve"] = 0.2;
  Spectral<> solver;
  const Array<> times = evenly_spaced(-0.05, 1, 500);
  const double straight = simulate_shot(solver, plain(Model::classical, 0), times).signal(200);
  CHECK(simulate_flawed_shot(solver, plain(Model::classical, 0), {}, times, bent).signal(200) ==
        Approx(straight + 0.2 * straight * straight));
  const Shot shot = simulate_flawed_shot(solver, plain(Model::classical, 3e-4), {}, times, bent);
  const FitResult result =
      analysed(shot, slab_sample(), rig, {.material = {.coat = 0}, .automatic = true});
  CHECK_THAT(notes_of(result), says("show a bent detector"));
  CHECK(value_named(result, "curve") == within(0.2, 0.02));
  for (const double odds : {0.0, 1.0}) {
    Rig certain = rig;
    certain.chain[1].candidates[0].odds = odds;
    CHECK_THROWS_WITH(analysed(shot, slab_sample(), certain, {.automatic = true}), says("odds of"));
  }
  CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.003));
  CHECK_THROWS_WITH(wrap(Parker{}, terms::Amplitude{}, Parabola{}),
                    says("not linear in amplitude"));
}

TEST_CASE("a model's own linear parts are fitted, whatever terms go around it") {
  const Shot shot = flawed(lossless(), {.delay = 0.01, .lag = 0.02, .hum = 0.1}, 400);
  const FitOptions options{.search = Search::local,
                           .rules = {{"lag", {.fixed = 0.02}}, {"delay", {.fixed = 0.01}}}};
  for (const AnyModel& model :
       {wrap(Parker{}, terms::Offset{}, terms::Hum{}),
        wrap(Parker{}, terms::Amplitude{}, terms::Offset{}, terms::Hum{})}) {
    const FitResult result = fit_model(model, shot, options);
    CHECK(value_named(result, "offset") == within(0.5, 0.002));
    CHECK(value_named(result, "hum_sine") == within(0.1, 0.002));
    CHECK(value_named(result, "amplitude") == within(3, 0.003));
    CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.002));
  }
  const FitResult lit =
      fit_model(wrap(Parker{}, terms::StrayLight{}), flawed(lossless(), {.stray_light = 2}, 2000),
                {.interval = false});
  CHECK(value_named(lit, "stray_light") == within(2, 0.01));
  CHECK(lit.diffusivity() == Approx(4e-6).epsilon(0.002));
}

TEST_CASE("a model with its own pulse width gets no second one, and still sees the pulse") {
  struct Widened : Parker {
    static std::vector<ParameterDescription> parameters() {
      return {Parker::parameters()[0], {.name = "pulse_width", .unit = "s", .bounds = {0, 0.1}}};
    }
    static void evaluate(SignalQuery query, std::span<double> signal) {
      query.pulse = Pulse::rectangular(query.values[1]).delayed(query.pulse.start());
      Parker::evaluate(query, signal);
    }
  };
  Experiment experiment = lossless();
  experiment.pulse = Pulse::rectangular(8e-3).delayed(0.03);
  Shot shot = record(experiment);
  shot.pulse = Pulse::rectangular(1e-3).delayed(0.03);
  const FitResult result = fit_model(Widened{}, shot, {.search = Search::local});
  CHECK(value_named(result, "pulse_width") == within(8e-3, 5e-4));
  CHECK(fit_model(Widened{}, shot, {.rules = {{"pulse_width", {.fixed = 0}}}}).standard.parker_50);
  CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.003));
}

TEST_CASE("a joint fit of own models makes them one at a time, and shares what it is told to") {
  std::vector<Shot> shots;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Experiment experiment = lossless(seed);
    experiment.diffusivity = 1e-6 * static_cast<double>(seed + 3);
    shots.push_back(flawed(experiment, {.delay = 0.01}, 200));
  }
  std::atomic<int> inside = 0;
  std::atomic<int> overlaps = 0;
  std::atomic<int> calls = 0;
  const auto make = [&](const Shot&) {
    overlaps += inside++;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    --inside;
    ++calls;
    return Parker{};
  };
  const auto results =
      fit_jointly(shots, {"delay"}, {.search = Search::local, .threads = 4}, own_sample(make));
  CHECK((overlaps == 0 && calls == 4));
  for (std::size_t k = 0; k < 4; ++k) {
    CHECK(results.at(k).diffusivity() == Approx(1e-6 * static_cast<double>(k + 4)).epsilon(0.003));
    CHECK(value_named(results[k], "delay") == value_named(results[0], "delay"));
  }
  CHECK(value_named(results[0], "delay") == within(0.01, 2e-4));
}

TEST_CASE("a setup's tables are read at the temperature that the rules give") {
  Setup setup{.stack = pair,
              .tables = {{"alloy.specific_heat", Property({{300, 500}, {1500, 1500}})}}};
  const Shot shot = shot_of(make_stack(setup, {1500}));
  FitOptions options{.search = Search::local, .interval = false};
  options.rules["alloy.diffusivity"].free = true;
  for (const ParameterRule& rule : {ParameterRule{.fixed = 1500}, {.prior = Prior{1500, 0.01}}}) {
    options.rules["temperature"] = rule;
    const FitResult result = fit_setup(setup, shot, options);
    CHECK(value_named(result, "alloy.specific_heat") == Approx(1500).epsilon(1e-4));
    CHECK(result.conductivity.value_or(0) == Approx(48).epsilon(0.005));
  }
  options.rules.erase("temperature");
  options.rules["alloy.specific_heat"].fixed = 1500;
  setup.stack.temperature = 0;
  CHECK(fit_setup(setup, shot, options).conductivity.value_or(0) == Approx(48).epsilon(0.005));
}

TEST_CASE("where the diffusivity is held, reports give what was fitted and export no diffusivity") {
  const Shot shot = shot_of(pair);
  const FitOptions options{.rules = {{"alloy.contact", {.start = 1e-5}}}};
  for (const Setup& setup :
       {Setup{pair}, Setup{pair, {{"alloy.diffusivity", "oxide.diffusivity"}}}}) {
    const Analysis analysis =
        analyse(shots_in_memory({&shot, 1}), stack_sample(setup), {}, {options});
    const FitResult result = analysis.shots.at(0).result.value_or(FitResult{});
    CHECK_FALSE(result.measures_diffusivity());
    REQUIRE(result.headline == "alloy.contact");
    const Interval interval =
        find_estimate(result.estimates, result.headline)->interval.value_or(Interval{});
    CHECK((interval.lower > 0.97e-4 && interval.lower < 1e-4 && interval.upper > 1e-4));
    CHECK(verdict_of(analysis.shots[0]).standing == Standing::check);
    CHECK(analysis.campaigns.at(0).points.empty());
    for (const std::string& text :
         {text_report(analysis), html_report(analysis), campaign_line(analysis.shots[0])}) {
      CHECK_THAT(text, says("alloy.contact") && !says("4 to 4") && !says("conductivity"));
    }
    CHECK_THAT(shots_csv(analysis.shots), says("stack,300,,,,") && says(",fitted_upper\n"));
  }
}

TEST_CASE("an interval combines its named causes") {
  const FitResult result =
      fit_roughly_thick(record(plain(), -0.05, 1, 300), {.automatic = true}, 2e-5);
  CHECK((result.budget.front().name == "noise" && result.budget.back().name == "thickness"));
  CHECK(present(result.budget.back().deviation) == Approx(0.02).epsilon(1e-3));
  const Interval interval = present(result.interval);
  CHECK(std::log(present(interval.upper) / present(interval.lower)) ==
        Approx(3.92 * present(combined_deviation(result.budget))).epsilon(0.03));
}
