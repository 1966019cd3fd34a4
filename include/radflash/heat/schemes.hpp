#pragma once

#include <concepts>
#include <cstdint>

#include <radflash/config.hpp>

namespace radflash {

/// The `weight` of the new time level, from 0 to 1, and whether the scheme is `compact`: fourth
/// order in space.
template <class Scheme>
concept HeatScheme = requires {
  { Scheme::weight } -> std::convertible_to<double>;
  { Scheme::compact } -> std::convertible_to<bool>;
  requires Scheme::weight >= 0 && Scheme::weight <= 1;
};

/// The fixed weight Numerator / Denominator. It is O(h^2 + dt), and O(h^2 + dt^2) at 1/2.
template <int Numerator, int Denominator>
struct Weighted {
  static_assert(Denominator > 0 && Numerator >= 0 && Numerator <= Denominator,
                "the weight of a scheme lies between 0 and 1");
  static constexpr double weight = static_cast<double>(Numerator) / Denominator;
  static constexpr bool compact = false;
};

/// Stable only for a time factor below about 1/2, or less with losses; the solver says so.
using Explicit = Weighted<0, 1>;
/// Stable for any step.
using FullyImplicit = Weighted<1, 1>;

/// The paper's O(h^4 + dt^2) scheme. Its weight 1/2 - h^2 / (12 dt) is kept as 1/2 and a mass
/// matrix, which is the same thing and holds for steps of any length.
struct SemiImplicit {
  static constexpr double weight = 0.5;
  static constexpr bool compact = true;
};

/// How the radiative source is found.
enum class FluxDerivative : std::uint8_t {
  discrete,  ///< differences of the mean flux in each cell, which conserve energy
  analytic,  ///< dq/dy at the nodes, from the transfer equation
};

}  // namespace radflash
