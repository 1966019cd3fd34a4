#pragma once

#include <string_view>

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

inline constexpr std::string_view too_few_for_bare =
    "a bare face needs 8 or more ordinates, in a multiple of 4";

inline bool check(const Walls& walls, Checks& checks) {
  return checks.require("front emissivity", walls.front.emissivity, unit_interval) &&
         checks.require("rear emissivity", walls.rear.emissivity, unit_interval) &&
         checks.require("refractive index", walls.refractive_index, refractive_index_range);
}

inline void validate(const Walls& walls) {
  or_throw([&](Checks& checks) { check(walls, checks); });
}

}  // namespace detail
}  // namespace radflash
