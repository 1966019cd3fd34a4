#include <stdexcept>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/heat/batch.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/math/parallel.hpp>

#include "support/reference.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

template <class Solver, class... Options>
void check_batch(const Options&... options) {
  std::vector<Problem> problems;
  for (const auto& known : bench::reference_cases()) problems.push_back(known.problem);
  problems.insert(problems.begin() + 5, ClassicalProblem{-1});
  const Array<> times = evenly_spaced(0, 0.3, 20);
  // Threads go first, so that they race for the first use of the solver's tables.
  for (const std::size_t threads : {4U, 2U, 1U}) {
    const auto outcomes = solve_many<Solver>(problems, times, threads, options...);
    REQUIRE(outcomes.size() == problems.size());
    CHECK_THAT(outcomes[5].error, says("biot = -1"));
    for (std::size_t i = 0; i < problems.size(); ++i) {
      REQUIRE(outcomes[i].curve.has_value() == (i != 5));
      if (const auto& curve = outcomes[i].curve) {
        CHECK(largest_difference(curve->rear, Solver(options...).solve(problems[i], times).rear) ==
              0);
      }
    }
  }
}

}  // namespace

TEST_CASE("a batch gives the same bits on any number of threads, and reports a bad problem") {
  check_batch<Spectral<>>();
  check_batch<FiniteDifference<>>(FiniteDifference<>::Options{.nodes = 9});
}

TEST_CASE("a global fit gives the same bits on any number of threads") {
  Spectral<> solver;
  const Shot shot = simulate_shot(solver,
                                  {Model::coupled,
                                   {0.2, 0, 2, {1, 0.3, 0, 0.85}},
                                   1e-3,
                                   1e-6,
                                   Pulse::rectangular(2e-3),
                                   {.noise = 0.01}},
                                  evenly_spaced(0, 1, 60));
  FitOptions options{.threads = 1};
  options.constraints[Parameter::anisotropy].fixed = 0;
  options.constraints[Parameter::emissivity].fixed = 0.85;
  const FitResult alone = fit(shot, options);
  options.threads = 3;
  const FitResult shared = fit(shot, options);
  CHECK(alone.diffusivity() == shared.diffusivity());
  CHECK(alone.interval.value_or(Interval{}).lower ==
        shared.interval.value_or(Interval{0, 0}).lower);
  CHECK(alone.alternatives.size() == shared.alternatives.size());
}

TEST_CASE("a joint fit gives the same bits on any number of threads") {
  Spectral<> solver;
  std::vector<Shot> shots;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    shots.push_back(simulate_shot(solver,
                                  {Model::classical,
                                   {0.2},
                                   1e-3,
                                   1e-6,
                                   Pulse::rectangular(2e-3),
                                   {.noise = 0.01, .seed = seed}},
                                  evenly_spaced(-0.1, 1, 60)));
  }
  FitOptions options{.threads = 1, .automatic = true};
  options.rules["biot"].interval = true;
  const FitResult alone = fit_jointly(shots, {"biot"}, options).back();
  options.threads = 3;
  const FitResult shared = fit_jointly(shots, {"biot"}, options).back();
  CHECK(alone.diffusivity() == shared.diffusivity());
  CHECK(alone.interval.value_or(Interval{}).lower ==
        shared.interval.value_or(Interval{0, 0}).lower);
  CHECK(alone.evaluations == shared.evaluations);
}

TEST_CASE("a campaign gives the same bits on any number of threads") {
  Spectral<> solver;
  std::vector<Shot> shots;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const Experiment experiment{Model::classical,
                                {0.2},
                                1e-3,
                                1e-6,
                                Pulse::rectangular(2e-3),
                                {.noise = 0.003, .seed = seed}};
    shots.push_back(
        simulate_flawed_shot(solver, experiment, {.lag = 0.02}, evenly_spaced(-0.1, 1, 100)));
    shots.back().temperature = 400;
  }
  const auto on = [&](std::size_t threads) {
    return analyse(shots_in_memory(shots), slab_sample(), {},
                   {.fit = {.threads = threads, .automatic = true}})
        .campaigns.at(0);
  };
  const Campaign alone = on(1);
  const Campaign shared = on(3);
  CHECK(!alone.terms.empty());
  CHECK(alone.points.at(0).diffusivity == shared.points.at(0).diffusivity);
  CHECK(alone.points[0].interval.upper == shared.points[0].interval.upper);
}

TEST_CASE("an exception in a worker reaches the caller") {
  const auto make = [] {
    return [](std::size_t i) {
      if (i >= 7) throw std::runtime_error(std::to_string(i));
    };
  };
  CHECK_THROWS_WITH(detail::parallel_for(100, 4, make), "7");
}
