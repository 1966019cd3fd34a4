#include <array>
#include <vector>

#include <radflash/sample/detail/slab_solvers.hpp>

#include "../bench/study/gradient_survey.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

/// A difference of second order of `Fine`, which is one-sided on a limit of the group.
Thermogram<> difference(const Problem& problem, std::size_t part, const Array<>& times) {
  static Spectral<Fine> fine;
  const detail::Equation equation(problem);
  const auto at = [&](double change) {
    Groups groups = equation;
    double log_scale = 0;
    const std::array values{&log_scale,
                            &groups.biot,
                            &groups.eta,
                            &groups.planck,
                            &groups.optics.optical_thickness,
                            &groups.optics.albedo,
                            &groups.optics.anisotropy,
                            &groups.optics.emissivity,
                            &groups.heating};
    *values.at(part - 1) += change;
    const Array<> scaled = std::exp(log_scale) * times;
    return fine.solve(
        make_problem(equation.model, groups, equation.pulse.scaled(std::exp(log_scale))), scaled);
  };
  const auto exists = [&](double change) {
    try {
      at(change);
      return true;
    } catch (const InvalidArgument&) {
      return false;
    }
  };
  const double step = bench::natural_unit(equation, part) * (part == 9 ? 2e-4 : 1e-3);
  if (exists(step) && exists(-step)) {
    const Thermogram<> above = at(step);
    const Thermogram<> below = at(-step);
    return {(above.front - below.front) / (2 * step), (above.rear - below.rear) / (2 * step)};
  }
  const double side = exists(step) ? step : -step;
  const std::array near{at(0), at(side), at(2 * side)};
  return {(4 * near[1].front - 3 * near[0].front - near[2].front) / (2 * side),
          (4 * near[1].rear - 3 * near[0].rear - near[2].rear) / (2 * side)};
}

void check_against_differences(const Problem& problem, const Array<>& times) {
  CurveGradient found = SpectralGradient<>().solve(problem, times);
  CHECK(largest_difference(found.curve.rear, Spectral<Fine>().solve(problem, times).rear) < 1e-4);
  for (std::size_t part = 1; part < bench::gradient_parts.size(); ++part) {
    CAPTURE(bench::gradient_parts.at(part));
    const Thermogram<> expected = difference(problem, part, times);
    const Thermogram<>& own = *detail::parts_of(found).at(part);
    const double unit = bench::natural_unit(detail::Equation(problem), part);
    CHECK(bench::share_of_peak(own.rear, expected.rear, unit) < 1e-3);
    CHECK(bench::share_of_peak(own.front, expected.front, unit) < 1e-3);
  }
}

}  // namespace

TEST_CASE("derivatives agree with differences of the fine solver") {
  for (const auto& known : bench::reference_cases()) {
    CAPTURE(known.name);
    check_against_differences(known.problem, evenly_spaced(0, 1, 101));
  }
}

TEST_CASE("derivatives hold on the limits of the groups") {
  const Pulse pulse = Pulse::rectangular(0.004);
  const std::vector<Problem> problems{CoupledProblem{0.3, 0.5, {1, 0, 0.7, 0.6}, 0.03, pulse},
                                      CoupledProblem{0, 0.5, {2, 1, -0.6, 1}, 0.03, pulse},
                                      CoupledProblem{0, 2, {0.3, 1, 0.5, 0.3}, 0, pulse},
                                      CoupledProblem{0.5, 2, {1, 0.5, 0.5, 0}, 0.01, pulse},
                                      NonlinearProblem{0, 0.05, pulse},
                                      NonlinearProblem{2, 0, pulse},
                                      DiathermicProblem{0, 0, Pulse()}};
  for (const Problem& problem : problems) {
    CAPTURE(&problem - problems.data());
    check_against_differences(problem, evenly_spaced(0, 1, 101));
  }
}

TEST_CASE("derivatives hold during a shaped, a delayed and a sampled pulse") {
  std::vector<double> instants;
  std::vector<double> power;
  for (int i = 0; i < 200; ++i) {
    instants.push_back(i * 5e-4);
    power.push_back(i * std::exp(-i / 30.0) + 0.3 * std::sin(i * i));
  }
  for (const Pulse& pulse :
       {Pulse::triangular(0.15, 0.04).delayed(0.033), Pulse::measured(instants, power)}) {
    check_against_differences(CoupledProblem{0.4, 0.7, {1.5, 0.6, 0.3, 0.8}, 0.04, pulse},
                              evenly_spaced(0, 0.5, 64));
  }
}

TEST_CASE("the derivative in the time scale follows Parker's series") {
  const std::array times{0.3, -1.0, 0.05, 0.1};
  const CurveGradient found = SpectralGradient<>().solve(ClassicalProblem{}, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    double expected = 0;
    for (int n = 1; times[i] > 0 && n < 30; ++n) {
      const double x = std::pow(n * std::numbers::pi, 2) * times[i];
      expected += (n % 2 == 0 ? -2 : 2) * x * std::exp(-x);
    }
    CHECK(found.log_time_scale.rear(i) == within(expected, 1e-6));
    CHECK(found.albedo.rear(i) == 0);
  }
}

TEST_CASE("derivatives keep their accuracy across the working range") {
  const bench::GradientErrors errors = bench::survey_gradients(700000, 150);
  for (std::size_t part = 1; part < bench::gradient_parts.size(); ++part) {
    CAPTURE(bench::gradient_parts.at(part));
    REQUIRE_FALSE(errors.at(part).empty());
    CHECK(errors.at(part).back() < 1e-3);
  }
}

TEST_CASE("derivatives resolve the wall layers of a thick medium at early times") {
  const Array<> times = evenly_spaced(0, 1, 500);
  const Pulse pulse = Pulse::rectangular(1e-3);
  for (const CoupledProblem& problem :
       {CoupledProblem{0.77, 63, {119, 0.31, 0.93, 0.87}, 0.036, pulse},
        CoupledProblem{0.16, 2.5, {127, 0.74, -0.19, 0.6}, 0.0135, pulse},
        CoupledProblem{0.34, 47, {911, 0.04, -0.37, 0.46}, 0.004, pulse},
        CoupledProblem{0.046, 0.106, {380, 0.98, 0.03, 0.49}, 0.0037, pulse}}) {
    CurveGradient found = SpectralGradient<>().solve(problem, times);
    CurveGradient exact = SpectralGradient<bench::FinerGradient>().solve(problem, times);
    for (std::size_t part = 1; part < bench::gradient_parts.size(); ++part) {
      CAPTURE(problem.optics.optical_thickness, bench::gradient_parts.at(part));
      const double unit = bench::natural_unit(detail::Equation(problem), part);
      const Thermogram<>& own = *detail::parts_of(found).at(part);
      const Thermogram<>& finer = *detail::parts_of(exact).at(part);
      CHECK(bench::share_of_peak(own.rear, finer.rear, unit) < 1e-3);
      CHECK(bench::share_of_peak(own.front, finer.front, unit) < 1e-3);
    }
  }
}

TEST_CASE("a tight tolerance is met where a derivative dies away into its rounding") {
  const Array<> times = evenly_spaced(0, 1, 201);
  for (const std::uint64_t seed : {12989U, 18642U}) {
    const Problem problem = bench::RandomProblem(seed).problem;
    const CurveGradient found = SpectralGradient<bench::FinerGradient>().solve(problem, times);
    CHECK(bench::share_of_peak(found.heating.rear, difference(problem, 9, times).rear, 1) < 1e-4);
  }
}

TEST_CASE("a problem outside the working range is checked, and has derivatives") {
  check_against_differences(
      CoupledProblem{20, 0.05, {3, 0.5, 0.2, 0.9}, 0.1, Pulse::rectangular(0.3)},
      evenly_spaced(0, 1, 30));
}

TEST_CASE("the derivative in the heating can be left out, and an instantaneous pulse has none") {
  const CoupledProblem problem{0.1, 1, {1, 0.5, 0, 0.9}};
  const Array<> times = evenly_spaced(0, 1, 20);
  SpectralGradient<> solver;
  CHECK_THROWS_WITH(solver.solve(problem, times), says("leave the heating out"));
  const CurveGradient found = solver.solve(problem, times, {.heating = false});
  CHECK(found.heating.rear.size() == 0);
  CHECK(largest_difference(found.planck.rear, difference(problem, 4, times).rear) < 1e-5);
  CHECK(solver.solve(bench::reference_case("thin"), {}).biot.rear.size() == 0);
}

TEST_CASE("a gradient solver keeps nothing from one problem to the next") {
  const Array<> times = evenly_spaced(0, 1, 50);
  SpectralGradient<> used;
  CurveGradient reused;
  for (const auto& known : bench::reference_cases()) {
    used.solve(CoupledProblem{3, 0.2, {300, 0.9, 0.9, 0.3}, 0.04, Pulse::rectangular(1e-4)}, times,
               reused);
    const Array<> taken = std::move(detail::parts_of(reused).at(2)->rear);
    REQUIRE(taken.size() == times.size());
    used.solve(known.problem, times, reused);
    CurveGradient fresh = SpectralGradient<>().solve(known.problem, times);
    for (std::size_t part = 0; part < bench::gradient_parts.size(); ++part) {
      CHECK(largest_difference(detail::parts_of(reused).at(part)->rear,
                               detail::parts_of(fresh).at(part)->rear) == 0);
    }
  }
}

TEST_CASE("the modes that a search's solver remembers never outlive a change to them") {
  using Lossy = Spectral<detail::SearchPreset, PrintedHenyeyGreenstein>;
  using Search = detail::SearchSolver<detail::SearchPreset, HenyeyGreenstein>;
  const Array<> times = evenly_spaced(0, 1, 50);
  Groups groups{0.3, 0.5, 0.8, {2, 0.6, 0.4, 0.7}, 0.03};
  Search remembering;
  Lossy lossy;
  const auto check_against_fresh = [&](Model model) {
    const Problem problem = make_problem(model, groups, Pulse::rectangular(0.01));
    CAPTURE(name(model), groups.heating);
    CHECK(largest_difference(lossy.solve(problem, times).rear,
                             Lossy().solve(problem, times).rear) == 0);
    CurveGradient found;
    CurveGradient fresh;
    remembering.solve(problem, times, found.curve);
    Search().solve(problem, times, fresh.curve);
    CHECK(largest_difference(found.curve.rear, fresh.curve.rear) == 0);
    remembering.solve(problem, times, found);
    Search().solve(problem, times, fresh);
    for (std::size_t part = 0; part < bench::gradient_parts.size(); ++part) {
      CHECK(largest_difference(detail::parts_of(found).at(part)->rear,
                               detail::parts_of(fresh).at(part)->rear) == 0);
    }
  };
  Optics& optics = groups.optics;
  for (const Model model : all_models) {
    for (const double heating : {0.0, 0.03, 0.01, 0.0, 0.02}) {
      groups.heating = heating;
      check_against_fresh(model);
    }
    for (double* group : {&groups.biot, &groups.eta, &groups.planck, &optics.optical_thickness,
                          &optics.albedo, &optics.anisotropy, &optics.emissivity}) {
      *group *= 0.99;
      check_against_fresh(model);
    }
  }
}
