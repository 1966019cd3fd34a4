#include <array>
#include <memory>
#include <vector>

#include "../bench/study/accuracy.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

struct Hopeless {
  static constexpr double tolerance = 1e-6;
  static constexpr std::array ladder{Resolution{6, 0, 2, 1e-4}, Resolution{8, 0, 4, 1e-4}};
};

struct Trusting {
  static constexpr double tolerance = 1e-9;
  static constexpr std::array ladder{Resolution{6, 0, 2, 1e-4, 0, 100}, Resolution{8, 0, 4, 1e-4}};
};

}  // namespace

TEST_CASE("each preset matches the reference curves") {
  Spectral<Draft> draft;
  Spectral<> standard;
  Spectral<Fine> fine;
  Spectral<Standard, HenyeyGreenstein, float> single;
  for (const auto& known : bench::reference_cases()) {
    CAPTURE(known.name);
    CHECK(curve_error(draft, known.name) < 1e-3);
    CHECK(curve_error(standard, known.name) < 1e-4);
    CHECK(curve_error(single, known.name) < 1e-4);
    CHECK(curve_error(fine, known.name) < 3e-6);
  }
}

TEST_CASE("the default keeps its accuracy across the working range") {
  Spectral<bench::Converged> converged;
  Spectral<> solver;
  for (std::uint64_t seed = 500000; seed < 500120; ++seed) {
    const bench::RandomProblem sample(seed);
    bench::WorstErrors worst;
    worst.include(sample, solver.solve(sample.problem, sample.times),
                  converged.solve(sample.problem, sample.times));
    const bench::RandomProblem few = sample.thinned(seed);
    worst.include(few, solver.solve(few.problem, few.times),
                  converged.solve(few.problem, few.times));
    CAPTURE(seed);
    CHECK(worst.rear < 1e-4);
    CHECK(worst.rear_near_edge < 1e-4);
    CHECK(worst.front < 1e-4);
  }
}

TEST_CASE("the rear face holds just after an edge, in the survey's hardest cases") {
  Spectral<bench::Converged> converged;
  for (const std::uint64_t seed : {304U, 1304U, 4680U, 4988U, 14617U, 15969U, 16076U, 16481U}) {
    const bench::RandomProblem sample(seed);
    const Thermogram<> exact = converged.solve(sample.problem, sample.times);
    CAPTURE(seed);
    CHECK(largest_difference(Spectral<>().solve(sample.problem, sample.times).rear, exact.rear) <
          1e-4);
    CHECK(largest_difference(Spectral<Draft>().solve(sample.problem, sample.times).rear,
                             exact.rear) < 1e-3);
  }
}

TEST_CASE("rounding in the modes of a fine basis stays far below Fine's tolerance") {
  // Strong exchange passes the front face's sharp peak to the rear, and with it any error there.
  const DiathermicProblem problem{10, 3, Pulse::rectangular(1e-4)};
  const std::vector<double> times{2e-5, 5e-5, 1e-4, 2e-4};
  const Thermogram<> fine = Spectral<Fine>().solve(problem, times);
  const Thermogram<> finer = Spectral<bench::Converged>().solve(problem, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    CHECK(std::abs(fine.rear(i) - finer.rear(i)) < 5e-8);
  }
}

TEST_CASE("a long pulse or a late time is checked, even on a trusted rung") {
  const auto solve = [](double width, double time) {
    return Spectral<Trusting>().solve(ClassicalProblem{1, Pulse::rectangular(width)},
                                      std::array{0.02, time});
  };
  CHECK_NOTHROW(solve(0.01, 5));
  CHECK_THROWS_AS(solve(0.01, 20), ConvergenceError);
  CHECK_THROWS_AS(solve(0.5, 5), ConvergenceError);
}

TEST_CASE("pieces that share a step give what they give apart") {
  // A triangle in 600 pieces, even or uneven, is still that triangle.
  for (const double skew : {1.0, 1.3}) {
    std::vector<double> instants;
    std::vector<double> power;
    for (int i = 0; i <= 600; ++i) {
      const double x = i <= 200 ? std::pow(i / 200.0, skew)
                                : 1 + std::pow(i / 200.0 - 1, skew) / std::pow(2, skew - 1);
      instants.push_back(0.01 * x);
      power.push_back(std::min(x, (3 - x) / 2));
    }
    for (const double heating : {0.0, 0.03}) {
      const auto solve = [&](const Pulse& pulse) {
        return Spectral<Fine>().solve(CoupledProblem{0.5, 0.5, {0.2, 0.3, 0, 0.9}, heating, pulse},
                                      evenly_spaced(0, 0.06, 90));
      };
      const Thermogram<> pieces = solve(Pulse::measured(instants, power));
      const Thermogram<> whole = solve(Pulse::triangular(0.03, 0.01));
      CHECK(largest_difference(pieces.rear, whole.rear) < 1e-6);
      CHECK(largest_difference(pieces.front, whole.front) < 1e-5);
    }
  }
}

TEST_CASE("the steps restart at the kink that ends a triangular pulse") {
  const CoupledProblem problem{
      9.2, 0.52, {0.01, 0.5181, 0, 0.97}, 0.0069, Pulse::triangular(0.128, 0.06)};
  const Array<> times = evenly_spaced(0.131, 0.2, 70);
  CHECK(largest_difference(Spectral<>().solve(problem, times).rear,
                           Spectral<Fine>().solve(problem, times).rear) < 3e-5);
}

TEST_CASE("both faces follow Parker's series, at times in any order") {
  const std::array times{0.3, 1e-4, -2.0, 0.01, 0.0, 0.3, 1e6, 0.1};
  const Thermogram<> curve = Spectral<>().solve(ClassicalProblem{}, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    CHECK(curve.rear(i) == within(parker(times[i]), 1e-6));
    CHECK(curve.front(i) == Approx(parker(times[i], 0)).epsilon(1e-6));
  }
  CHECK(Spectral<>().solve(ClassicalProblem{}, {}).rear.size() == 0);
}

TEST_CASE("a shaped pulse gives the convolution of Parker's series") {
  const Pulse pulse = Pulse::triangular(0.2, 0.05).delayed(0.03);
  for (const double time : {0.1, 0.2, 0.4}) {
    double expected = 0;
    for (int i = 0; i < 4000; ++i) {
      const double from = i * 1e-4;
      expected += pulse.energy_between(from, from + 1e-4) * parker(time - from - 5e-5);
    }
    CHECK(Spectral<>().solve(ClassicalProblem{0, pulse}, std::array{time}).rear(0) ==
          within(expected, 2e-6));
  }
}

TEST_CASE("a solver keeps nothing from one problem to the next") {
  const Array<> times = evenly_spaced(0, 1, 50);
  Spectral<> used;
  for (const auto& known : bench::reference_cases()) {
    static_cast<void>(used.solve(
        CoupledProblem{3, 0.2, {1e-3, 0.9, 0.9, 0.3}, 0.04, Pulse::rectangular(1e-4)}, times));
    CHECK(largest_difference(used.solve(known.problem, times).rear,
                             Spectral<>().solve(known.problem, times).rear) == 0);
  }
}

TEST_CASE("a copied or a moved solver has a workspace of its own") {
  const Array<> times = evenly_spaced(0, 1, 50);
  const Problem problem = bench::reference_case("forward");
  auto original = std::make_unique<Spectral<>>();
  const Thermogram<> expected = original->solve(problem, times);
  Spectral<> copy = *original;
  Spectral<> moved = std::move(*original);
  original.reset();
  CHECK(largest_difference(copy.solve(problem, times).rear, expected.rear) == 0);
  CHECK(largest_difference(moved.solve(problem, times).rear, expected.rear) == 0);
}

TEST_CASE("a ladder that cannot reach its tolerance says so") {
  CHECK_THROWS_WITH(
      Spectral<Hopeless>().solve(bench::reference_case("thin"), evenly_spaced(0, 1, 50)),
      says("did not converge"));
}
