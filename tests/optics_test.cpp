// Spectra, light that enters and leaves, and semi-transparent layers side by side.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <radflash/heat/stack_solver.hpp>
#include <radflash/radiation/black_body.hpp>
#include <radflash/radiation/graded_bands.hpp>

#include "../bench/spectra.hpp"
#include "support/catch.hpp"
#include "support/photons.hpp"

using namespace radflash;

namespace {

const Layer paint{.emissivity = 0.7};

Layer glass() {
  return {"glass", 1e-3, 1e-6, 3000, 1000,
          0,       0,    1,    1.6,  {{0, 3e-6, 50, 300, 0.5}, {3e-6, 6e-6, 2000}}};
}

Stack hot(std::vector<Layer> layers, double energy = 0) {
  return {std::move(layers),
          {Pulse::rectangular(2e-3), energy},
          {},
          {10, 0.8},
          {10, 0.5},
          {},
          1400,
          0.01};
}

double apart(const Stack& one, const Stack& other) {
  static StackSolver<> solver;
  const Array<> times = evenly_spaced(0, 1, 41);
  const Array<> first = solver.solve(one, times);
  const Array<> second = solver.solve(other, times);
  double most = 0;
  for (std::size_t i = 0; i < times.size(); ++i)
    most = std::max(most, std::abs(first(i) - second(i)) / std::max(1.0, second(i)));
  return most;
}

// Layers that conduct alike, whatever their optics.
std::vector<Layer> layers_of(const std::vector<photons::Slab>& slabs, double diffusivity) {
  std::vector<Layer> layers;
  layers.reserve(slabs.size());
  for (const auto& [thickness, index, absorption, scattering, anisotropy] : slabs)
    layers.push_back(
        {"",
         thickness,
         diffusivity,
         3000,
         1000,
         0,
         0,
         1,
         index,
         {{.absorption = absorption, .scattering = scattering, .anisotropy = anisotropy}}});
  return layers;
}

}  // namespace

TEST_CASE("cutting a semi-transparent layer in two changes nothing") {
  for (int kind = 0; kind < 8; ++kind) {
    Layer whole = glass();
    if (kind >= 4) {
      whole.bands.clear();
      whole.spectrum = bench::random_spectrum(3, 300, false);
    }
    Layer thin = whole;
    Layer thick = whole;
    thin.thickness *= 0.3;
    thick.thickness *= 0.7;
    const bool is_bare = kind % 2 == 1;
    const auto stack_of = [&](std::vector<Layer> layers) {
      if (!is_bare) layers.insert(layers.begin(), paint);
      Stack stack = hot(layers, kind == 2 || kind == 3 ? 2 : 0);
      if (is_bare) stack.laser.wavelength = 4e-6;
      if (kind < 2) stack.rim.loss = 200;
      return stack;
    };
    CAPTURE(kind);
    CHECK(apart(stack_of({thin, thick}), stack_of({whole})) < 1e-4);
  }
}

TEST_CASE("a layer is a wall at the wavelengths where it is opaque") {
  Layer infrared = glass();
  infrared.emissivity = 0.6;
  infrared.diffusivity = 3e-6;
  infrared.bands = {{1e-3, 2e-3, 10}};
  Layer opaque = infrared;
  opaque.bands.clear();
  Layer front = glass();
  front.contact = 1e-4;
  Stack one = hot({front, infrared, paint});
  Stack other = hot({front, opaque, paint});
  one.rim.loss = other.rim.loss = 300;
  CHECK(apart(one, other) < 1e-4);
}

TEST_CASE("in a thick layer that only absorbs, a wavelength or a band is a depth") {
  for (const double absorption : {1.2e4, 1e5}) {
    Layer dark = glass();
    dark.refractive_index = 1;
    dark.bands = {{.absorption = absorption}};
    Stack deep = hot({dark}, absorption > 5e4 ? 1 : 0);
    Stack lit = deep;
    deep.laser.depth = deep.detector.depth = 1 / absorption;
    lit.laser.wavelength = 1.06e-6;
    lit.detector = {.from = 2e-6, .to = 5e-6};
    CHECK(apart(lit, deep) < 1e-4);
    CHECK(apart(lit, hot({dark})) > 1e-3);
  }
}

TEST_CASE("light does not enter where a layer is opaque, and must be absorbed somewhere") {
  Stack lit = hot({glass()});
  lit.laser.wavelength = 10.6e-6;
  lit.detector = {.from = 8e-6, .to = 12e-6};
  CHECK(apart(lit, hot({glass()})) < 1e-5);
  lit.laser.wavelength = 1e-6;
  lit.layers[0].bands[0].absorption = 0;
  CHECK_THROWS_WITH(apart(lit, lit), says("absorbs next to nothing"));
  lit.laser.depth = 1e-4;
  CHECK_THROWS_WITH(validate(lit), says("laser.depth cannot go with a wavelength"));
}

TEST_CASE("scattered laser light and a detector's view are what photons give") {
  struct Case {
    std::vector<photons::Slab> slabs;
    double wall;
  };
  for (const auto& [slabs, wall] :
       {Case{{{1e-3, 2.1, 600, 12000, 0.6}}, -1}, Case{{{1e-3, 1.5, 500, 1500, -0.3}}, 0.6},
        Case{{{0.4e-3, 1.3, 900, 5000, 0.85}, {0.6e-3, 2, 1500, 2000, 0.2}}, -1}}) {
    // It is too cold to radiate, so the curve is Fourier's series.
    Stack stack{.layers = layers_of(slabs, 1e-6), .laser = {.wavelength = 1e-6}, .temperature = 30};
    const std::vector<double> heated = photons::trace(slabs, wall, false, 300000).cosines;
    std::vector<double> seen(heated.size(), 1.0);
    if (wall >= 0) stack.layers.push_back({.emissivity = wall});
    for (const bool looks_inside : {false, true}) {
      if (looks_inside && wall >= 0) {
        // The mirror image: the detector sees through to the wall that the laser heats.
        std::ranges::reverse(stack.layers);
      } else if (looks_inside) {
        seen = photons::trace({slabs.rbegin(), slabs.rend()}, -1, false, 300001).cosines;
      }
      if (looks_inside) stack.detector = {.from = 5e-5, .to = 2e-4};
      for (const double fo : {0.01, 0.05, 0.15}) {
        double theta = -1;
        for (std::size_t k = 0; k < heated.size(); ++k)
          theta += (k % 2 == 0 ? 2 : -2) * heated[k] * seen[k] *
                   std::exp(-std::pow(static_cast<double>(k) * std::numbers::pi, 2) * fo);
        CAPTURE(wall, slabs.size(), looks_inside, fo);
        CHECK(StackSolver<>().solve(stack, std::vector{fo})(0) ==
              Approx(theta).margin(0.005).epsilon(0.005));
      }
    }
  }
}

TEST_CASE("layers of unequal index cool with the emissivity that photons give") {
  const std::vector<photons::Slab> slabs{
      {0.4e-3, 2.4, 200, 3000, 0.5}, {0.3e-3, 1.2, 100, 1, 0.1}, {0.3e-3, 1.7, 700, 500, -0.2}};
  const double emissivities =
      photons::trace(slabs, -1, true, 300000).absorbed +
      photons::trace({slabs.rbegin(), slabs.rend()}, -1, true, 300001).absorbed;
  const Stack stack{.layers = layers_of(slabs, 1e-2), .temperature = 1000};
  const double theta = StackSolver<>().solve(stack, std::vector{10.0})(0);
  CHECK(-std::log(theta) / 10 * stack.heat_capacity() / (4e9 * stefan_boltzmann) ==
        Approx(emissivities).epsilon(0.005));
}

TEST_CASE("a spectrum is the same medium in 100 bands") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Spectrum smooth = bench::random_spectrum(seed, 2000, seed % 3 == 2);
    Layer banded = glass();
    banded.bands = bench::in_bands(smooth, 100);
    // These steps are the bands exactly.
    std::vector<SpectrumRow> steps;
    for (const auto& [from, to, absorption, scattering, anisotropy] : banded.bands) {
      for (const double edge : {std::max(from, 1e-7), to})
        steps.push_back({edge, {absorption / 2, scattering / 2, anisotropy}});
    }
    Layer measured = glass();
    measured.bands.clear();
    const auto stack_of = [&](const Layer& layer) {
      Stack stack =
          hot(seed % 2 == 0 ? std::vector{paint, layer, paint} : std::vector{paint, layer},
              seed == 0 ? 3 : 0);
      stack.detector = {.from = 2e-6, .to = 5.5e-6};
      return stack;
    };
    CAPTURE(seed);
    measured.spectrum = smooth;
    CHECK(apart(stack_of(measured), stack_of(banded)) < 5e-4);
    measured.spectrum = Spectrum(steps);
    measured.spectrum_scale = 2;
    CHECK(apart(stack_of(measured), stack_of(banded)) < 1e-4);
  }
}

TEST_CASE("the ends of a spectrum are shares of the black body") {
  Layer measured = glass();
  measured.bands.clear();
  measured.spectrum = Spectrum(std::vector<SpectrumRow>{{2e-6, {300}}, {3e-6, {300}}});
  Layer banded = glass();
  banded.bands = {{0, 3e-6, 300}};
  CHECK(apart(hot({measured}), hot({banded})) < 1e-6);
  measured.spectrum_below = measured.spectrum_beyond = 1;
  banded.bands = {{2e-6, 1, 300}};
  CHECK(apart(hot({measured}), hot({banded})) < 1e-6);
  CHECK_THROWS_AS(Spectrum(std::vector<SpectrumRow>{{3e-6, {1}}, {2e-6, {1}}}), InvalidArgument);
}

TEST_CASE("a host's groups give the flux of many bands") {
  constexpr std::size_t cells = 12;
  const Spectrum spectrum = bench::random_spectrum(7, 2001, false);
  const SpectralGroups groups(spectrum, 6e-3, 1100);
  std::vector<double> edges{0};
  std::vector<Extinction> fine;
  std::vector<Extinction> grouped;
  for (const Band& band : bench::in_bands(spectrum, 500)) {
    edges.push_back(band.to);
    fine.insert(fine.end(), cells, {band.absorption});
  }
  double share = 0;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    grouped.insert(grouped.end(), cells, groups.optics(g));
    share += groups.share(g, 700);
  }
  CHECK(groups.size() < 20);
  CHECK(share == Approx(black_body_share(0, edges.back(), 700)).margin(1e-5));
  const auto flux_of = [&](GradedBands<Gauss<8>> bands, const std::vector<Extinction>& optics) {
    std::vector<double> flux(cells + 1);
    REQUIRE(bands.set_optics(std::vector(cells, 5e-4), optics, {{0.8}, {.bare = true}, 1.5}).ok());
    REQUIRE(bands.solve(evenly_spaced(1600, 700, cells + 1), {1600, 300}, flux).ok());
    return flux;
  };
  const std::vector<double> many = flux_of({cells, edges}, fine);
  const std::vector<double> few = flux_of({cells, groups}, grouped);
  for (std::size_t i = 0; i <= cells; ++i)
    CHECK(few[i] == Approx(many[i]).margin(1e-4 * std::ranges::max(many)).epsilon(0));
}

TEST_CASE("a layer that expands is the same as one of its hot size") {
  Stack cold = hot({glass()});
  cold.rim.loss = 500;
  Stack grown = cold;
  cold.layers[0].expansion = 2e-5;
  const double factor = 1 + 2e-5 * (1400 - 293.15);
  grown.layers[0].thickness *= factor;
  grown.layers[0].density /= std::pow(factor, 3);
  grown.diameter *= factor;
  CHECK(apart(cold, grown) < 1e-9);
}
