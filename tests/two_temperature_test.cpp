#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/instrument/recording.hpp>
#include <radflash/sample/named.hpp>
#include <radflash/sample/two_temperature.hpp>

#include "support/reference.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

/// At times in Fo.
Array<> curve(NamedValues values, const Pulse& pulse, std::span<const double> times) {
  values["diffusivity"] = 1;
  return simulate_model_shot(TwoTemperatureModel(1, 1), pulse, times, {}, {}, {values}).signal;
}

}  // namespace

TEST_CASE("the two-temperature slab matches the reference curves") {
  for (const std::vector<double>& row : Table("two_temperature.csv").rows) {
    const NamedValues groups{{"biot", row[0]},
                             {"exchange", row[1]},
                             {"capacity_ratio", row[2]},
                             {"diffusivity_ratio", row[3]}};
    CAPTURE(row[1], row[4]);
    CHECK(curve(groups, Pulse::rectangular(0.002), std::vector{row[4]})(0) == within(row[5], 2e-7));
  }
}

TEST_CASE("the two-temperature slab has the plain one for its limits, on both faces") {
  const std::vector times{0.004, 0.05, 0.2, 1.0};
  struct Limit {
    double exchange, capacity, diffusivity, height, rate;
  };
  // No exchange; no fluid; and so quick an exchange that the two are one medium.
  for (const auto& [exchange, capacity, diffusivity, height, rate] :
       {Limit{0, 0.5, 1, 1.5, 1}, Limit{0, 0.5, 0, 1.5, 1}, Limit{5, 0, 2, 1, 1},
        Limit{1e9, 2, 1, 1, 1}, Limit{1e9, 1, 0, 1, 0.5}}) {
    const Array<> found = curve({{"biot", 0},
                                 {"exchange", exchange},
                                 {"capacity_ratio", capacity},
                                 {"diffusivity_ratio", diffusivity},
                                 {"see_through", 0.1}},
                                Pulse(), times);
    for (std::size_t i = 0; i < times.size(); ++i) {
      const double fo = rate * times[i];
      CAPTURE(exchange, capacity, diffusivity, fo);
      CHECK(found(i) == within(height * (parker(fo) + 0.1 * parker(fo, 0)), 1e-5));
    }
  }
}

TEST_CASE("within a long pulse of any shape it agrees with the spectral solver") {
  const Array<> times = evenly_spaced(0, 0.6, 50);
  const Pulse pulse = Pulse::triangular(0.3, 0.1).delayed(0.02);
  CHECK(largest_difference(curve({{"biot", 0.7}, {"capacity_ratio", 0}}, pulse, times),
                           Spectral<>().solve(ClassicalProblem{0.7, pulse}, times).rear) < 1e-4);
  CHECK_THROWS_WITH(curve({{"exchange", -1}}, pulse, times), says("exchange = -1"));
  CHECK_THROWS_WITH(curve({{"albedo", 0.5}}, pulse, times), says("albedo"));
}

TEST_CASE("a porous slab is recovered from its shot") {
  const NamedValues truth{{"diffusivity", 4e-6},
                          {"biot", 0.1},
                          {"exchange", 3},
                          {"capacity_ratio", 0.5},
                          {"diffusivity_ratio", 0.05}};
  Shot shot = simulate_model_shot(TwoTemperatureModel(2e-3, 1), Pulse::rectangular(2e-3),
                                  evenly_spaced(-0.1, 1.5, 600), {.noise = 0.001}, {}, {truth});
  shot.thickness = 2e-3;
  const AnalysisOptions options{.fit =
                                    {
                                        .rules = {{"diffusivity_ratio", {.fixed = 0.05}}},
                                    },
                                .keep_going = false};
  const FitResult result =
      analyse(shots_in_memory({&shot, 1}), named_sample(named_models().at(0)), {}, options)
          .shots.at(0)
          .result.value_or(FitResult{});
  CHECK(result.model == "two-temperature");
  CHECK(warnings_of(result).empty());
  CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.003));
  for (const auto& [name, value] : truth) {
    CHECK(value_named(result, name.c_str()) == Approx(value).epsilon(0.03));
  }
}
