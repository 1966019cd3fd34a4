#pragma once

#include <radflash/model/band.hpp>

namespace radflash {

/// What radiation meets at one side of a medium.
struct Wall {
  double emissivity = 1;  ///< of a diffuse grey wall
  /// A smooth face toward black surroundings instead, with unpolarised Fresnel reflection.
  bool bare = false;

  friend bool operator==(const Wall&, const Wall&) = default;
};

/// The two sides of a medium.
struct Walls {
  Wall front{};
  Wall rear{};
  double refractive_index = 1;  ///< of the medium, from 1 to 10

  [[nodiscard]] bool any_bare() const { return front.bare || rear.bare; }
};

namespace detail {

inline void validate(const Walls& walls) {
  require("front emissivity", walls.front.emissivity, unit_interval);
  require("rear emissivity", walls.rear.emissivity, unit_interval);
  require("refractive index", walls.refractive_index, refractive_index_range);
}

}  // namespace detail
}  // namespace radflash
