#include <cmath>
#include <vector>

#include <radflash/radiation/banded_transfer.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

const std::vector nodes{0.0, 0.1, 0.3, 0.6, 0.85, 1.0};

std::vector<double> flux_of(FluxOperator<>& transfer, const std::vector<double>& emission,
                            const std::optional<WallEmission>& walls = {}) {
  std::vector<double> flux(nodes.size());
  REQUIRE(transfer.solve(emission, walls).converged());
  transfer.flux(flux);
  return flux;
}

/// W / m^2 from a black body between two wavelengths, by the midpoint rule on Planck's law.
double black_body(double from, double to, double temperature) {
  constexpr int points = 20000;
  double sum = 0;
  for (int i = 0; i < points; ++i) {
    const double wavelength = from + (to - from) * (i + 0.5) / points;
    sum += 3.741771852e-16 / std::pow(wavelength, 5) /
           std::expm1(1.438776877e-2 / (wavelength * temperature));
  }
  return sum * (to - from) / points;
}

}  // namespace

TEST_CASE("a bare slab has the reflectance and transmittance of the Fresnel table") {
  FluxOperator<> transfer({.nodes = nodes});
  for (const std::vector<double>& row : Table("fresnel.csv").rows) {
    const double index = row[0];
    transfer.set_optics_between({row[1], row[2], row[3]}, {{.bare = true}, {.bare = true}, index});
    const auto lit = flux_of(transfer, std::vector(nodes.size(), 0.0), {{index * index, 0}});
    CHECK(1 - lit.front() == Approx(row[4]).margin(2e-4));
    CHECK(lit.back() == Approx(row[5]).margin(2e-4));
    const auto warm = flux_of(transfer, std::vector(nodes.size(), index * index));
    CHECK(warm.back() == Approx(1 - row[4] - row[5]).margin(2e-4));
  }
}

TEST_CASE("unequal walls exchange as grey plates do, and equal ones as before") {
  FluxOperator<> transfer({.nodes = nodes});
  const std::vector emission{3.0, 2.4, 1.7, 1.2, 1.1, 1.0};
  transfer.set_optics_between({.optical_thickness = 1e-12}, {{0.8}, {0.1}});
  for (const double flux : flux_of(transfer, emission)) {
    CHECK(flux == Approx(2 / (1 / 0.8 + 1 / 0.1 - 1)).epsilon(1e-6));
  }
  for (const double emissivity : {0.0, 0.3, 1.0}) {
    const Optics optics{2, 0.7, 0.5, emissivity};
    transfer.set_optics_between(optics, {{emissivity}, {emissivity}});
    const auto general = flux_of(transfer, emission);
    transfer.set_optics(optics);
    CHECK(largest_difference(general, flux_of(transfer, emission)) < 1e-9);
  }
  // With an index of 1 a bare face is a black wall.
  transfer.set_optics_between({2, 0.7, 0.5}, {{0.4}, {.bare = true}});
  const auto bare = flux_of(transfer, emission);
  transfer.set_optics_between({2, 0.7, 0.5}, {{0.4}, {1}});
  CHECK(largest_difference(bare, flux_of(transfer, emission, {{3, 0}})) < 1e-4);
  CHECK_THROWS_AS(transfer.set_optics_between({}, {{1.5}}), InvalidArgument);
  CHECK_THROWS_AS(TwoFluxTransfer<>({.nodes = nodes}).set_optics_between({}, {{.bare = true}}),
                  InvalidArgument);
}

TEST_CASE("bands follow Planck's law") {
  const std::vector temperature{1900.0, 1700.0, 1500.0, 1300.0, 1000.0, 600.0};
  std::vector<double> flux(nodes.size());
  BandedTransfer<> window({.nodes = nodes}, {1e-3, {{1e-6, 3e-6}, {5e-6, 4e-5}}, {{}, {}, 1.5}});
  CHECK_THROWS_AS(window.flux(flux), ConvergenceError);
  window.solve(temperature, {2000, 500});
  window.flux(flux);
  const auto emitted = [](double t) {
    return black_body(1e-6, 3e-6, t) + black_body(5e-6, 4e-5, t);
  };
  CHECK(flux[2] == Approx(2.25 * (emitted(2000) - emitted(500))).epsilon(1e-6));

  const Walls walls{{0.6}, {.bare = true}, 1.5};
  const double end = Band{}.to;
  BandedTransfer<> split({.nodes = nodes},
                         {1e-3, {{0, 2e-6, 500, 1500, 0.4}, {2e-6, end, 500, 1500, 0.4}}, walls});
  FluxOperator<> grey({.nodes = nodes});
  grey.set_optics_between({2, 0.75, 0.4}, walls);
  const auto power = [](double t) { return 2.25 * stefan_boltzmann * std::pow(t, 4); };
  std::vector<double> emission(nodes.size());
  std::ranges::transform(temperature, emission.begin(), power);
  split.solve(temperature, {2000, 0});
  split.flux(flux);
  CHECK(largest_difference(flux, flux_of(grey, emission, {{power(2000), 0}})) < 1e-3);
  split.flux_slope(flux);
  grey.flux_slope(emission);
  CHECK(flux[3] == Approx(emission[3] / 1e-3));
  CHECK_THROWS_AS(split.solve(temperature, {-1, 0}), InvalidArgument);
  CHECK_THROWS_WITH(BandedTransfer<>({.nodes = nodes}, {1e-3, {{0, 2e-6}, {1e-6, 3e-6}}}),
                    says("band2.from"));
}
