#pragma once

#include <algorithm>

#include <radflash/model/optics.hpp>

namespace radflash {

/// The optics of a medium at one wavelength, or in one band.
struct Extinction {
  double absorption = 0;  ///< 1 / m
  double scattering = 0;  ///< 1 / m
  double anisotropy = 0;  ///< g of the phase function
};

/// A range of wavelengths in which a medium is semi-transparent and grey.
struct Band {
  double from = 0;               ///< m, in vacuum
  double to = detail::infinity;  ///< m, in vacuum
  double absorption = 0;         ///< 1 / m
  double scattering = 0;         ///< 1 / m
  double anisotropy = 0;         ///< g of the phase function
};

namespace detail {

inline constexpr Range refractive_index_range{.lower = 1, .upper = 10};
inline constexpr Range extinction_range{.lower = 0, .upper = 1e12};  // 1 / m

/// Beyond these a band is a vacuum or a wall, and rays trapped between bare faces are lost in
/// rounding.
inline constexpr Range band_thickness_range{.lower = 1e-9, .upper = 1e7};

/// Across `thickness` m. The emissivity is left to the walls.
inline Optics optics_of(const Extinction& medium, double thickness) {
  const double extinction = medium.absorption + medium.scattering;
  return {.optical_thickness = std::clamp(extinction * thickness, band_thickness_range.lower,
                                          band_thickness_range.upper),
          .albedo = extinction > 0 ? medium.scattering / extinction : 0,
          .anisotropy = medium.anisotropy};
}

}  // namespace detail
}  // namespace radflash
