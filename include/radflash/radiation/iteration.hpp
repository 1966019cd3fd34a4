#pragma once

#include <concepts>

#include <radflash/config.hpp>

namespace radflash {

/// How the two hemispheres are brought to agree: the `relaxation` of each sweep, and whether a
/// `direct` solve takes over where sweeps would be slow.
template <class Policy>
concept Iteration = requires {
  { Policy::relaxation } -> std::convertible_to<double>;
  { Policy::direct } -> std::convertible_to<bool>;
};

/// The paper's plain sweeps. At albedo 1 they need about tau0^2 rounds.
struct FixedPoint {
  static constexpr double relaxation = 1;
  static constexpr bool direct = false;
};

/// Successive over-relaxation by Percent / 100. It pays when the albedo is near 1.
template <int Percent = 170>
struct OverRelaxation {
  static_assert(Percent > 0 && Percent < 200,
                "relaxation converges only between 0 and 200 percent");
  static constexpr double relaxation = Percent / 100.0;
  static constexpr bool direct = false;
};

/// Plain sweeps where they contract quickly, and otherwise a direct solve of the same equations.
struct Accelerated {
  static constexpr double relaxation = 1;
  static constexpr bool direct = true;
};

}  // namespace radflash
