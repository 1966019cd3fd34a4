#include <cmath>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/sample/stack.hpp>

#include "../bench/study/campaigns.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

/// Two temperatures, with 4 and 3 mm2/s. `change` gets each shot's place, to give it its flaws.
template <class Change>
std::vector<Shot> repeats(std::size_t count, double noise, const Change& change) {
  Spectral<> solver;
  std::vector<Shot> shots;
  for (std::size_t k = 0; k < count; ++k) {
    Experiment experiment = plain(Model::classical, noise);
    experiment.diffusivity = k < count / 2 ? 4e-6 : 3e-6;
    experiment.detector.seed = k + 1;
    NamedValues flaws;
    change(k, experiment, flaws);
    shots.push_back(
        simulate_flawed_shot(solver, experiment, {}, evenly_spaced(-0.1, 1.3, 400), {flaws}));
    shots.back().temperature = k < count / 2 ? 400 : 600;
  }
  return shots;
}

std::vector<Shot> lagging(std::size_t count, double noise = 0.004) {
  return repeats(count, noise,
                 [](std::size_t, Experiment&, NamedValues& flaws) { flaws["lag"] = 0.02; });
}

Analysis by_default(const std::vector<Shot>& shots, AnalysisOptions options = {}) {
  options.fit.automatic = true;
  options.fit.material.coat = 0;
  return analyse(shots_in_memory(shots), slab_sample(), {}, options);
}

FitResult result_at(const Analysis& analysis, std::size_t shot) {
  return analysis.shots.at(shot).result.value_or(FitResult{});
}

/// The default allows for a rise of about 2 K along the slope, which these shots do not have.
void check_means(const Campaign& campaign, double share) {
  REQUIRE(campaign.points.size() == 2);
  for (const auto& [point, truth] :
       {std::pair(campaign.points[0], 4e-6), std::pair(campaign.points[1], 3e-6)}) {
    CHECK(point.diffusivity / truth == within(1 + 0.7 * 1.7 / point.temperature, share));
    CHECK((point.interval.lower < truth && truth < point.interval.upper));
  }
}

}  // namespace

TEST_CASE(
    "a campaign's shared value is that of the joint fit, in an interval that holds the joint one") {
  const std::vector<Shot> shots = lagging(6);
  const Analysis analysis = by_default(shots);
  const std::vector<FitResult> joint = fit_jointly(shots, {"lag"}, classical);
  const CampaignTerm& term = analysis.campaigns.at(0).terms.at(0);
  REQUIRE((term.name == "lag" && term.shared_by == "all" && term.values.size() == 1));
  CHECK(analysis.campaigns[0].findings.starts_with("a detector lag ("));
  const ParameterEstimate* expected = find_estimate(joint[0].estimates, "lag");
  CHECK(term.values[0].value == within(expected->value, 0.3 * expected->deviation));
  const Interval interval = term.values[0].interval.value_or(Interval{});
  CHECK((interval.upper.value_or(0) - interval.lower.value_or(0)) / (3.92 * expected->deviation) ==
        within(1.3, 0.3));
  for (std::size_t k = 0; k < shots.size(); ++k) {
    const FitResult result = result_at(analysis, k);
    CHECK(covers(result, joint[k].diffusivity()));
    CHECK((value_named(result, "lag") == term.values[0].value &&
           find_estimate(result.estimates, "lag")->shared));
    // What the repeats share is no part of it.
    CHECK(result.repeatability < joint[k].repeatability);
  }
}

TEST_CASE("shots are fitted alone on request, and without temperatures") {
  std::vector<Shot> shots = lagging(2);
  const double alone = fit(shots[1], {.material = {.coat = 0}, .automatic = true}).diffusivity();
  CHECK(result_at(by_default(shots), 1).diffusivity() != alone);
  CHECK(result_at(by_default(shots, {.each = true}), 1).diffusivity() == alone);
  shots[1].temperature.reset();
  const Analysis analysis = by_default(shots);
  CHECK(result_at(analysis, 1).diffusivity() ==
        fit(shots[1], {.material = {.coat = 0}, .automatic = true}).diffusivity());
  CHECK_THAT(analysis.campaigns.at(0).left_out.at(0).reason, says("no temperature"));
}

TEST_CASE("a value is shared by gain where that matters") {
  std::vector<Shot> shots = repeats(8, 0.002, [](std::size_t k, Experiment&, NamedValues& flaws) {
    flaws["lag"] = k % 2 == 0 ? 0.01 : 0.03;
  });
  std::vector<LoadedShot> fired(shots.size());
  for (std::size_t k = 0; k < shots.size(); ++k)
    fired[k] = {.shot = shots[k], .gain = k % 2 == 0 ? 1 : 10};
  const Campaign campaign = analyse(shots_in_memory(fired), slab_sample(), {},
                                    {.fit = {.material = {.coat = 0}, .automatic = true}})
                                .campaigns.at(0);
  const CampaignTerm& term = campaign.terms.at(0);
  REQUIRE((term.shared_by == "gain" && term.values.size() == 2));
  CHECK((term.values[1].shots == "gain 10" && term.values[1].value == within(0.03, 0.001)));
  check_means(campaign, 0.005);
}

TEST_CASE("a lag that does not follow the gain is one value") {
  const std::vector<Shot> shots = lagging(8, 0.002);
  std::vector<LoadedShot> fired(shots.size());
  for (std::size_t k = 0; k < shots.size(); ++k)
    fired[k] = {.shot = shots[k], .gain = 1 << (k % 4)};
  const Campaign campaign = analyse(shots_in_memory(fired), slab_sample(), {},
                                    {.fit = {.material = {.coat = 0}, .automatic = true}})
                                .campaigns.at(0);
  const CampaignTerm& term = campaign.terms.at(0);
  CHECK((term.shared_by == "all" && term.values.at(0).value == within(0.02, 0.001)));
}

TEST_CASE("a long lag is found where it is freed or shared") {
  const std::vector<Shot> shots =
      repeats(4, 0.003, [](std::size_t, Experiment&, NamedValues& flaws) { flaws["lag"] = 0.2; });
  for (const AnalysisOptions& options :
       {AnalysisOptions{.fit = {.rules = {{"lag", {.free = true}}}}},
        AnalysisOptions{.shared = {"lag"}}}) {
    const Analysis analysis = by_default(shots, options);
    CHECK(result_at(analysis, 0)["lag"].value == within(0.2, 0.01));
    check_means(analysis.campaigns.at(0), 0.03);
  }
}

TEST_CASE("shots may each have a long lag of their own, where it is freed") {
  const auto lag_of = [](std::size_t k) { return 0.03 + 0.04 * static_cast<double>(k); };
  const Analysis analysis = by_default(
      repeats(4, 0.003,
              [&](std::size_t k, Experiment&, NamedValues& flaws) { flaws["lag"] = lag_of(k); }),
      {.fit = {.rules = {{"lag", {.free = true}}}}});
  for (std::size_t k = 0; k < 4; ++k)
    CHECK(result_at(analysis, k)["lag"].value == within(lag_of(k), 0.01));
  check_means(analysis.campaigns.at(0), 0.04);
}

TEST_CASE("a pulse well before zero is not taken for light in depth, or for a long lag") {
  for (const double delay : {-0.03, -0.045, -0.06, -0.075}) {
    const Analysis analysis = by_default(repeats(
        4, 0.001, [&](std::size_t, Experiment&, NamedValues& flaws) { flaws["delay"] = delay; }));
    CHECK(value_named(result_at(analysis, 0), "delay") == within(delay, 0.002));
    check_means(analysis.campaigns.at(0), 0.01);
  }
}

TEST_CASE("a delay that is freed is one value, unless the shots differ in it") {
  for (const double step : {0.0, 0.03}) {
    const auto delay_of = [step](std::size_t k) { return 0.004 + step * static_cast<double>(k); };
    const Analysis analysis = by_default(
        repeats(
            6, 0.002,
            [&](std::size_t k, Experiment&, NamedValues& flaws) { flaws["delay"] = delay_of(k); }),
        {.fit = {.rules = {{"delay", {.free = true}}}}});
    for (std::size_t k = 0; k < 6; ++k) {
      const FitResult result = result_at(analysis, k);
      CHECK(result["delay"].value == within(delay_of(k), 0.001));
      CHECK(result["delay"].shared == (step == 0));
    }
    check_means(analysis.campaigns.at(0), 0.008);
  }
}

TEST_CASE("a value on which the shots do not agree is each one's own") {
  const auto jitter = [](std::size_t k, Experiment&, NamedValues& flaws) {
    flaws["delay"] = 0.004 * static_cast<double>(k * 5 % 6);
  };
  const Campaign campaign = by_default(repeats(6, 0.002, jitter)).campaigns.at(0);
  CHECK(campaign.terms.at(0).shared_by == "each");
  CHECK(campaign.terms.at(0).name == "delay");
  check_means(campaign, 0.006);
}

TEST_CASE("a bend is shared in proportion to the rise") {
  const auto series = [](std::size_t k, Experiment& experiment, NamedValues& flaws) {
    experiment.detector.amplitude = 1 + static_cast<double>(k % 3);
    flaws["saturation"] = 0.25 * experiment.detector.amplitude;
  };
  const Analysis analysis = by_default(repeats(6, 0.002, series));
  CHECK(analysis.campaigns.at(0).terms.at(0).shared_by == "all");
  // Planck's law may bend the other way.
  const double most = value_named(result_at(analysis, 2), "saturation");
  CHECK(most == within(0.75, 0.06));
  CHECK(value_named(result_at(analysis, 0), "saturation") / most == within(1.0 / 3, 0.04));
  check_means(analysis.campaigns[0], 0.007);
}

TEST_CASE("the model that one temperature needs serves all") {
  const auto hot = [](std::size_t k, Experiment& experiment, NamedValues&) {
    if (k >= 2) experiment.model = Model::diathermic;
  };
  const Campaign campaign = by_default(repeats(4, 0.004, hot)).campaigns.at(0);
  CHECK((campaign.model == "diathermic" && campaign.terms.empty()));
  check_means(campaign, 0.006);
}

TEST_CASE("one flawed shot among repeats does not move the others") {
  const auto late = [](std::size_t k, Experiment&, NamedValues& flaws) {
    if (k == 1) flaws["delay"] = 0.03;
  };
  const Analysis analysis = by_default(repeats(6, 0.004, late));

  CHECK(value_named(result_at(analysis, 1), "delay") == within(0.03, 0.002));
  CHECK(value_named(result_at(analysis, 0), "delay") == within(0, 0.001));
  check_means(analysis.campaigns[0], 0.004);
}

TEST_CASE("an excluded shot is fitted alone, and has no say in its campaign") {
  std::vector<Shot> shots = lagging(5);
  std::vector<ShotSource> sources = shots_in_memory(shots);
  sources.back().excluded = "the coat flaked";
  const Analysis with =
      analyse(sources, slab_sample(), {}, {.fit = {.material = {.coat = 0}, .automatic = true}});
  shots.pop_back();
  const Campaign without = by_default(shots).campaigns.at(0);
  const Campaign& campaign = with.campaigns.at(0);
  CHECK(campaign.points.at(1).diffusivity == without.points.at(1).diffusivity);
  CHECK(campaign.points[1].interval.upper == without.points[1].interval.upper);
  CHECK(campaign.left_out.at(0).reason == "the coat flaked");
  CHECK(verdict_key(with.shots.back()) == "excluded");
  CHECK(value_named(result_at(with, 4), "lag") == within(0.02, 0.003));
}

TEST_CASE("a shared diffusivity does not narrow twice, and is doubted across temperatures") {
  const std::vector<Shot> shots = repeats(4, 0.004, [](std::size_t, Experiment&, NamedValues&) {});
  const AnalysisOptions options{.fit = classical, .shared = {"diffusivity"}};
  const Analysis cool =
      analyse(shots_in_memory(std::span(shots).first(2)), slab_sample(), {}, options);
  CHECK(result_at(cool, 0).warnings.empty());
  CHECK(cool.campaigns.at(0).points.at(0).interval.upper.value_or(0) /
            result_at(cool, 0).interval.value_or(Interval{}).upper.value_or(1) ==
        Approx(1));
  CHECK_THAT(warnings_of(result_at(analyse(shots_in_memory(shots), slab_sample(), {}, options), 0)),
             says("from 400 to 600 K"));
}

TEST_CASE("a stack's campaign shares its rig too") {
  const Stack stack{.layers = {{"alloy", 2e-3, 4e-6, 8000, 500}},
                    .laser = {Pulse::rectangular(1e-3)},
                    .temperature = 300};
  StackSolver<> solver;
  std::vector<Shot> shots;
  for (const std::uint64_t seed : {1, 2, 3})
    shots.push_back(simulate_stack_shot(solver, stack, evenly_spaced(-0.1, 1, 300),
                                        {.noise = 0.003, .seed = seed}, {.lag = 0.02}));
  const Analysis analysis =
      analyse(shots_in_memory(shots), stack_sample({stack}), {},
              {.fit = {.automatic = true, .rules = {{"alloy.diffusivity", {.free = true}}}}});
  CHECK(value_named(result_at(analysis, 0), "detector.lag") == within(0.02, 0.001));
  CHECK(value_named(result_at(analysis, 0), "detector.lag") ==
        value_named(result_at(analysis, 2), "detector.lag"));
  CHECK(analysis.campaigns.at(0).points.at(0).diffusivity / 4e-6 == within(1, 0.006));
}

TEST_CASE("a stack behind a long lag is not taken for a slow one") {
  const Stack stack{.layers = {{"alloy", 2e-3, 4e-6, 8000, 500}},
                    .laser = {Pulse::rectangular(1e-3)},
                    .temperature = 300};
  StackSolver<> solver;
  for (const double lag : {0.15, 0.22, 0.35}) {
    const Shot shot = simulate_stack_shot(solver, stack, evenly_spaced(-0.1, 2.5, 800),
                                          {.noise = 0.004}, {.lag = lag});
    const FitResult result = result_at(
        analyse(shots_in_memory(std::span(&shot, 1)), stack_sample({stack}), {},
                {.fit = {.automatic = true, .rules = {{"alloy.diffusivity", {.free = true}}}}}),
        0);
    CHECK(result.diffusivity() / 4e-6 == within(1, 0.04));
    CHECK(value_named(result, "detector.lag") / lag == within(1, 0.06));
  }
}

TEST_CASE("a campaign is described by the shots that count, or by all if none does") {
  std::vector<Shot> shots = lagging(2);
  const auto clip = [](Shot& shot) {
    for (double& value : shot.signal) value = std::min(value, 0.55);
  };
  clip(shots[0]);
  const Campaign some = by_default(shots).campaigns.at(0);
  CHECK(some.points.size() == 1);
  CHECK_THAT(some.findings, says("lag"));
  clip(shots[1]);
  const Campaign none = by_default(shots).campaigns.at(0);
  CHECK((none.points.empty() && none.left_out.size() == 2 && none.model == "classical"));
  CHECK(detail::contains(none.exact, "thickness"));
}

TEST_CASE("a campaign that is stopped while it chooses gives no values, and keeps other shots") {
  std::vector<Shot> shots = lagging(4);
  shots[0].temperature.reset();
  const Analysis analysis = by_default(
      shots,
      {.fit = {.progress = [](const Progress& progress) { return progress.stage != "choosing"; }}});
  CHECK((analysis.cancelled && analysis.shots.at(0).result &&
         analysis.campaigns.at(0).points.empty()));
  CHECK_THAT(analysis.shots.at(3).error, says("cancelled"));
}

TEST_CASE("a slice of the study of campaigns", "[study]") {
  const auto of = [](std::string_view start) -> const bench::Scenario& {
    return *std::ranges::find_if(bench::all_scenarios, [&](const bench::Scenario& one) {
      return one.label.starts_with(start);
    });
  };
  const bench::CampaignScore lag = bench::score(of("a lag of 2 to 5"), 4);
  const bench::CampaignScore strays = bench::score(of("that lag, and one shot"), 2);
  const bench::CampaignScore series = bench::score(of("the same, through Planck"), 4);
  CHECK(lag.covered + strays.covered + series.covered >= 0.9 * (32 + 16 + 4));
  CHECK(detail::middle(lag.worst_means) < 0.01);
  CHECK(detail::middle(lag.worst_laws) < 0.007);
  CHECK(detail::middle(lag.reaches) < 0.015);
  CHECK((lag.left_out == 0 && strays.left_out >= 7 && strays.left_out <= 8));
  CHECK(std::ranges::max(series.errors) < 0.005);
}
