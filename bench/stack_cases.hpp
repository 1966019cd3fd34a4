#pragma once

#include <string>
#include <vector>

#include <radflash/model/stack.hpp>

namespace bench {

struct StackCase {
  std::string name;
  double duration;  ///< s
  radflash::Stack stack;
};

inline radflash::Laser flash(double width) { return {radflash::Pulse::rectangular(width)}; }

/// Sapphire between two coats of graphite.
inline std::vector<radflash::Layer> coated_sapphire(double contact,
                                                    const std::vector<radflash::Band>& bands) {
  return {{"front_coat", 5e-6, 2e-6, 800, 1900, 0, contact, 0.85},
          {"sapphire", 1.2e-3, 1.3e-6, 3850, 1290, 0, contact, 1, 1.75, bands},
          {"rear_coat", 5e-6, 2e-6, 800, 1900, 0, 0, 0.85}};
}

inline std::vector<StackCase> opaque_stack_cases() {
  using namespace radflash;
  const Stack crucible{.layers = {{"base", 0.5e-3, 25e-6, 21400, 150},
                                  {"salt", 0.8e-3, 0.22e-6, 2000, 1900},
                                  {"lid", 0.3e-3, 25e-6, 21400, 150}},
                       .laser = flash(0.6e-3),
                       .front = {.emissivity = 0.8},
                       .rear = {.emissivity = 0.8},
                       .temperature = 900};
  const Stack in_plane{.layers = {{"foil", 0.2e-3, 4e-6, 1700, 720, 150e-6}},
                       .laser = {.pulse = Pulse::rectangular(0.3e-3), .spot = 5e-3},
                       .detector = {.spot = 15e-3, .hole = 12e-3},
                       .front = {12},
                       .rear = {12},
                       .diameter = 25e-3};
  const Stack penetration{.layers = {{"foam", 1.5e-3, 0.5e-6, 900, 900}},
                          .laser = {.pulse = Pulse::rectangular(1e-3), .depth = 0.2e-3},
                          .detector = {.depth = 0.1e-3},
                          .front = {40},
                          .rear = {40}};
  const Stack rim_loss{.layers = {{"ceramic", 2.5e-3, 0.9e-6, 2570, 1200}},
                       .laser = flash(1.5e-3),
                       .detector = {.spot = 4e-3},
                       .front = {350},
                       .rear = {350},
                       .rim = {350},
                       .diameter = 10e-3};
  const Stack small_spot{.layers = {{"tungsten", 2e-3, 42e-6, 19200, 150}},
                         .laser = {.pulse = Pulse::rectangular(2e-3), .spot = 2e-3},
                         .detector = {.spot = 6e-3, .lag = 0.5e-3},
                         .front = {300},
                         .rear = {300},
                         .rim = {300},
                         .diameter = 10e-3};
  const Stack two_layers{.layers = {{"alloy", 2e-3, 4.5e-6, 8200, 560, 0, 2e-5},
                                    {"zirconia", 0.3e-3, 0.4e-6, 5100, 600}},
                         .laser = flash(1e-3),
                         .front = {150},
                         .rear = {60}};
  return {{"crucible", 6, crucible},        {"in_plane", 0.4, in_plane},
          {"penetration", 3, penetration},  {"rim_loss", 6, rim_loss},
          {"small_spot", 0.25, small_spot}, {"two_layers", 0.6, two_layers}};
}

inline std::vector<StackCase> radiating_stack_cases() {
  using namespace radflash;
  const Band grey{.absorption = 600, .scattering = 400, .anisotropy = 0.5};
  const Face graphite{.emissivity = 0.85};
  const Stack bare_barrier{
      .layers =
          {{"alloy", 1.5e-3, 5e-6, 8200, 650, 0, 1e-5, 0.6},
           {"zirconia", 0.4e-3, 0.45e-6, 5100, 640, 0, 0, 1, 2.1, {{0, 5e-6, 100, 2e4, 0.3}}}},
      .laser = {Pulse::rectangular(1e-3), 8},
      .front = {.emissivity = 0.8},
      .rear = {.emissivity = 0.8},
      .temperature = 1400,
      .diameter = 12.7e-3};
  const std::vector<Band> windows{{0, 2.7e-6, 30}, {2.7e-6, 4.5e-6, 450}};
  const Stack bare_glass{.layers = {{"glass", 2e-3, 0.6e-6, 2230, 1200, 0, 0, 1, 1.47, windows}},
                         .laser = {.pulse = Pulse::rectangular(1e-3), .depth = 0.1e-3},
                         .front = {.emissivity = 0.9},
                         .rear = {.emissivity = 0.9},
                         .temperature = 1100};
  const Stack coated_disc{.layers = coated_sapphire(1e-5, {grey}),
                          .laser = {.pulse = Pulse::rectangular(1e-3), .spot = 8.6e-3},
                          .detector = {.spot = 3e-3},
                          .front = graphite,
                          .rear = graphite,
                          .rim = {400},
                          .temperature = 1500,
                          .diameter = 10e-3};
  const Stack loose{.layers = coated_sapphire(1.5e-5, {{0, 4e-6, 20}, {4e-6, 6e-6, 1500}}),
                    .laser = flash(1e-3),
                    .front = graphite,
                    .rear = graphite,
                    .temperature = 1680};
  Stack hot = loose;
  hot.laser.energy = 2;
  hot.diameter = 10e-3;
  const Stack unequal{.layers = {{.name = "graphite", .emissivity = 0.85},
                                 coated_sapphire(0, {grey})[1],
                                 {.name = "platinum", .emissivity = 0.2}},
                      .laser = {Pulse::rectangular(1.5e-3), 5},
                      .front = graphite,
                      .rear = {.emissivity = 0.4},
                      .temperature = 1500,
                      .diameter = 10e-3};
  return {{"bare_barrier", 0.6, bare_barrier}, {"bare_glass", 5, bare_glass},
          {"coated_disc", 1, coated_disc},     {"loose_coatings", 1, loose},
          {"loose_coatings_hot", 1, hot},      {"unequal_coatings", 1, unequal}};
}

/// The stacks whose curves are in tests/reference/stacks.
inline std::vector<StackCase> stack_cases() {
  std::vector<StackCase> all = opaque_stack_cases();
  for (const StackCase& known : radiating_stack_cases()) all.push_back(known);
  return all;
}

inline radflash::Stack stack_case(const std::string& name) {
  for (const StackCase& known : stack_cases()) {
    if (known.name == name) return known.stack;
  }
  throw radflash::InvalidArgument("there is no such reference stack");
}

}  // namespace bench
