#include <array>

#include "../bench/study/orders.hpp"
#include "support/reference.hpp"

using namespace radflash;

TEST_CASE("the paper's method converges on the reference curves") {
  FiniteDifference<> coarse({.nodes = 9});
  FiniteDifference<> fine({.nodes = 65, .transfer = {.tolerance = tight_tolerance}});
  FiniteDifference<SemiImplicit,
                   DiscreteOrdinates<Gauss<8>, TrBdf2, HenyeyGreenstein, Accelerated, float>>
      single;
  for (const auto& known : bench::reference_cases()) {
    CAPTURE(known.name);
    const double error = curve_error(fine, known.name);
    CHECK(error < 1e-3);
    CHECK(error < curve_error(coarse, known.name) / 4);
    CHECK(curve_error(single, known.name) < 2e-3);
  }
}

TEST_CASE("integrators show their order") {
  CHECK(bench::integrator_order<TrBdf2>(0.8) == within(2, 0.1));
  CHECK(bench::integrator_order<Bs32>(0.8) == within(3, 0.15));
  CHECK(bench::integrator_order<Dp5>(0) == within(5, 0.25));
  CHECK(bench::integrator_order<Dp5>(0.8) == within(4, 0.2));  // Limited by Hermite interpolation.
}

TEST_CASE("schemes show their order in space and in time") {
  const Pulse pulse = Pulse::triangular(1.0 / 16, 1.0 / 32);
  for (const Problem& problem :
       std::array<Problem, 4>{ClassicalProblem{1, pulse}, NonlinearProblem{1, 0.02, pulse},
                              DiathermicProblem{0.5, 0.7, pulse},
                              CoupledProblem{0.1, 0.8612, {1, 0.3, 0.5, 0.85}, 0.00885, pulse}}) {
    CAPTURE(problem.index());
    CHECK(bench::spatial_order<Explicit>(problem) == within(2, 0.15));
    CHECK(bench::spatial_order<FullyImplicit>(problem) == within(2, 0.15));
    CHECK(bench::spatial_order<Weighted<1, 2>>(problem) == within(2, 0.15));
    CHECK(bench::spatial_order<SemiImplicit>(problem) == within(4, 0.3));
    CHECK(bench::temporal_order<Explicit>(problem) == within(1, 0.1));
    CHECK(bench::temporal_order<FullyImplicit>(problem) == within(1, 0.1));
    CHECK(bench::temporal_order<Weighted<1, 2>>(problem) == within(2, 0.1));
    CHECK(bench::temporal_order<SemiImplicit>(problem) == within(2, 0.1));
  }
}

TEST_CASE("flux differences conserve energy where the pointwise derivative does not") {
  const CoupledProblem problem{
      0, 0.8612, {100, 0, 0, 0.85}, 0.00885, Pulse::triangular(0.002, 0.001).delayed(0.01)};
  const Field<> field = FiniteDifference<FullyImplicit>({.iteration_tolerance = 1e-12})
                            .solve_field(problem, std::array{0.005, 0.02, 0.3});
  for (std::size_t i = 0; i < 3; ++i) {
    double energy = -(field.theta(i, 0) + field.theta(i, 16)) / 32;
    for (std::size_t j = 0; j < 17; ++j) energy += field.theta(i, j) / 16;
    CHECK(energy == within(i == 0 ? 0 : 1, 1e-12));
  }
  CHECK(FiniteDifference<>().solve(problem, std::array{3.0}).rear(0) == within(1, 1e-5));
  CHECK(std::abs(FiniteDifference<>({.derivative = FluxDerivative::analytic})
                     .solve(problem, std::array{3.0})
                     .rear(0) -
                 1) > 0.01);
}

TEST_CASE("both solvers agree for every pulse shape, on both faces") {
  const std::array times{0.3, -1.0, 0.08, 0.035};
  for (const Pulse& pulse :
       {Pulse(), Pulse::trapezoidal(0.05, 0.01, 0.02), Pulse::triangular(0.05, 0.01).delayed(0.01),
        Pulse::exp_modified_gaussian(0.02, 0.005, 0.01),
        Pulse::measured(std::array{0.01, 0.02, 0.06}, std::array{2., 3., 1.})}) {
    const CoupledProblem problem{0.3, 0.5, {2, 0.5, 0.4, 0.7}, pulse.end() > 0 ? 0.03 : 0, pulse};
    CAPTURE(pulse.end());
    const auto stepped =
        FiniteDifference<SemiImplicit, FluxOperator<>>({.nodes = 65}).solve(problem, times);
    const auto spectral = Spectral<>().solve(problem, times);
    CHECK(largest_difference(stepped.rear, spectral.rear) < 2e-5);
    CHECK(largest_difference(stepped.front, spectral.front) < 3e-4);
    CHECK(spectral.rear(1) == 0);
  }
}

TEST_CASE("a pulse far shorter than a time step gives the right curve") {
  const Array<> times = evenly_spaced(0, 1, 21);
  for (const double heating : {0.0, 1e-7}) {
    for (const double width : {1e-8, 1e-6, 1e-4}) {
      for (const double planck : {0.1, 1.0}) {
        const CoupledProblem problem{
            0.1, planck, {1, 0.4, 0.8, 0.85}, heating, Pulse::rectangular(width)};
        CAPTURE(heating, width, planck);
        CHECK(largest_difference(FiniteDifference<>().solve(problem, times).rear,
                                 Spectral<>().solve(problem, times).rear) < 3e-3);
      }
    }
  }
}

TEST_CASE("the spectral solver handles a phase function that loses energy") {
  const CoupledProblem problem{0.1, 2, {2, 0.6, 0.5, 0.85}, 0.01, Pulse::rectangular(0.02)};
  const std::array times{0.05, 0.2, 0.8};
  const auto lossy = Spectral<Standard, PrintedHenyeyGreenstein>().solve(problem, times).rear;
  FiniteDifference<SemiImplicit, FluxOperator<Gauss<32>, PrintedHenyeyGreenstein>> stepped(
      {.nodes = 65});
  CHECK(largest_difference(lossy, stepped.solve(problem, times).rear) < 2e-5);
  CHECK(largest_difference(lossy, Spectral<>().solve(problem, times).rear) > 5e-3);
}

TEST_CASE("an unstable step or a failed transfer gives an error and no curve") {
  const std::array times{0.5};
  const Pulse pulse = Pulse::rectangular(0.01);
  CHECK_THROWS_WITH(
      FiniteDifference<Explicit>({.time_factor = 0.51}).solve(ClassicalProblem{0, pulse}, times),
      says("limit is 0.5;"));
  CHECK(FiniteDifference<Explicit>({.time_factor = 0.49})
            .solve(ClassicalProblem{0, pulse}, times)
            .rear(0) == within(parker(0.495), 1e-3));
  CHECK_THROWS_WITH(FiniteDifference<Explicit>({.time_factor = 0.49})
                        .solve(CoupledProblem{0, 0.1, {10}, 0, pulse}, times),
                    says("unstable"));
  CHECK_THROWS_WITH((FiniteDifference<SemiImplicit, DiscreteOrdinates<Gauss<8>, Dp5>>().solve(
                        CoupledProblem{0, 1, {1e4}, 0, pulse}, times)),
                    says("TR-BDF2"));
  CHECK_THROWS_WITH(FiniteDifference<>({.nodes = 2}), says("nodes = 2"));
}
