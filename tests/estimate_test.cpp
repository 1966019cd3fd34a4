#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <vector>

#include <radflash/estimate/detail/profile.hpp>
#include <radflash/estimate/detail/refine.hpp>
#include <radflash/estimate/estimate.hpp>
#include <radflash/instrument/terms.hpp>

#include "support/catch.hpp"

using namespace radflash;

namespace {

using Values = std::span<const double>;

struct Formula {
  std::vector<ParameterDescription> descriptions;
  std::function<double(Values, double)> value;
  std::function<double(Values, std::size_t, double)> slope{};

  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return descriptions; }
  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] = value(query.values, query.times[i]);
  }
  [[nodiscard]] bool derivative(const SignalQuery& query, std::size_t index,
                                std::span<double> signal) const {
    for (std::size_t i = 0; slope && i < signal.size(); ++i) {
      signal[i] = slope(query.values, index, query.times[i]);
    }
    return static_cast<bool>(slope);
  }
};

Formula line(Mapping slope = Mapping::bounded, Mapping intercept = Mapping::bounded) {
  return {{{.name = "slope", .bounds = {-10, 10}, .mapping = slope},
           {.name = "intercept", .bounds = {-10, 10}, .mapping = intercept}},
          [](Values p, double t) { return p[0] * t + p[1]; }};
}

Formula approach() {
  return {{{.name = "rate", .bounds = {0.01, 100}, .typical = 1, .mapping = Mapping::logarithmic}},
          [](Values p, double t) { return t > 0 ? 1 - std::exp(-p[0] * t) : 0; }};
}

/// 100 samples from 0 to 1: too few for the noise model to see anything but white noise.
Dataset sampled(const AnyModel& model, const NamedValues& truth, double noise,
                std::uint64_t seed = 3) {
  Dataset data{model, {}, {}};
  for (int i = 0; i < 100; ++i) data.time.push_back(i / 99.0);
  data.signal = signal_of(model, truth, data.time);
  detail::Random random(seed);
  for (double& value : data.signal) value += noise * random.normal();
  return data;
}

/// The textbook straight line.
struct Regression {
  double slope = 0;
  double intercept = 0;
  double spread = 0;  // Of the times.
  double variance = 0;
  double mean_signal;

  explicit Regression(const Dataset& data) : mean_signal(detail::mean(data.signal)) {
    for (std::size_t i = 0; i < 100; ++i) {
      spread += std::pow(data.time[i] - 0.5, 2);
      slope += (data.time[i] - 0.5) * data.signal[i];
    }
    slope /= spread;
    intercept = mean_signal - slope / 2;
    for (std::size_t i = 0; i < 100; ++i) {
      variance += std::pow(data.signal[i] - slope * data.time[i] - intercept, 2) / 98;
    }
  }
  /// Of the line's value at a time. 1.9845 is Student's t for 98 degrees of freedom.
  [[nodiscard]] double half_width_at(double time) const {
    return 1.9845 * std::sqrt(variance * (0.01 + std::pow(time - 0.5, 2) / spread));
  }
  [[nodiscard]] double slope_half_width() const { return 1.9845 * std::sqrt(variance / spread); }
};

void check_interval(const ParameterEstimate& estimate, double centre, double half_width,
                    double share = 0.01) {
  INFO(estimate.name);
  const Interval interval = estimate.interval.value_or(Interval{});
  CHECK(estimate.value == within(centre, share * half_width));
  CHECK(interval.lower.value_or(1e9) == within(centre - half_width, share * half_width));
  CHECK(interval.upper.value_or(1e9) == within(centre + half_width, share * half_width));
}

const EstimateOptions local{.search = Search::local, .threads = 1};
constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

}  // namespace

TEST_CASE("every way of finding a straight line gives the textbook's intervals") {
  for (const Mapping slope : {Mapping::bounded, Mapping::linear, Mapping::background}) {
    for (const Mapping intercept : {Mapping::bounded, Mapping::background}) {
      Dataset data = sampled(line(slope, intercept), {{"slope", 2}, {"intercept", 1}}, 0.1);
      const Regression expected(data);
      for (const bool profile : {false, true}) {
        data.rules["intercept"].interval = profile;
        const Estimation found = estimate(data);
        check_interval(found["slope"], expected.slope, expected.slope_half_width());
        check_interval(found["intercept"], expected.intercept, expected.half_width_at(0));
        CHECK(found["intercept"].profile.empty() == !profile);
        CHECK((found.stop == StopReason::solved) ==
              (slope != Mapping::bounded && intercept != Mapping::bounded));
      }
    }
  }
}

TEST_CASE("a tie carries its value and its interval") {
  Formula model = line(Mapping::bounded, Mapping::linear);
  model.descriptions.push_back({.name = "at_two"});
  model.descriptions.push_back({.name = "fall"});
  model.descriptions.push_back({.name = "copy"});
  Dataset data = sampled(model, {{"slope", 2}, {"intercept", 1}}, 0.1);
  data.rules["at_two"].tie = {{"slope", "intercept"}, [](Values p) { return 2 * p[0] + p[1]; }};
  data.rules["copy"].tie = same_as("fall");
  data.rules["fall"].tie = {{"slope"}, [](Values p) { return -3 * p[0]; }};
  const Regression expected(data);
  const Estimation found = estimate(data, local);
  CHECK(found["at_two"].state == ParameterState::tied);
  check_interval(found["at_two"], 2 * expected.slope + expected.intercept,
                 expected.half_width_at(2), 0.02);
  check_interval(found["copy"], -3 * expected.slope, 3 * expected.slope_half_width());
}

TEST_CASE("bounds and priors hold for a parameter that is solved for") {
  Dataset data =
      sampled(line(Mapping::linear, Mapping::background), {{"slope", 2}, {"intercept", 1}}, 0.1);
  const Regression free(data);
  data.rules["slope"].bounds = {0, 1.5};
  Estimation found = estimate(data);
  CHECK(found["slope"].value == 1.5);
  CHECK(found["slope"].at_bound);
  CHECK(found["intercept"].value == Approx(free.mean_signal - 0.75));
  const double deviation = std::sqrt(free.variance / free.spread);
  data.rules["slope"] = {.prior = Prior{free.slope + deviation, deviation}};
  found = estimate(data);
  CHECK(found["slope"].value == within(free.slope + deviation / 2, 0.01 * deviation));
}

TEST_CASE("a rule or a description that cannot be met is named") {
  const auto with = [](const ParameterRules& rules, const Formula& model = line()) {
    Dataset data = sampled(line(), {{"slope", 2}}, 0.1);
    data.model = model;
    data.rules = rules;
    return estimate(data, local);
  };
  CHECK_THROWS_WITH(with({{"slop", {.free = true}}}),
                    says("no parameter slop; it has slope, intercept"));
  CHECK_THROWS_WITH(
      with({{"slope", {.tie = same_as("intercept")}}, {"intercept", {.tie = same_as("slope")}}}),
      says("circular: slope -> intercept -> slope"));
  CHECK_THROWS_WITH(with({{"slope", {.tie = same_as("colour")}}}), says("tied to colour"));
  CHECK_THROWS_WITH(with({{"slope", {.fixed = 1, .free = true}}}), says("slope is fixed"));
  CHECK_THROWS_WITH(with({{"slope", {.bounds = Bounds{0, 1}, .tie = same_as("intercept")}}}),
                    says("slope is tied"));
  CHECK_THROWS_WITH(with({{"slope", {.bounds = Bounds{1, 1}}}}), says("upper bound of slope"));
  CHECK_THROWS_WITH(with({}, line(Mapping::logarithmic)),
                    says("description of slope needs a positive"));
  CHECK_THROWS_WITH(with({}, {{{.name = "a"}}, {}}), says("description of a needs finite bounds"));
  CHECK_THROWS_WITH(with({}, {{{.name = "a"}, {.name = "a"}}, {}}), says("two parameters named a"));
  Formula broken = line();
  broken.value = [](Values, double) -> double { throw ConvergenceError("out of order"); };
  CHECK_THROWS_WITH(with({}, broken), says("no value") && says("out of order"));
}

TEST_CASE("a joint fit is the weighted regression, at a cost linear in the datasets") {
  std::vector<double> cost_each;
  for (const std::size_t count : {4U, 40U}) {
    std::vector<Dataset> all;
    for (std::size_t k = 0; k < count; ++k) {
      all.push_back(sampled(line(), {{"slope", 2}, {"intercept", 0.1 * double(k)}},
                            k % 2 == 0 ? 0.05 : 0.2, k + 1));
      all.back().rules["intercept"].interval = true;
    }
    const auto found = estimate_jointly(all, {.search = Search::local, .shared = {"slope"}});
    double weight = 0;
    double sum = 0;
    for (const Dataset& data : all) {
      const Regression alone(data);
      weight += alone.spread / alone.variance;
      sum += alone.slope * alone.spread / alone.variance;
    }
    CHECK(found.back()["slope"].shared);
    CHECK(found.back()["slope"].value == found.front()["slope"].value);
    // A dataset whose noise happens to look correlated weighs a little less than in the formula.
    check_interval(found.back()["slope"], sum / weight, 1.96 / std::sqrt(weight), 0.1);
    const Regression first(all[0]);
    check_interval(found[0]["intercept"], first.mean_signal - sum / weight / 2,
                   1.98 * std::sqrt(first.variance / 100 + 0.25 / weight), 0.1);
    cost_each.push_back(double(found[0].evaluations) / double(count));
  }
  CHECK(cost_each[1] < 1.2 * cost_each[0]);
}

TEST_CASE("a shared prior counts once, and a shared parameter may be linear") {
  std::vector<Dataset> all(
      5, sampled(line(Mapping::linear, Mapping::background), {{"slope", 2}}, 0.1));
  const Regression one(all[0]);
  const double deviation = std::sqrt(one.variance / one.spread / 5);
  for (Dataset& data : all) data.rules["slope"].prior = {one.slope + deviation, deviation};
  check_interval(estimate_jointly(all, {.shared = {"slope"}})[2]["slope"],
                 one.slope + deviation / 2, 1.96 * deviation / std::numbers::sqrt2, 0.02);
  CHECK_THROWS_WITH(estimate_jointly(all, {}), says("needs a shared parameter"));
  all[1].rules["slope"] = {.bounds = Bounds{11, 12}};
  CHECK_THROWS_WITH(estimate_jointly(all, {.shared = {"slope"}}), says("do not overlap"));
}

TEST_CASE("a model's own derivative passes through the terms") {
  Formula model = approach();
  const auto fitted = [&] {
    const AnyModel whole = wrap(model, terms::Amplitude{}, terms::Lag(1),
                                terms::Delay({-1, 1}, 0, 1), terms::Offset{});
    Dataset data = sampled(
        whole, {{"rate", 4}, {"amplitude", -2}, {"lag", 0.05}, {"delay", 0.1}, {"offset", 3}},
        0.01);
    data.rules["lag"].fixed = 0.05;
    return estimate(data, local);
  };
  const Estimation by_differences = fitted();
  int calls = 0;
  model.slope = [&](Values p, std::size_t, double t) {
    ++calls;
    return t > 0 ? t * std::exp(-p[0] * t) : 0;
  };
  const Estimation by_derivative = fitted();
  CHECK(calls > 0);
  CHECK(by_derivative["rate"].value == Approx(4).epsilon(0.03));
  CHECK(by_derivative["rate"].value == Approx(by_differences["rate"].value).epsilon(1e-4));
  CHECK(by_derivative.evaluations <= by_differences.evaluations + 10);
}

TEST_CASE("the lag and the stray light match their closed forms") {
  const Dataset grid = sampled(approach(), {}, 0);
  const AnyModel lagged = wrap(approach(), terms::Lag(1));
  const AnyModel flash = wrap(approach(), terms::Amplitude{}, terms::StrayLight{}, terms::Lag(1),
                              terms::LaserPulse(Pulse::rectangular(0.1), 1));
  for (const double lag : {0.0, 1e-7, 1e-3, 0.05, 30.0}) {
    const std::vector<double> rise = signal_of(lagged, {{"rate", 7}, {"lag", lag}}, grid.time);
    const std::vector<double> light = signal_of(
        flash, {{"amplitude", 0}, {"stray_light", 5}, {"lag", lag}, {"pulse_width", 0.25}},
        grid.time);
    const auto step = [&](double t) { return t > 0 ? 1 - std::exp(-t / lag) : 0; };
    for (std::size_t i = 1; i < 100; ++i) {
      const double t = grid.time[i];
      CHECK(rise[i] ==
            within(1 - (std::exp(-7 * t) - 7 * lag * std::exp(-t / lag)) / (1 - 7 * lag), 1e-5));
      CHECK(light[i] == within(5 * (step(t) - step(t - 0.25)), 1e-8));
    }
  }
}

TEST_CASE("hum is fitted exactly on bins that are longer than its period") {
  const AnyModel model = wrap(approach(), terms::Offset{}, terms::Hum{500});
  Dataset data{.model = model, .time = {}, .signal = {}, .event = Bounds{0, 0}};
  for (int i = 0; i < 4000; ++i) {
    data.time.push_back(i / 4000.0);
    data.signal.push_back(1 - std::exp(-i / 1000.0) + 0.3 * std::cos(2 * std::numbers::pi * i / 8));
  }
  const Estimation found = estimate(data, local);
  CHECK(found["rate"].value == Approx(4).epsilon(1e-5));
  CHECK(found["hum_cosine"].value == within(0.3, 1e-6));
  CHECK(found["hum_sine"].value == within(0, 1e-6));
}

TEST_CASE("a fit that runs into a model's failure is no answer") {
  Formula model = approach();
  Dataset data = sampled(model, {{"rate", 4}}, 0.01);
  model.value = [](Values p, double t) { return p[0] > 3 ? no_value : 1 - std::exp(-p[0] * t); };
  data.model = model;
  CHECK_THROWS_AS(estimate(data, local), ConvergenceError);
}

TEST_CASE("a profile does not take a failure or its cap on points for an end") {
  Formula model = approach();
  Dataset data = sampled(model, {{"rate", 4}}, 0.01);
  const ParameterEstimate sound = estimate(data, local)["rate"];
  const double wall = sound.value + sound.deviation;
  model.value = [=](Values p, double t) {
    return p[0] > wall ? no_value : 1 - std::exp(-p[0] * t);
  };
  data.model = model;
  const Estimation found = estimate(data, local);
  const Interval interval = found["rate"].interval.value_or(Interval{0, 0});
  CHECK(found["rate"].unfinished);
  CHECK(found.failures > 0);
  CHECK(!interval.upper);
  CHECK(interval.lower.value_or(0) ==
        within(sound.value - 1.98 * sound.deviation, 0.03 * sound.deviation));

  detail::Monitor monitor({});
  const detail::Reduced problem = detail::prepare(data, {}, {}, monitor).reduced;
  detail::Objective objective(problem);
  const std::vector minima{objective.minimise({std::log(sound.value)}, 50)};
  const auto side =
      detail::ProfileWalk(objective, minima, {.level = 4, .half_width = 1e-6, .max_points = 3}, -1)
          .run();
  CHECK((side.unfinished && !side.end));
}

TEST_CASE("a fit goes on from a deeper valley that its profile meets") {
  // There is a valley at each whole x, the deepest at 9, and no ridge is high enough to end an
  // interval.
  const auto ripple = [](Values p, double t) {
    return t < 0.5 ? 0.04 * std::sin(std::numbers::pi * p[0]) : 0.01 * (9 - p[0]);
  };
  const Formula model{{{.name = "x", .bounds = {0, 9.4}, .mapping = Mapping::even, .scale = 1}},
                      ripple};
  Dataset data = sampled(model, {}, 0);
  for (std::size_t i = 0; i < 100; ++i) data.signal[i] = i % 2 == 0 ? 0.3 : -0.3;
  CHECK(estimate(data, {.search = Search::local, .interval = false})["x"].value < 1);
  CHECK(estimate(data, local)["x"].value == within(9, 0.01));
}

TEST_CASE("long work reports its progress, and can be cancelled") {
  const Dataset data = sampled(wrap(approach(), terms::Amplitude{}), {{"rate", 4}}, 0.01);
  std::vector<std::string> stages;
  std::size_t last = 0;
  EstimateOptions options{.threads = 2};
  options.progress = [&](const Progress& progress) {
    if (stages.empty() || stages.back() != progress.stage) stages.emplace_back(progress.stage);
    last = progress.evaluations;
    return true;
  };
  const Estimation found = estimate(data, options);
  CHECK(stages == std::vector<std::string>{"searching", "refining", "profiling"});
  CHECK((last <= found.evaluations && found.evaluations < last + 128));
  int refusals = 0;
  options.progress = [&](const Progress& progress) {
    refusals += progress.evaluations >= 64 ? 1 : 0;
    return refusals == 0;
  };
  CHECK_THROWS_AS(estimate(data, options), Cancelled);
  CHECK(refusals == 1);
}
