#pragma once

#include <cstdint>

namespace radflash {

/// One cell of a graded medium, within which the optics are uniform.
struct CellOptics {
  double optical_thickness = 0;  ///< its width times its extinction, from 0 to 1e7
  double albedo = 0;             ///< scattering over extinction
  double anisotropy = 0;         ///< g of the phase function
};

/// Where a host knows the emission.
enum class EmissionAt : std::uint8_t {
  faces,  ///< one more than the cells; it is linear in each cell
  cells,  ///< their means, as a finite-volume host has them
};

/// The shares of the light on the front that leave by the front, and by the rear.
struct Transmission {
  double reflectance = 0;
  double transmittance = 0;
};

}  // namespace radflash
