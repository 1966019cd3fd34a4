#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/error.hpp>

namespace radflash {

/// One rung of the spectral solver's ladder.
struct Resolution {
  std::size_t nodes = 48;        ///< across the slab; even
  double stretch = 2.75;         ///< how hard the nodes crowd toward the faces
  std::size_t ordinates = 24;    ///< both hemispheres; even
  double step_tolerance = 1e-5;  ///< on theta, for each time step

  /// Inside the working range, the rung is used unchecked if no output comes sooner than
  /// `trusted_after` (in Fo) after a pulse edge, and the faces' radiative conductance at the
  /// hottest moment is at most `trusted_conductance`. `radflash-study accuracy` tests both.
  double trusted_after = 0;
  double trusted_conductance = -1;
  /// A further limit: on any step in the pulse's power, over the Fo from it to the next output.
  double trusted_steepness = detail::infinity;
};

/// A `ladder` of resolutions, coarsest first, and the `tolerance` on theta within which two rungs
/// must agree when none is trusted. A ladder of one rung is never checked. StackSolver trusts no
/// rung, and takes a `stack_ladder` in its place if there is one; each of its rungs should refine
/// everything.
template <class Preset>
concept AccuracyPreset = requires {
  std::span<const Resolution>(Preset::ladder);
  { Preset::tolerance } -> std::convertible_to<double>;
};

/// The rear face within 1e-3.
struct Draft {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{
      Resolution{.nodes = 24,
                 .stretch = 1.5,
                 .ordinates = 16,
                 .step_tolerance = 1e-4,
                 .trusted_conductance = detail::infinity,
                 .trusted_steepness = 5e6},
      Resolution{.nodes = 48,
                 .stretch = 2.75,
                 .ordinates = 16,
                 .step_tolerance = 1e-4,
                 .trusted_conductance = detail::infinity},
      Resolution{.nodes = 72, .stretch = 3.5, .ordinates = 32, .step_tolerance = 1e-5},
      Resolution{.nodes = 128, .stretch = 4.5, .ordinates = 64, .step_tolerance = 1e-5}};
  static constexpr std::array stack_ladder{
      Resolution{.nodes = 12, .stretch = 0.75, .ordinates = 8, .step_tolerance = 3e-4},
      Resolution{.nodes = 20, .stretch = 1.25, .ordinates = 12, .step_tolerance = 1e-4},
      Resolution{.nodes = 32, .stretch = 2, .ordinates = 20, .step_tolerance = 3e-5},
      Resolution{.nodes = 48, .stretch = 2.75, .ordinates = 32, .step_tolerance = 1e-5},
      Resolution{.nodes = 72, .stretch = 3.5, .ordinates = 48, .step_tolerance = 3e-6},
      Resolution{.nodes = 128, .stretch = 4.5, .ordinates = 64, .step_tolerance = 1e-6}};
};

/// The rear face within 1e-4.
struct Standard {
  static constexpr double tolerance = 1e-4;
  static constexpr std::array ladder{
      Resolution{.nodes = 20,
                 .stretch = 1.25,
                 .ordinates = 16,
                 .step_tolerance = 6e-5,
                 .trusted_conductance = 4,
                 .trusted_steepness = 1e5},
      Resolution{.nodes = 24,
                 .stretch = 1.25,
                 .ordinates = 16,
                 .step_tolerance = 5e-5,
                 .trusted_conductance = 6,
                 .trusted_steepness = 4e6},
      Resolution{.nodes = 28,
                 .stretch = 1.75,
                 .ordinates = 20,
                 .step_tolerance = 5e-5,
                 .trusted_conductance = 200,
                 .trusted_steepness = 4e6},
      Resolution{.nodes = 32,
                 .stretch = 1.75,
                 .ordinates = 24,
                 .step_tolerance = 2e-5,
                 .trusted_conductance = detail::infinity,
                 .trusted_steepness = 1.5e7},
      Resolution{.nodes = 40,
                 .stretch = 2.25,
                 .ordinates = 24,
                 .step_tolerance = 2e-5,
                 .trusted_conductance = detail::infinity,
                 .trusted_steepness = 6e7},
      Resolution{.nodes = 48,
                 .stretch = 2.75,
                 .ordinates = 24,
                 .step_tolerance = 1e-5,
                 .trusted_conductance = detail::infinity,
                 .trusted_steepness = 4e8},
      Resolution{.nodes = 48,
                 .stretch = 3,
                 .ordinates = 24,
                 .step_tolerance = 1e-5,
                 .trusted_conductance = detail::infinity,
                 .trusted_steepness = 2e9},
      Resolution{.nodes = 72, .stretch = 3.5, .ordinates = 40, .step_tolerance = 3e-6},
      Resolution{.nodes = 128, .stretch = 4.5, .ordinates = 64, .step_tolerance = 1e-6}};
  static constexpr std::array stack_ladder{
      Resolution{.nodes = 16, .stretch = 1, .ordinates = 12, .step_tolerance = 4e-5},
      Resolution{.nodes = 24, .stretch = 1.5, .ordinates = 16, .step_tolerance = 2e-5},
      Resolution{.nodes = 32, .stretch = 2, .ordinates = 24, .step_tolerance = 1e-5},
      Resolution{.nodes = 48, .stretch = 2.75, .ordinates = 32, .step_tolerance = 5e-6},
      Resolution{.nodes = 72, .stretch = 3.5, .ordinates = 48, .step_tolerance = 2e-6},
      Resolution{.nodes = 128, .stretch = 4.5, .ordinates = 64, .step_tolerance = 1e-6}};
};

/// The rear face within 1e-6, always checked by a second solve.
struct Fine {
  static constexpr double tolerance = 1e-6;
  static constexpr std::array ladder{
      Resolution{.nodes = 64, .stretch = 3, .ordinates = 32, .step_tolerance = 1e-7},
      Resolution{.nodes = 96, .stretch = 3.75, .ordinates = 48, .step_tolerance = 1e-8},
      Resolution{.nodes = 144, .stretch = 4.5, .ordinates = 80, .step_tolerance = 5e-9}};
  static constexpr std::array stack_ladder{
      Resolution{.nodes = 40, .stretch = 2.25, .ordinates = 24, .step_tolerance = 2e-7},
      Resolution{.nodes = 64, .stretch = 3, .ordinates = 40, .step_tolerance = 1e-7},
      Resolution{.nodes = 96, .stretch = 3.75, .ordinates = 56, .step_tolerance = 3e-8},
      Resolution{.nodes = 144, .stretch = 4.5, .ordinates = 80, .step_tolerance = 1e-8}};
};

namespace detail {

constexpr bool is_ladder(std::span<const Resolution> ladder) {
  Resolution below{.nodes = 4, .ordinates = 2};
  for (const Resolution& rung : ladder) {
    if (rung.nodes < below.nodes || rung.ordinates < below.ordinates || rung.nodes % 2 != 0 ||
        rung.ordinates % 2 != 0 || !(rung.stretch >= 0 && rung.step_tolerance > 0)) {
      return false;
    }
    below = rung;
  }
  return !ladder.empty();
}

}  // namespace detail

}  // namespace radflash
