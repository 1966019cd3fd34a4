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
  static constexpr std::array ladder{Resolution{24, 1.5, 16, 1e-4, 0, detail::infinity, 5e6},
                                     Resolution{48, 2.75, 16, 1e-4, 0, detail::infinity},
                                     Resolution{72, 3.5, 32, 1e-5}, Resolution{128, 4.5, 64, 1e-5}};
  static constexpr std::array stack_ladder{
      Resolution{12, 0.75, 8, 3e-4}, Resolution{20, 1.25, 12, 1e-4},
      Resolution{32, 2, 20, 3e-5},   Resolution{48, 2.75, 32, 1e-5},
      Resolution{72, 3.5, 48, 3e-6}, Resolution{128, 4.5, 64, 1e-6}};
};

/// The rear face within 1e-4.
struct Standard {
  static constexpr double tolerance = 1e-4;
  static constexpr std::array ladder{Resolution{20, 1.25, 16, 6e-5, 0, 4, 1e5},
                                     Resolution{24, 1.25, 16, 5e-5, 0, 6, 4e6},
                                     Resolution{28, 1.75, 20, 5e-5, 0, 200, 4e6},
                                     Resolution{32, 1.75, 24, 2e-5, 0, detail::infinity, 1.5e7},
                                     Resolution{48, 2.75, 24, 1e-5, 0, detail::infinity, 4e8},
                                     Resolution{72, 3.5, 40, 3e-6},
                                     Resolution{128, 4.5, 64, 1e-6}};
  static constexpr std::array stack_ladder{
      Resolution{16, 1, 12, 4e-5},   Resolution{24, 1.5, 16, 2e-5},
      Resolution{32, 2, 24, 1e-5},   Resolution{48, 2.75, 32, 5e-6},
      Resolution{72, 3.5, 48, 2e-6}, Resolution{128, 4.5, 64, 1e-6}};
};

/// The rear face within 1e-6, always checked by a second solve.
struct Fine {
  static constexpr double tolerance = 1e-6;
  static constexpr std::array ladder{Resolution{64, 3, 32, 1e-7}, Resolution{96, 3.75, 48, 1e-8},
                                     Resolution{144, 4.5, 80, 5e-9}};
  static constexpr std::array stack_ladder{
      Resolution{40, 2.25, 24, 2e-7}, Resolution{64, 3, 40, 1e-7}, Resolution{96, 3.75, 56, 3e-8},
      Resolution{144, 4.5, 80, 1e-8}};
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
