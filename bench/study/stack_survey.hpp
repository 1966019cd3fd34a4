#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <radflash/heat/stack_solver.hpp>
#include <radflash/math/random.hpp>

namespace bench {

/// Seeded stacks from across the working range of docs/reference/stack-solver.md.
class RandomStacks {
 public:
  explicit RandomStacks(std::uint64_t seed) : random_(seed) {}

  bool chance(double share) { return random_.uniform() < share; }

  /// One to five opaque layers, without losses.
  radflash::Stack opaque() {
    radflash::Stack stack;
    const auto count = static_cast<std::size_t>(random_.uniform(1, 6));
    const auto main = static_cast<std::size_t>(random_.uniform(0, static_cast<double>(count)));
    for (std::size_t i = 0; i < count; ++i) {
      stack.layers.push_back({.thickness = random_.log_uniform(i == main ? 2e-4 : 1e-7, 5e-3),
                              .diffusivity = random_.log_uniform(1e-7, 1e-4),
                              .density = random_.log_uniform(500, 2e4),
                              .specific_heat = random_.log_uniform(200, 2000),
                              .contact = chance(0.5) ? random_.log_uniform(1e-8, 1e-3) : 0,
                              .emissivity = random_.uniform(0.02, 1)});
    }
    stack.laser.pulse = pulse(time_scale(stack) * random_.log_uniform(1e-4, 0.1));
    return stack;
  }

  /// With losses, bands, bare faces and ideal coatings, but no depths, spots or energy.
  radflash::Stack radiating() {
    radflash::Stack stack = opaque();
    std::vector<radflash::Layer>& layers = stack.layers;
    for (std::size_t i = 0; i < layers.size(); ++i) {
      if (layers[i].thickness < 1e-5 || (i > 0 && layers[i - 1].is_semi_transparent())) continue;
      if (chance(0.7)) add_bands(layers[i]);
    }
    if (chance(0.2)) layers.insert(layers.begin(), {.emissivity = random_.uniform(0.02, 1)});
    layers.back().contact = 0;
    if (chance(0.2)) layers.push_back({.emissivity = random_.uniform(0.02, 1)});
    for (radflash::Face* face : {&stack.front, &stack.rear}) {
      *face = {chance(0.5) ? random_.log_uniform(1, 3000) : 0, random_.uniform()};
    }
    stack.temperature = random_.uniform(300, 2500);
    stack.diameter = random_.uniform(6e-3, 25e-3);
    return stack;
  }

  /// With depths and a lag, and either T^4 or the disc.
  radflash::Stack any(bool heated) {
    radflash::Stack stack = radiating();
    if (chance(0.3)) {
      stack.laser.depth = stack.layers.front().thickness * random_.log_uniform(0.01, 3);
    }
    if (chance(0.3)) {
      stack.detector.depth = stack.layers.back().thickness * random_.log_uniform(0.01, 3);
    }
    if (chance(0.3)) stack.detector.lag = time_scale(stack) * random_.log_uniform(1e-4, 0.1);
    if (heated) {
      stack.laser.energy = 1;
      stack.laser.energy = random_.log_uniform(1e-4, 0.02) / radflash::detail::heating_of(stack);
    } else if (chance(0.5)) {
      stack.laser.spot = stack.diameter * random_.uniform(0.1, 1);
      stack.detector.spot = stack.diameter * random_.uniform(0.1, 1);
      if (chance(0.3)) stack.detector.hole = stack.detector.spot * random_.uniform(0, 0.9);
      if (chance(0.7)) stack.rim.loss = random_.log_uniform(1, 3000);
      for (radflash::Layer& layer : stack.layers) {
        if (chance(0.3)) {
          layer.radial_diffusivity = layer.diffusivity * random_.log_uniform(0.3, 30);
        }
      }
    }
    return stack;
  }

  /// s: six times the mean delay of the rise, which is l^2 / a for one layer.
  static double time_scale(const radflash::Stack& stack) { return 6 * mean_delay(stack); }

  /// The integral of c (C - c) dR, over C.
  static double mean_delay(const radflash::Stack& stack) {
    const double whole = stack.heat_capacity();
    double before = 0;
    double sum = 0;
    for (const radflash::Layer& layer : stack.layers) {
      const double own = layer.heat_capacity();
      const double middle = before + own / 2;
      sum += layer.resistance() * (middle * (whole - middle) - own * own / 12);
      before += own;
      sum += layer.contact * before * (whole - before);
    }
    return sum / whole;
  }

 private:
  radflash::Pulse pulse(double width) {
    using radflash::Pulse;
    const double kind = random_.uniform();
    if (kind < 0.6) return Pulse::rectangular(width);
    if (kind < 0.9) return Pulse::trapezoidal(width, width / 5, width / 2).delayed(width / 3);
    return Pulse::exp_modified_gaussian(width / 3, width / 10, width / 5);
  }

  void add_bands(radflash::Layer& layer) {
    layer.refractive_index = random_.uniform(1, 2.5);
    double from = chance(0.5) ? 0 : random_.uniform(0, 2e-6);
    for (auto left = static_cast<int>(random_.uniform(1, 4)); left > 0; --left) {
      const double extinction = random_.log_uniform(1e-3, 1e3) / layer.thickness;
      const double albedo = chance(0.3) ? 0 : std::min(1.0, random_.uniform(0, 1.2));
      const double to =
          left == 1 && chance(0.3) ? radflash::Band{}.to : from + random_.uniform(1e-6, 4e-6);
      layer.bands.push_back(
          {from, to, extinction * (1 - albedo), extinction * albedo, random_.uniform(-0.9, 0.95)});
      from = to;
    }
  }

  radflash::detail::Random random_;
};

/// The yardstick of the survey: one rung, far finer than the default needs.
struct SurveyPreset {
  static constexpr double tolerance = 1e-7;
  static constexpr std::array ladder{radflash::Resolution{112, 4, 72, 1e-7}};
};

struct StackErrors {
  double signal = 0;  ///< the largest, relative where theta exceeds 1
  double front = 0;
  std::size_t refused = 0;  ///< solves that threw ConvergenceError
};

/// 101 even times, with 20 more on a logarithmic scale from 1e-4 of the record.
inline StackErrors survey_stacks(std::uint64_t first_seed, std::size_t count, bool heated) {
  radflash::StackSolver<> solver;
  radflash::StackSolver<SurveyPreset> yardstick;
  const auto worst = [](double& error, const auto& found, const auto& exact) {
    for (std::size_t i = 0; i < found.size(); ++i) {
      error = std::max(error, std::abs(found(i) - exact(i)) / std::max(1.0, std::abs(exact(i))));
    }
  };
  StackErrors errors;
  for (std::uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    const radflash::Stack stack = RandomStacks(seed).any(heated);
    std::vector<double> times;
    const double duration = RandomStacks::time_scale(stack);
    for (int i = 0; i <= 120; ++i) {
      times.push_back(duration * (i <= 100 ? i / 100.0 : std::pow(10, (100 - i) / 5.0)));
    }
    try {
      worst(errors.signal, solver.solve(stack, times), yardstick.solve(stack, times));
      if (seed % 4 == 0) {
        worst(errors.front, solver.solve_at(stack, {}, times),
              yardstick.solve_at(stack, {}, times));
      }
    } catch (const radflash::ConvergenceError&) {
      ++errors.refused;
    }
  }
  return errors;
}

}  // namespace bench
