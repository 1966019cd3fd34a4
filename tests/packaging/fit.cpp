// A program that fits, for the compiled library.

#include <cstdio>

#include <radflash/radflash.hpp>

int main() try {
  using namespace radflash;
  Spectral<> solver;
  const Shot shot = simulate_shot(solver,
                                  {.model = Model::classical,
                                   .thickness = 2e-3,
                                   .diffusivity = 4e-6,
                                   .pulse = Pulse::rectangular(1e-3),
                                   .detector = {.noise = 1e-5}},
                                  evenly_spaced(-0.1, 1, 100));
  std::printf("%.3f mm2/s\n", fit(shot, {.model = Model::classical}).diffusivity() * 1e6);
} catch (const std::exception& error) {
  return std::puts(error.what());
}
