// Seeded property tests, and corners. The whole program runs under a cap on its memory.
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/math/random.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

#ifndef RADFLASH_SANITIZED  // Sanitizers reserve terabytes of address space.
const rlimit cap{512U << 20U, 512U << 20U};
const int cap_status = setrlimit(RLIMIT_AS, &cap);
TEST_CASE("the memory cap is in force") { CHECK(cap_status == 0); }
#endif

std::vector<CoupledProblem> random_problems(std::uint64_t seed, std::size_t count = 20) {
  detail::Random random(seed);
  std::vector<CoupledProblem> problems(count);
  for (auto& problem : problems) {
    problem = {random.log_uniform(0.01, 10),
               random.log_uniform(0.1, 100),
               {random.log_uniform(0.01, 1000), random.uniform(), random.uniform(-0.9, 0.95),
                random.uniform(0.05, 1)},
               random.uniform(0, 0.05),
               Pulse::rectangular(random.log_uniform(1e-3, 0.2))};
  }
  return problems;
}

Array<> rear(const Problem& problem) {
  return Spectral<>().solve(problem, evenly_spaced(0, 1, 41)).rear;
}

Array<> paper_rear(const Problem& problem) {
  return FiniteDifference<>().solve(problem, evenly_spaced(0, 1, 41)).rear;
}

}  // namespace

TEST_CASE("energy: the faces lose what the pulse brought") {
  std::vector<double> times;
  std::vector<double> weights;
  for (CoupledProblem problem : random_problems(1)) {
    times.clear();
    weights.clear();
    const double width = problem.pulse.end();
    for (const auto& [start, length] :
         {std::pair{0.0, width}, std::pair{width, 40 + 20 / problem.biot}}) {
      for (const auto [u, weight] : detail::gauss_rule<120>) {
        times.push_back(start + length * std::pow(u, 4));
        weights.push_back(weight * length * 4 * std::pow(u, 3));
      }
    }
    const Thermogram<> curve = Spectral<>().solve(problem, times);
    double lost = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
      lost += weights[i] * problem.biot * (curve.front(i) + curve.rear(i));
    }
    CHECK(lost == within(1, 2e-5));

    problem.biot = 0;
    const Thermogram<> settled = Spectral<>().solve(problem, std::array{10.0});
    CHECK(settled.front(0) == within(1, 1e-8));
    CHECK(settled.rear(0) == within(1, 1e-8));
  }
}

TEST_CASE("equilibrium and mirror symmetry of the flux") {
  for (const CoupledProblem& problem : random_problems(2)) {
    bench::TestProfile profile(0.3, true, 21);
    const auto check = [&]<class Transfer>(std::type_identity<Transfer>, double tolerance,
                                           typename Transfer::Options options) {
      const auto flux = profile.flux<Transfer>(problem.optics, options);
      std::ranges::reverse(profile.emission);
      const auto mirrored = profile.flux<Transfer>(problem.optics, options);
      for (std::size_t i = 0; i < 21; ++i) {
        CHECK(flux[i] == within(-mirrored[20 - i], tolerance * bench::peak(flux)));
      }
    };
    check(std::type_identity<FluxOperator<>>{}, 1e-8, {});
    check(std::type_identity<DiscreteOrdinates<>>{}, 1e-3, {.tolerance = tight_tolerance});
    profile.emission.assign(21, 7);
    CHECK(bench::peak(profile.flux<FluxOperator<>>(problem.optics)) < 1e-9);
  }
}

TEST_CASE("similar samples have the same groups") {
  detail::Random random(3);
  const Sample sample{1e-3, 1e-2, 1400, 2e-6, 3900, 1200, 0.8, 1.6, 200, 700, 0.3};
  for (int i = 0; i < 10; ++i) {
    const double length = random.log_uniform(0.1, 10);
    const double hot = random.log_uniform(0.5, 2);
    const Sample scaled{1e-3 * length, 1e-2 * length, 1400 * hot, 2e-6 * length * std::pow(hot, 3),
                        3900,          1200,          0.8,        1.6,
                        200 / length,  700 / length,  0.3};
    const Pulse pulse = Pulse::rectangular(0.01);
    CHECK(largest_difference(
              rear(make_problem(Model::coupled, to_groups(sample, 5), pulse)),
              rear(make_problem(Model::coupled, to_groups(scaled, 5 * hot * std::pow(length, 3)),
                                pulse))) < 1e-9);
  }
}

TEST_CASE("transparent limit: the diathermic model, with eta Bi = eps / ((2 - eps) Np)") {
  for (CoupledProblem problem : random_problems(4, 8)) {
    problem.heating = 0;
    problem.optics.optical_thickness = 1e-9;
    const double eps = problem.optics.emissivity;
    const DiathermicProblem limit{problem.biot, eps / ((2 - eps) * problem.planck * problem.biot),
                                  problem.pulse};
    CHECK(largest_difference(rear(problem), rear(limit)) < 1e-4);
    CHECK(largest_difference(paper_rear(problem), paper_rear(limit)) < 1e-4);
  }
}

TEST_CASE("opaque limit: conduction, helped by Rosseland's 4 / (3 tau0 Np (1 - albedo g))") {
  for (CoupledProblem problem : random_problems(5, 8)) {
    problem.heating = 0;
    problem.optics.optical_thickness = 1e5;
    const double gain =
        1 + 4 / (3e5 * problem.planck * (1 - problem.optics.albedo * problem.optics.anisotropy));
    const ClassicalProblem limit{problem.biot / gain, problem.pulse.scaled(gain)};
    CHECK(largest_difference(rear(problem),
                             Spectral<Fine>().solve(limit, evenly_spaced(0, gain, 41)).rear) <
          1e-6);
  }
}

TEST_CASE("no scattering: g does not matter, and the exact solution holds") {
  for (CoupledProblem problem : random_problems(6, 4)) {
    problem.optics.albedo = 1e-12;
    problem.pulse = Pulse::rectangular(0.06);
    const Array<> curve = rear(problem);
    problem.optics.albedo = problem.optics.anisotropy = 0;
    FiniteDifference<SemiImplicit, ExactTransfer<>> exact({.nodes = 41});
    CHECK(largest_difference(curve, exact.solve(problem, evenly_spaced(0, 1, 41)).rear) < 2e-4);
  }
}

TEST_CASE("albedo 1: the faces exchange what cdisort says the slab transmits") {
  for (const auto& row : Table("slab.csv").rows) {
    if (row[1] < 1) continue;
    const Pulse pulse = Pulse::rectangular(0.01);
    CHECK(largest_difference(rear(CoupledProblem{0.5, 2, {row[0], 1, row[2], 1}, 0, pulse}),
                             rear(DiathermicProblem{0.5, row[4], pulse})) < 1e-4);
  }
}

TEST_CASE("corners: the two solvers agree, or one gives a clear error") {
  std::size_t agreed = 0;
  for (const double thickness : {1e-9, 1.0, 1e5}) {
    for (const double albedo : {0.0, 0.9, 1.0}) {
      for (const double g : {-0.999, 0.999}) {
        for (const double emissivity : {0.0, 0.6}) {
          CAPTURE(thickness, albedo, g, emissivity);
          const CoupledProblem problem{
              0, 1, {thickness, albedo, g, emissivity}, 0.01, Pulse::rectangular(0.06)};
          const Array<> curve = rear(problem);
          CHECK(curve(40) == within(1, 2e-4));
          try {
            const Array<> stepped = paper_rear(problem);
            CHECK(largest_difference(curve, stepped) < 5e-3);
            ++agreed;
          } catch (const ConvergenceError& error) {
            CHECK_THAT(error.what(), says("did not converge"));
          }
        }
      }
    }
  }
  CHECK(agreed >= 24);
}

TEST_CASE("mirror walls around a pure scatterer leave conduction alone") {
  const Pulse pulse = Pulse::rectangular(0.01);
  CHECK(largest_difference(rear(CoupledProblem{0.2, 0.1, {3, 1, 0.5, 0}, 0.05, pulse}),
                           rear(ClassicalProblem{0.2, pulse})) < 1e-5);
}

TEST_CASE("rounding does not make a thick, forward, pure scatterer absorb") {
  const Pulse pulse = Pulse::rectangular(0.01);
  for (const double thickness : {1.0, 1e4, 1e7}) {
    CHECK(largest_difference(rear(CoupledProblem{0.2, 1e-6, {thickness, 1, 0.999, 0}, 0.05, pulse}),
                             rear(ClassicalProblem{0.2, pulse})) < 1e-6);
  }
}

TEST_CASE("an instantaneous pulse is the limit of short ones, and is refused with T^4") {
  const Optics optics{1, 0.4, 0.8, 0.85};
  const Array<> instant = rear(CoupledProblem{0.1, 1, optics, 0, Pulse()});
  for (const double width : {1e-8, 1e-300}) {
    CHECK(largest_difference(
              instant, rear(CoupledProblem{0.1, 1, optics, 0, Pulse::rectangular(width)})) < 1e-6);
  }
  CHECK(largest_difference(instant, paper_rear(CoupledProblem{0.1, 1, optics, 0, Pulse()})) < 2e-3);
  CHECK_THROWS_WITH(rear(CoupledProblem{0.1, 1, optics, 0.01, Pulse()}), says("instantaneous"));
  CHECK_THROWS_AS(rear(CoupledProblem{0.1, 1, optics, 0.01, Pulse::rectangular(1e-300)}), Error);
}

TEST_CASE("NaN and infinity are refused wherever they stand") {
  constexpr double infinite = std::numeric_limits<double>::infinity();
  for (const double bad : {std::nan(""), infinite, -infinite}) {
    for (std::size_t field = 0; field < 7; ++field) {
      CoupledProblem problem{.pulse = Pulse::rectangular(0.01)};
      *std::array{&problem.biot,
                  &problem.planck,
                  &problem.heating,
                  &problem.optics.optical_thickness,
                  &problem.optics.albedo,
                  &problem.optics.anisotropy,
                  &problem.optics.emissivity}[field] = bad;
      CHECK_THROWS_AS(rear(problem), InvalidArgument);
      CHECK_THROWS_AS(paper_rear(problem), InvalidArgument);
    }
    CHECK_THROWS_WITH(rear(DiathermicProblem{1, bad}), says("eta"));
    CHECK_THROWS_WITH(Spectral<>().solve(ClassicalProblem{}, std::array{0.1, bad}),
                      says("output time"));
  }
}
