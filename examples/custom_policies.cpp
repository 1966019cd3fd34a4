// A tableau, an ordinate set and a phase function, added without touching the library.
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>

/// Heun's method, with Euler's as its error estimate. The compiler checks both orders.
struct HeunEuler {
  static constexpr radflash::Tableau<2> tableau{
      .a = {{{}, {1}}}, .b = {0.5, 0.5}, .b_embedded = {1}, .order = 2, .embedded_order = 1};
};

/// Radau's three-point rule, which has a ray along the axis.
struct Radau6 {
  static constexpr std::array<radflash::Ordinate, 3> half{{{0.155051025721682, 0.376403062700467},
                                                           {0.644948974278318, 0.512485826188422},
                                                           {1, 1.0 / 9}}};
};

/// Rayleigh scattering: 3/4 (1 + cos^2) = P_0 + P_2 / 2.
struct Rayleigh {
  static constexpr double moment(std::size_t degree, double /*anisotropy*/) {
    return degree == 0 ? 1 : degree == 2 ? 0.1 : 0;
  }
};

int main() try {
  using namespace radflash;
  const CoupledProblem problem{.biot = 0.1,
                               .planck = 2,
                               .optics = {.optical_thickness = 1, .albedo = 0.6},
                               .pulse = Pulse::rectangular(0.01)};
  const std::array times{0.2};

  FiniteDifference<SemiImplicit, DiscreteOrdinates<Radau6, HeunEuler, Rayleigh>> own({.nodes = 33});
  Spectral<Standard, Rayleigh> reference;
  const double rear = own.solve(problem, times).rear(0);
  const double expected = reference.solve(problem, times).rear(0);
  std::printf("own policies %.4f, spectral solver %.4f\n", rear, expected);
  return std::abs(rear - expected) < 2e-3 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
