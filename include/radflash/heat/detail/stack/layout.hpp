#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

#include <radflash/math/layer_basis.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/model/stack.hpp>
#include <radflash/radiation/walls.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr std::string_view indistinct_rates =
    "the decay rates of this stack cannot be told apart from rounding";

/// What is read from a stack: a weighted mean over one layer, through a first-order lag.
struct Probe {
  std::size_t layer = 0;
  Weighting weighting{};
  double lag = 0;            ///< s
  bool sees_inside = false;  ///< it is the intensity that leaves the rear, in place of that mean
};

/// A depth in m as a Weighting's. Outside these limits it is a plane, or uniform.
inline double relative_depth(double depth, const Layer& layer) {
  return depth <= 1e-12 * layer.thickness ? 0 : std::min(depth / layer.thickness, 1e6);
}

inline Probe detector_probe(const Stack& stack) {
  return {stack.layers.size() - 1,
          {1, relative_depth(stack.detector.depth, stack.layers.back())},
          stack.detector.lag,
          stack.detector.has_band() && stack.layers.back().is_semi_transparent()};
}

/// Where in the first layer the laser's energy goes.
inline Weighting laser_weighting(const Stack& stack) {
  return {0, relative_depth(stack.laser.depth, stack.layers.front())};
}

/// Whether the laser's light meets the optics of the first layers.
inline bool laser_enters(const Stack& stack) {
  return stack.laser.wavelength > 0 && stack.layers.front().is_semi_transparent();
}

/// Around the layers from `first` up to `end`.
inline Walls walls_of(const Stack& stack, std::size_t first, std::size_t end) {
  Walls walls{{.bare = true}, {.bare = true}};
  if (first > 0) walls.front = {stack.layers[first - 1].emissivity};
  if (end < stack.layers.size()) walls.rear = {stack.layers[end].emissivity};
  return walls;
}

/// 4 sigma T0^3, in W / (m^2 K).
inline double black_conductance(const Stack& stack) {
  return 4 * stefan_boltzmann * stack.temperature * stack.temperature * stack.temperature;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
