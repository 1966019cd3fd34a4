// Means and laws, on results that are made up here, so that the right answers have closed forms.

#include <cmath>
#include <vector>

#include <radflash/fit/detail/campaign/average.hpp>
#include <radflash/fit/trend.hpp>
#include <radflash/fit/verdict.hpp>
#include <radflash/math/random.hpp>
#include <radflash/report/detail/campaign_facts.hpp>

#include "support/catch.hpp"

using namespace radflash;

namespace {

constexpr double z95 = 1.959963984540054;

struct MadeUp {
  std::vector<ShotOutcome> outcomes;
  std::vector<detail::Firing> firings;

  void add(double kelvin, double value, double noise, double common = 0,
           std::optional<double> energy = {}) {
    const Reading reading =
        detail::Repeat{value, noise, {}, {{"thickness", common, common}}}.reading();
    FitResult result{.interval = reading.interval,
                     .temperature = kelvin,
                     .repeatability = noise,
                     .budget = reading.budget};
    result.estimates = {{"diffusivity", "m2/s", value, ParameterState::determined}};
    result.estimates.push_back({"amplitude", "", 1});
    outcomes.push_back({"shot", result});
    firings.push_back({.temperature = kelvin, .energy = energy});
  }

  /// Gives the last shot a doubt that its repeats share.
  void doubt(const detail::Reach& reach) {
    FitResult result = present(outcomes.back().result);
    detail::Repeat repeat =
        detail::repeat_of({result.diffusivity(), present(result.interval), result.budget});
    repeat.shared = reach;
    repeat.lines.push_back({"model", reach.deviation()});
    result.interval = repeat.reading().interval;
    result.budget = repeat.reading().budget;
    outcomes.back().result = result;
  }

  Campaign average() {
    Campaign campaign{.shots = detail::by_sample(firings).at(0)};
    detail::Averager(campaign, outcomes, firings, true).run();
    return campaign;
  }
};

double reach_up(const CampaignPoint& point) {
  return std::log(point.interval.upper.value_or(0) / point.diffusivity);
}

double entry(const CampaignPoint& point, const char* name) {
  const auto found = std::ranges::find(point.budget, name, &BudgetEntry::name);
  return found == point.budget.end() ? -1 : found->deviation.value_or(-1);
}

}  // namespace

TEST_CASE("the noise in a mean falls with repeats, and what they share does not") {
  for (const int count : {1, 4, 25}) {
    MadeUp shots;
    for (int k = 0; k < count; ++k) shots.add(500, 2e-6, 0.01, 0.003);
    const CampaignPoint point = shots.average().points.at(0);
    CHECK(std::cmp_equal(point.shots, count));
    CHECK(reach_up(point) == Approx(z95 * std::hypot(0.01 / std::sqrt(count), 0.003)));
    CHECK(entry(point, "noise") == Approx(0.01 / std::sqrt(count)));
    CHECK(entry(point, "thickness") == Approx(0.003));
    CHECK(point.scatter.has_value() == (count > 1));
  }
}

TEST_CASE("a mean of one shot has that shot's interval, and repeats narrow only its noise") {
  for (const int count : {1, 4}) {
    MadeUp shots;
    for (int k = 0; k < count; ++k) {
      shots.add(500, 2, 0.01);
      shots.doubt({0.03, 0.1});
    }
    const CampaignPoint point = shots.average().points.at(0);
    const double noise = z95 * 0.01 / std::sqrt(count);
    CHECK(reach_up(point) == Approx(std::hypot(0.1, noise)));
    CHECK(present(point.interval.lower) == Approx(2 * std::exp(-std::hypot(0.03, noise))));
    const FitResult result = present(shots.outcomes.front().result);
    CHECK(present(temperature_trend({&result}).at(0).interval.upper) ==
          Approx(present(present(result.interval).upper)));
  }
}

TEST_CASE("a mean is open where its shots are") {
  MadeUp shots;
  for (int k = 0; k < 2; ++k) {
    shots.add(500, 2, 0.05);
    shots.doubt({0.1, detail::infinity});
    CHECK(!shots.average().points.at(0).interval.upper);
  }
}

TEST_CASE("copies of one record do not narrow its mean, nor count at another temperature") {
  MadeUp shots;
  for (int k = 0; k < 4; ++k) shots.add(400, 8.8, 0.01);
  for (const double value : {7.9, 8.8, 8.8}) shots.add(500, value, 0.01);
  for (const std::size_t copy : {0, 1, 2, 3, 5, 6}) shots.firings[copy].digest = 7;
  const Campaign campaign = shots.average();
  CHECK(entry(campaign.points.at(0), "noise") == Approx(0.01));
  CHECK_THAT(campaign.warnings.at(0), says("more than once"));
  CHECK(campaign.points.at(1).diffusivity == Approx(7.9));
  CHECK_THAT(campaign.left_out.at(1).reason, says("a copy of"));
}

TEST_CASE("shots on a ridge need not agree") {
  MadeUp shots;
  for (const double value : {2.0, 2.001, 1.999, 2.4}) {
    shots.add(500, value, 0.001);
    shots.doubt({0.6, 0.6});
  }
  const Campaign campaign = shots.average();
  CHECK(campaign.left_out.empty());
  CHECK(campaign.warnings.empty());
  CHECK(campaign.points.at(0).suspect);
}

TEST_CASE("a shot's own temperature counts, in a mean and at zero energy") {
  const auto truth = [](double kelvin) { return 10 * std::pow(kelvin / 300, -1.5); };
  MadeUp warmer;
  for (const double kelvin : {300.0, 300.0, 300.0, 304.5})
    warmer.add(kelvin, truth(kelvin), 0.0005);
  const CampaignPoint mean = warmer.average().points.at(0);
  CHECK(mean.shots == 4);
  CHECK(mean.diffusivity / truth(mean.temperature) == within(1, 0.001));

  // The furnace crept up while the energy was stepped, and the energy does nothing.
  MadeUp creeping;
  for (int k = 0; k < 6; ++k)
    creeping.add(300 + 0.6 * k, truth(300 + 0.6 * k), 0.001, 0, 2.0 + 2 * k);
  const CampaignPoint point = creeping.average().points.at(0);
  CHECK(!point.extrapolated);
  CHECK(point.diffusivity / truth(point.temperature) == within(1, 0.002));
}

TEST_CASE("two groups of repeats are both named, and their mean is not sound") {
  for (const double apart : {0.05, 0.08}) {
    MadeUp shots;
    for (int k = 0; k < 6; ++k) shots.add(500, 1 + 0.001 * k + apart * (k % 2), 0.002);
    const Campaign campaign = shots.average();
    CHECK((campaign.left_out.empty() && campaign.points.at(0).verdict() != "sound"));
    CHECK_THAT(campaign.warnings.at(0), says("two groups"));
  }
}

TEST_CASE("the shots beyond a transition in a ramp are kept") {
  MadeUp shots;
  for (int kelvin = 400; kelvin < 416; ++kelvin) shots.add(kelvin, kelvin < 410 ? 1 : 0.7, 0.002);
  const Campaign campaign = shots.average();
  CHECK(campaign.left_out.empty());
  for (const CampaignPoint& point : campaign.points)
    CHECK(point.diffusivity == within(point.temperature < 409.5 ? 1 : 0.7, 0.001));
}

TEST_CASE("a budget has standard uncertainties, and the GUM's degrees of freedom") {
  MadeUp shots;
  for (const double value : {0.994, 1.006}) shots.add(300, value, 1e-6, 0.01);
  const CampaignPoint point = shots.average().points.at(0);
  CHECK(entry(point, "repeats") == Approx(0.006).epsilon(1e-3));
  // (0.6^2 + 1)^2 / 0.6^4, for which Student's factor is 2.141.
  CHECK(present(effective_freedom(point.budget)) == within(14.27, 0.05));
  CHECK(reach_up(point) == within(2.141 * std::hypot(0.006, 0.01), 1e-4));
}

TEST_CASE("repeats that scatter beyond their noise give Student's interval") {
  MadeUp shots;
  for (const double value : {0.997, 0.999, 1.001, 1.003}) shots.add(500, value, 1e-6);
  const CampaignPoint point = shots.average().points.at(0);
  const double scatter = std::sqrt(20e-6 / 3);
  CHECK(point.scatter.value_or(0) == Approx(scatter));
  CHECK(reach_up(point) == Approx(3.182446 * scatter / 2).epsilon(1e-4));
}

TEST_CASE("strays are named and do not drag the mean, even two that hide each other") {
  MadeUp shots;
  for (const double value : {1.001, 1.08, 0.999, 1.081, 1.0, 1.002, 0.998})
    shots.add(500, value, 0.002);
  const Campaign campaign = shots.average();
  CHECK(campaign.points.at(0).diffusivity == Approx(1));
  CHECK((campaign.points[0].shots == 5 && campaign.points[0].left_out == 2));
  REQUIRE(campaign.left_out.size() == 2);
  CHECK((campaign.left_out[0].shot == 1 && campaign.left_out[1].shot == 3));
  CHECK_THAT(campaign.left_out[0].reason, says("above the other 5"));
  CHECK(verdict_of(shots.outcomes[1]).text == "Check: it disagrees with its repeats");
  CHECK(verdict_key(shots.outcomes[0]) == "sound");
}

TEST_CASE("two repeats that disagree both count, and neither is sound") {
  MadeUp shots;
  shots.add(500, 1, 0.002);
  shots.add(500, 1.1, 0.002);
  const Campaign campaign = shots.average();
  CHECK(campaign.points.at(0).diffusivity == Approx(1.05));
  CHECK((campaign.left_out.empty() && campaign.points[0].interval.lower < 1.0));
  CHECK_THAT(campaign.warnings.at(0), says("disagree"));
  CHECK(verdict_key(shots.outcomes[0]) == "check");
}

TEST_CASE("good repeats are seldom left out, and their intervals cover") {
  detail::Random random(5);
  for (const double excess : {0.0, 0.01}) {
    std::size_t left_out = 0;
    int covered = 0;
    for (int trial = 0; trial < 200; ++trial) {
      MadeUp shots;
      for (int k = 0; k < 20; ++k)
        shots.add(300 + 100 * (k % 5), 1 + std::hypot(0.005, excess) * random.normal(), 0.005);
      const Campaign campaign = shots.average();
      left_out += campaign.left_out.size();
      for (const CampaignPoint& point : campaign.points)
        covered += point.interval.lower < 1.0 && point.interval.upper > 1.0 ? 1 : 0;
    }
    CHECK(left_out < 80);  // Of 4,000.
    CHECK((covered > 900 && covered < 990));
  }
}

TEST_CASE("a value goes to zero energy only where it depends on the energy") {
  for (const double slope : {-0.005, 0.0}) {
    MadeUp shots;
    for (const double energy : {2, 4, 6, 8, 10, 12})
      shots.add(300, 1 + slope * energy + (energy == 8 ? 0.1 : 0), 0.001, 0, energy);
    const Campaign campaign = shots.average();
    const CampaignPoint& point = campaign.points.at(0);
    CHECK(point.extrapolated == (slope != 0));
    CHECK(point.diffusivity == Approx(1));
    CHECK(point.mean == Approx(1 + slope * 6.8));
    CHECK(campaign.left_out.size() == 1);
    CHECK(entry(point, "noise") > (slope != 0 ? 1.5 : 0.9) * 0.001 / std::sqrt(5));
  }
}

TEST_CASE("amplitudes stand for energies only at one gain, and one odd shot makes no series") {
  for (const bool one_gain : {true, false}) {
    MadeUp shots;
    for (const double size : {1, 2, 3, 4}) {
      shots.add(300, 1 - 0.003 * size, 0.0003);
      std::optional<FitResult>& result = shots.outcomes.back().result;
      if (result) result->estimates.back().value = -size;
      shots.firings.back().gain = one_gain ? 5 : size;
    }
    CHECK(shots.average().points.at(0).extrapolated == one_gain);
    // Where neither is logged, the gain may have been changed too.
    for (detail::Firing& firing : shots.firings) firing.gain.reset();
    CHECK(shots.average().points.at(0).verdict() == "check");
  }
  MadeUp shots;
  for (const double energy : {30, 30, 30, 20})
    shots.add(300, energy == 20 ? 1.008 : 1, 0.001, 0, energy);
  CHECK(!shots.average().points.at(0).extrapolated);
}

TEST_CASE("each form of law is found, with its coefficients") {
  struct Known {
    std::string_view form;
    std::vector<double> coefficients;
    double (*at)(double);
  };
  for (const Known& known :
       {Known{"inverse-linear", {2e4, 300}, [](double t) { return 1 / (2e4 + 300 * t); }},
        Known{"power", {-9, -0.7}, [](double t) { return std::exp(-9) * std::pow(t, -0.7); }},
        Known{"linear", {5e-5, -1e-8}, [](double t) { return 5e-5 - 1e-8 * t; }},
        Known{"inverse-quadratic",
              {2e4, 300, -0.08},
              [](double t) { return 1 / (2e4 + 300 * t - 0.08 * t * t); }},
        Known{"quadratic", {1e-6, 2e-9, -1e-12}, [](double t) {
                return 1e-6 + 2e-9 * t - 1e-12 * t * t;
              }}}) {
    MadeUp shots;
    for (int kelvin = 300; kelvin <= 1700; kelvin += 200)
      shots.add(kelvin, known.at(kelvin), 0.001, 0.01);
    const Law law = shots.average().law.value_or(Law{});
    REQUIRE(law.form == known.form);
    for (std::size_t k = 0; k < known.coefficients.size(); ++k)
      CHECK(law.coefficients.at(k) == Approx(known.coefficients[k]).scale(0));
    CHECK(law.at(1000) / known.at(1000) == Approx(1));
    CHECK_THROWS_WITH(law.at(1701), says("[300, 1700]"));
    // What the means share is not averaged away.
    for (const LawPoint& point : law.band)
      CHECK(std::log(point.interval.upper.value_or(0) / point.diffusivity) ==
            within(0.0201, 0.0006));
  }
}

TEST_CASE("there is no law across a phase change, nor from two temperatures") {
  MadeUp shots;
  for (int kelvin = 300; kelvin <= 1000; kelvin += 100) {
    shots.add(kelvin, (kelvin > 650 ? 1.05 : 1) / (2e4 + 300 * kelvin), 0.002);
    if (kelvin <= 600) CHECK(shots.average().law.has_value() == (kelvin > 400));
  }
  const Campaign campaign = shots.average();
  CHECK((!campaign.law && !campaign.points.at(0).law));
  CHECK_THAT(campaign.warnings.at(0), says("no law"));
}

TEST_CASE("a mean that is less certain than the others does not spoil their law") {
  for (const double doubt : {0.02, 0.1, detail::infinity}) {
    MadeUp shots;
    for (int kelvin = 300; kelvin <= 1000; kelvin += 100) {
      shots.add(kelvin, (kelvin == 900 ? 1.07 : 1) / kelvin, 0.002);
      shots.doubt(kelvin == 900 ? detail::Reach{doubt, doubt} : detail::Reach{0.02, 0.02});
    }
    const std::optional<Law> law = shots.average().law;
    REQUIRE(law.has_value() == (doubt > 0.02));
    if (law) CHECK(law->at(900) * 900 == within(1, 0.001));
  }
}

TEST_CASE("shots are of one sample unless their names or sizes differ") {
  const std::vector<detail::Firing> firings{{300, "", 2e-3},
                                            {1300, "A", 2.02e-3},
                                            {300, "", 2.02e-3},
                                            {{}, "", 2e-3},
                                            {1300, "B", 2.02e-3},
                                            {300, "", 2e-3, {}, {}, {0.01}},
                                            {300, "", 2e-3, {}, {}, {0.0127}}};
  CHECK(detail::by_sample(firings) ==
        std::vector<std::vector<std::size_t>>{{0, 1, 5}, {2, 4}, {6}});
}

TEST_CASE("a report gives only the digits that an interval supports, and short names") {
  CHECK(detail::Digits(40.617e-6, {38.02e-6, 42.51e-6})(40.617e-6) == "40.6");
  CHECK(detail::Digits(5.5462e-6, {5.448e-6, 5.641e-6})(Interval{5.448e-6, {}}) == "5.45 to open");
  CHECK(detail::Digits(1234e-6, {1100e-6, 1400e-6})(1234e-6) == "1230");
  using Names = std::vector<std::string>;
  CHECK(detail::short_names(std::vector<ShotOutcome>{{"/a/b/1.csv"}, {"2.csv"}, {"2.csv"}}) ==
        Names{"1.csv", "2.csv", "2.csv"});
  CHECK(detail::short_names(std::vector<ShotOutcome>{{"/a/b/1.csv"}, {"/a/c/1.csv"}}) ==
        Names{"b/1.csv", "c/1.csv"});
  CHECK(detail::short_names(std::vector<ShotOutcome>{{"/1.csv"}, {"1.csv"}, {""}}) ==
        Names{"/1.csv", "1.csv", ""});
}
