// A model of your own, fitted with an interval and a report, without touching the library.
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <numbers>
#include <span>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/report/html.hpp>

/// Parker's slab after a short pulse, cooling evenly through its rim.
struct CoolingSlab {
  double thickness = 0;

  static const char* name() { return "cooling slab"; }

  [[nodiscard]] static std::vector<radflash::ParameterDescription> parameters() {
    using enum radflash::Mapping;
    return {{.name = "diffusivity",
             .unit = "m2/s",
             .bounds = {1e-7, 1e-3},
             .typical = 1e-5,
             .mapping = logarithmic},
            {.name = "cooling_rate", .unit = "1/s", .bounds = {0, 10}, .typical = 1}};
  }

  void evaluate(const radflash::SignalQuery& query, std::span<double> signal) const {
    for (std::size_t i = 0; i < signal.size(); ++i) {
      const double time = query.times[i] - query.pulse.centroid();
      const double fourier = query.values[0] * time / (thickness * thickness);
      double theta = 0;  // By the method of images, which is exact to 1e-10 up to Fo = 8.
      for (int image = 1; time > 0 && image < 28; image += 2) {
        theta +=
            2 * std::exp(-image * image / (4 * fourier)) / std::sqrt(std::numbers::pi * fourier);
      }
      signal[i] = theta * std::exp(-query.values[1] * time);
    }
  }
};

int main() try {
  using namespace radflash;
  const double diffusivity = 1e-5;
  Spectral<> solver;
  Shot shot = simulate_flawed_shot(solver,
                                   {.model = Model::classical,
                                    .thickness = 2e-3,
                                    .diffusivity = diffusivity,
                                    .pulse = Pulse::rectangular(5e-4),
                                    .detector = {.amplitude = 3, .noise = 0.01}},
                                   {.delay = 4e-3}, evenly_spaced(-0.05, 0.5, 1000));
  for (std::size_t i = 0; i < shot.time.size(); ++i) {
    shot.signal(i) *= std::exp(-0.4 * shot.time(i));
  }

  // The amplitude, the baseline and the instrument terms wrap any model.
  const FitOptions options{.rules = {{"delay", {.free = true}}}};
  const FitResult result = fit_model(CoolingSlab{2e-3}, shot, options);
  std::fputs(shot_text({"a simulated shot", result}).c_str(), stdout);

  const Interval interval = result.interval.value_or(Interval{});
  return interval.lower < diffusivity && diffusivity < interval.upper ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
