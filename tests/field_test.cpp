#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <radflash/heat/field.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/gradient_batch.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

const CoupledProblem hot{.biot = 0.3,
                         .planck = 0.8,
                         .optics = {1.5, 0.4, 0.6, 0.85},
                         .heating = 0.02,
                         .pulse = Pulse::rectangular(0.02)};

}  // namespace

TEST_CASE("the field of an insulated slab is Fourier's series") {
  const std::vector planes{0.0, 0.013, 0.5, 0.31, 0.97, 1.0};
  const std::vector times{-1.0, 0.002, 0.02, 0.1, 0.7};
  const Array2<> theta = SpectralField<>(planes).solve(ClassicalProblem{}, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    for (std::size_t k = 0; k < planes.size(); ++k) {
      double sum = times[i] > 0 ? 1 : 0;
      for (int n = 1; n < 200 && times[i] > 0; ++n)
        sum += 2 * std::cos(n * std::numbers::pi * planes[k]) *
               std::exp(-std::pow(n * std::numbers::pi, 2) * times[i]);
      CHECK(theta(i, k) == within(sum, 1e-3));
    }
  }
  CHECK_THROWS_WITH(SpectralField<>(std::vector{1.2}), says("plane"));
  CHECK_THROWS_WITH(SpectralField<>(planes).solve(hot, std::vector{0.2, 0.1}), says("rising"));
}

TEST_CASE("the field at a time does not depend on the other times") {
  const std::vector planes{0.0, 0.1, 0.25, 0.5, 0.6, 0.8, 0.9, 0.95, 1.0};
  const Pulse pulse = Pulse::rectangular(0.013);
  // Even times, a repeated one, and then a coarser spacing.
  std::vector<double> times;
  times.reserve(130);
  for (int i = -3; i <= 100; ++i) times.push_back(0.004 * i);
  for (int i = 0; i <= 20; ++i) times.push_back(0.004 * 100 + 0.11 * i);
  for (const Problem& problem :
       {Problem(DiathermicProblem{0.5, 0.7, pulse}),
        Problem(CoupledProblem{0.1, 0.9, {2, 0.4, 0.5, 0.85}, 0, pulse})}) {
    SpectralField<> field(planes);
    const Array2<> all = field.solve(problem, times);
    const Thermogram<> faces = Spectral<Fine>().solve(problem, times);
    for (std::size_t i = 0; i < times.size(); i += 3) {
      CHECK(all(i, 8) == within(faces.rear(i), 1e-4));
      const Array2<> one = field.solve(problem, std::span(times).subspan(i, 1));
      for (std::size_t k = 0; k < planes.size(); ++k) CHECK(all(i, k) == within(one(0, k), 1e-4));
    }
  }
}

TEST_CASE("the field with radiation and T^4 is that of finite differences") {
  const std::vector times{0.01, 0.03, 0.1, 0.4};
  const Field<double> expected = FiniteDifference<>({.nodes = 65}).solve_field(hot, times);
  const Array2<> theta = SpectralField<>(expected.positions).solve(hot, times);
  for (std::size_t n = 0; n < theta.size(); ++n)
    CHECK(theta.data()[n] == within(expected.theta.data()[n], 3e-3));
  const Thermogram<> faces = Spectral<Fine>().solve(hot, times);
  for (std::size_t i = 0; i < times.size(); ++i) CHECK(theta(i, 64) == within(faces.rear(i), 1e-4));
}

TEST_CASE("a batch gives the derivatives that are asked for, and an error for a bad problem") {
  const Array<> times = evenly_spaced(0, 1, 40);
  const CurveGradient all = SpectralGradient<>().solve(hot, times);
  const std::vector<Problem> problems{hot, ClassicalProblem{-1}};
  const std::vector<GradientOutcome> found = solve_gradients(problems, times, {.optics = false});
  CHECK_THAT(found[1].error, says("biot"));
  const CurveGradient some = present(found[0].gradient);
  CHECK((some.albedo.rear.size() == 0 && some.planck.front.size() == 0));
  for (const auto part : {&CurveGradient::curve, &CurveGradient::log_time_scale,
                          &CurveGradient::biot, &CurveGradient::heating, &CurveGradient::eta})
    CHECK(largest_difference((some.*part).rear, (all.*part).rear) < 1e-4);
  const CurveGradient optics = SpectralGradient<>().solve(hot, times, {false, false, false});
  CHECK(optics.biot.rear.size() == 0);
  CHECK(largest_difference(optics.albedo.rear, all.albedo.rear) < 1e-4);
}
