#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include <radflash/heat/presets.hpp>
#include <radflash/math/laplace_contour.hpp>
#include <radflash/radiation/detail/layer_radiation.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The part of one resolution of a stack that no problem changes.
struct StackRung {
  LayerBasis full;
  LayerBasis half;     ///< for a thin layer
  LayerBasis quarter;  ///< for one that is nearly isothermal
  AngularTables angles;

  explicit StackRung(const Resolution& rung)
      : full(rung.nodes, rung.stretch),
        half(share_of(rung.nodes, 2), rung.stretch / 3),
        quarter(share_of(rung.nodes, 4), 0),
        angles(rung.ordinates / 2) {}

 private:
  static std::size_t share_of(std::size_t nodes, std::size_t parts) {
    return std::max<std::size_t>(4, (nodes / parts + 1) / 2 * 2);
  }
};

template <AccuracyPreset Preset>
inline constexpr std::span<const Resolution> stack_ladder = [] {
  if constexpr (requires { std::span<const Resolution>(Preset::stack_ladder); }) {
    return std::span<const Resolution>(Preset::stack_ladder);
  } else {
    return std::span<const Resolution>(Preset::ladder);
  }
}();

/// Where the sums of a linear stack end, and what it keeps from one solve to the next.
struct StackEffort {
  double contour = 0;          ///< the error of the inversion
  double frequency = 0;        ///< the least that a frequency must add to a result
  double radial = 0;           ///< a bound on the modes left out, which is loose by a hundredfold
  std::size_t remembered = 0;  ///< sets of modes, for each layer
};

/// Its errors are far below the tolerance, so that a caller can take differences of two curves.
template <AccuracyPreset Preset>
inline constexpr StackEffort stack_effort{std::clamp(1e-5 * Preset::tolerance, 1e-13, 1e-8),
                                          1e-4 * Preset::tolerance, 0.1 * Preset::tolerance};

/// Constants, each rung's computed when it is first used.
template <AccuracyPreset Preset, std::size_t Index = 0>
const StackRung& stack_rung(std::size_t index) {
  if constexpr (Index + 1 < stack_ladder<Preset>.size()) {
    if (index > Index) return stack_rung<Preset, Index + 1>(index);
  }
  static const StackRung rung(stack_ladder<Preset>[Index]);
  return rung;
}

template <AccuracyPreset Preset>
const LaplaceContour& stack_contour() {
  static const LaplaceContour contour(stack_effort<Preset>.contour);
  return contour;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
