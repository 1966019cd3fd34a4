// The main job: simulate a noisy shot on hot alumina, and recover its diffusivity.
#include <cmath>
#include <cstdio>
#include <exception>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>

int main() try {
  using namespace radflash;
  const Sample alumina{.thickness = 1.181e-3,
                       .diameter = 10e-3,
                       .temperature = 1486,
                       .diffusivity = 1.254e-6,
                       .density = 3735,
                       .specific_heat = 1296,
                       .emissivity = 0.85,
                       .refractive_index = 1.75,
                       .absorption = 300,
                       .scattering = 1000,
                       .anisotropy = 0.2};
  const double energy = 5;  // J
  Spectral<> solver;
  Shot shot = simulate_shot(solver,
                            {.groups = to_groups(alumina, energy),
                             .thickness = alumina.thickness,
                             .diffusivity = alumina.diffusivity,
                             .pulse = Pulse::rectangular(1.5e-3),
                             .detector = {.noise = 0.005}},
                            evenly_spaced(0, 1, 2000));
  shot.temperature = alumina.temperature;
  shot.diameter = alumina.diameter;

  // The fit knows what a laboratory would. Diffusivity, absorption and scattering are left to find.
  const FitOptions options{.material = {.density = alumina.density,
                                        .specific_heat = alumina.specific_heat,
                                        .refractive_index = alumina.refractive_index,
                                        .emissivity = alumina.emissivity,
                                        .absorbed_energy = energy}};
  const FitResult coupled = fit(shot, options);
  const FitResult classical = fit(shot, {.model = Model::classical, .baseline = Baseline::none});

  const Interval interval = coupled.interval.value_or(Interval{});
  std::printf("true diffusivity       %.4f mm2/s\n", 1e6 * alumina.diffusivity);
  std::printf("recovered diffusivity  %.4f mm2/s (95 %%: %.4f to %.4f)\n",
              1e6 * coupled.diffusivity(), 1e6 * interval.lower.value_or(0),
              1e6 * interval.upper.value_or(HUGE_VAL));
  std::printf("classical analysis     %.4f mm2/s\n", 1e6 * classical.diffusivity());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
