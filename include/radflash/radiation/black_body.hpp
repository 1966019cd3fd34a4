#pragma once

#include <radflash/radiation/detail/planck.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The share of sigma T^4 that a black body at `temperature`, in K, emits between two wavelengths
/// in vacuum, in m. The second may be infinite. It is good to 1e-13. Throws InvalidArgument for a
/// value out of range.
[[nodiscard]] inline double black_body_share(double from, double to, double temperature) {
  detail::require("wavelength in m", from, detail::non_negative);
  if (!detail::is_unbounded(to)) detail::require("longer wavelength in m", to, {.lower = from});
  detail::require("temperature in K", temperature, detail::positive);
  return to == from ? 0 : detail::BandEmission({from, to}, temperature).share_at(1.0).value[0];
}

}  // namespace radflash::inline RADFLASH_ISA
