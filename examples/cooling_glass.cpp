// A host code: a pane of glass cools in a room. Its conductivity and its absorption follow its
// temperature.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <string>
#include <vector>

#include <radflash/radiation/black_body.hpp>
#include <radflash/radiation/graded_bands.hpp>

namespace {

constexpr std::size_t cells = 40;
constexpr double width = 8e-3 / cells;  // m
constexpr double capacity = 3e6;        // J / (m^3 K)
constexpr double room = 300;            // K
constexpr std::array edges{0.0, 1e-6, 2.7e-6, 3.6e-6,
                           4.5e-6};                          // m; beyond the last, glass is opaque
constexpr std::array absorptions{10.0, 30.0, 300.0, 600.0};  // 1 / m, at 1000 K

double conductivity(double kelvin) { return 0.8 + 8e-4 * kelvin; }

/// W / m^2, by convection and in the opaque band.
double surface_loss(double kelvin) {
  const auto opaque = [](double t) {
    return radflash::stefan_boltzmann * std::pow(t, 4) *
           (1 - radflash::black_body_share(0, edges.back(), t));
  };
  return 15 * (kelvin - room) + 0.9 * (opaque(kelvin) - opaque(room));
}

}  // namespace

int main() try {
  using namespace radflash;
  constexpr double step = 0.02;  // s
  const Walls air{.front = {.bare = true}, .rear = {.bare = true}, .refractive_index = 1.47};
  const std::vector widths(cells, width);
  GradedBands<Gauss<8>> radiation(cells, edges);
  std::vector<double> kelvin(cells, 1200);
  std::vector<Extinction> optics(absorptions.size() * cells);
  std::vector<double> flux(cells + 1);
  double lost = 0;
  for (int n = 0; n < 1000; ++n) {
    for (std::size_t k = 0; k < optics.size(); ++k)
      optics[k].absorption = absorptions.at(k / cells) * kelvin[k % cells] / 1000;
    Status status = radiation.set_optics(widths, optics, air);
    if (status.ok()) status = radiation.solve(kelvin, {room, room}, flux, EmissionAt::cells);
    if (!status.ok()) throw InvalidArgument(std::string(status.message()));
    for (std::size_t i = 1; i < cells; ++i)
      flux[i] +=
          conductivity((kelvin[i - 1] + kelvin[i]) / 2) * (kelvin[i - 1] - kelvin[i]) / width;
    flux.front() -= surface_loss(kelvin.front());
    flux.back() += surface_loss(kelvin.back());
    for (std::size_t j = 0; j < cells; ++j)
      kelvin[j] += step * (flux[j] - flux[j + 1]) / (capacity * width);
    lost += step * (flux.back() - flux.front());
  }
  std::printf("after 20 s: %.1f K at the surface, %.1f K in the middle; %.2f MJ/m2 have left\n",
              kelvin.front(), kelvin[cells / 2], lost / 1e6);
  return kelvin.front() > room && kelvin.front() < kelvin[cells / 2] ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
