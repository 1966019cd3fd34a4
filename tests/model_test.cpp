#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include <radflash/model/property.hpp>
#include <radflash/model/sample.hpp>

#include "support/catch.hpp"

using namespace radflash;

namespace {

const Sample paper_sample{.thickness = 1e-3,
                          .diameter = 1e-2,
                          .temperature = 1486,
                          .diffusivity = 1.254e-6,
                          .density = 3735,
                          .specific_heat = 1296,
                          .emissivity = 0.85,
                          .refractive_index = 1.5,
                          .absorption = 300,
                          .scattering = 900};

}  // namespace

TEST_CASE("the paper's sample gives its groups, and they give it back") {
  const Groups groups = to_groups(paper_sample, 5);
  CHECK(conductivity(paper_sample) == within(6.07006, 1e-5));
  CHECK(fourier_rate(paper_sample) * 1.5e-3 == within(0.001881, 1e-12));
  CHECK(groups.heating == within(0.00885, 1e-6));
  CHECK(groups.biot == within(0.85 * 0.122612, 1e-6));
  CHECK(groups.planck == within(1 / (2.25 * 0.122612), 1e-4));
  CHECK(groups.eta * groups.biot == within(0.85 / (1.15 * groups.planck), 1e-12));
  CHECK(groups.optics.optical_thickness == within(1.2, 1e-12));
  CHECK(groups.optics.albedo == within(0.75, 1e-12));
  Sample bare = paper_sample;
  bare.refractive_index = bare.absorption = bare.scattering = 0;
  const Sample back = with_optics(bare, groups);
  CHECK(back.refractive_index == within(1.5, 1e-12));
  CHECK(back.absorption == within(300, 1e-9));
  CHECK(back.scattering == within(900, 1e-9));
}

TEST_CASE("an error names the quantity, its value and its range") {
  CHECK_THROWS_WITH(detail::checked_equation(CoupledProblem{.optics = {.albedo = 1.5}}),
                    "albedo = 1.5 is outside the allowed range [0, 1]");
  CHECK_THROWS_WITH(Pulse::rectangular(std::numeric_limits<double>::infinity()),
                    "pulse width = inf is outside the allowed range [0, inf)");
  CHECK_THROWS_WITH(to_groups(Sample{}), says("temperature = 0"));
  CHECK_THROWS_WITH(Pulse::trapezoidal(1, 0.7, 0.7), says("pulse fall"));
  CHECK_THROWS_WITH(Pulse::measured(std::array{0., 2., 1.}, std::array{1., 1., 1.}),
                    says("pulse time = 1"));
  CHECK_THROWS_WITH(Pulse::measured(std::array{0., 1.}, std::array{0., 0.}), says("pulse energy"));
}

TEST_CASE("pulses deliver unit energy through steps of any size") {
  for (const Pulse& shape :
       {Pulse(), Pulse::rectangular(0.3), Pulse::trapezoidal(0.3, 0.1, 0.05),
        Pulse::triangular(0.3, 0.3), Pulse::exp_modified_gaussian(0.1, 0.03, 0.02),
        Pulse::measured(std::array{0., 0.1, 0.1, 0.4}, std::array{0., 3., 5., 1.})}) {
    const Pulse pulse = shape.delayed(0.05).scaled(2);
    CHECK(pulse.energy_between(0, 0.1) == 0);
    for (const int steps : {1, 7, 1000}) {
      double energy = 0;
      for (int i = 0; i < steps; ++i) {
        energy += pulse.energy_between(3.0 * i / steps, 3.0 * (i + 1) / steps);
      }
      CHECK(energy == within(1, 1e-12));
    }
  }
  CHECK(Pulse::triangular(4, 1).centroid() == within(5.0 / 3, 1e-14));
  CHECK(Pulse::triangular(4, 1).energy_between(0, 0.5) == within(1.0 / 16, 1e-15));
}

TEST_CASE("the modified Gaussian follows its closed-form distribution") {
  const auto normal = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
  for (const double tail : {0.1, 1.0, 30.0}) {
    const Pulse pulse = Pulse::exp_modified_gaussian(10, 1, tail);
    for (const double x : {-2.03, 0.04, 1.57, 9.0}) {
      const double expected =
          normal(x) - std::exp(0.5 / (tail * tail) - x / tail) * normal(x - 1 / tail);
      CHECK(pulse.energy_between(0, 10 + x) == within(expected, 5e-6));
    }
  }
  CHECK(Pulse::exp_modified_gaussian(10, 1, 1e-6).energy_between(0, 11) == within(normal(1), 5e-6));
}

TEST_CASE("a property table interpolates and never extrapolates") {
  const Property table({{300, 700}, {500, 1100}, {900, 1200}});
  CHECK(table.at(300) == 700);
  CHECK(table.at(700) == within(1150, 1e-9));
  CHECK_THROWS_WITH(table.at(901), says("[300, 900]"));
  CHECK_THROWS_WITH(table.at({}), says("temperature"));
  CHECK(Property(5).at({}) == 5);
}
