#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <radflash/model/pulse.hpp>
#include <radflash/model/spectrum.hpp>

namespace radflash {

/// One layer of a disc, in SI units.
struct Layer {
  std::string name{};  ///< for messages and fits; by default layer1, layer2 and so on
  /// m. 0 is an ideal coating: opaque, without heat capacity, and in perfect contact.
  double thickness = 0;
  double diffusivity = 0;         ///< m^2 / s, through the thickness
  double density = 0;             ///< kg / m^3
  double specific_heat = 0;       ///< J / (kg K)
  double radial_diffusivity = 0;  ///< m^2 / s, in the plane; 0 is the same as `diffusivity`
  double contact = 0;             ///< m^2 K / W, the resistance to the next layer
  double emissivity = 1;          ///< of an opaque layer, toward a semi-transparent neighbour
  double refractive_index = 1;    ///< of a semi-transparent layer
  std::vector<Band> bands{};      ///< where it is semi-transparent; it is opaque elsewhere
  Spectrum spectrum{};            ///< in place of bands
  double spectrum_scale = 1;  ///< a factor on its absorption and its scattering, named `spectrum`
  /// The share of the black body below the spectrum's first row at which the layer is opaque after
  /// all.
  double spectrum_below = 0;
  /// The share of the black body beyond its last row at which that row holds after all.
  double spectrum_beyond = 0;
  /// 1 / K, the mean linear coefficient. With it, the thickness, the density and the stack's
  /// diameter are those at 20 C.
  double expansion = 0;

  [[nodiscard]] bool is_ideal_coating() const { return thickness == 0; }
  [[nodiscard]] bool is_semi_transparent() const { return !bands.empty() || !spectrum.empty(); }
  /// J / (m^2 K).
  [[nodiscard]] double heat_capacity() const { return density * specific_heat * thickness; }
  /// m^2 K / W, to conduction across it.
  [[nodiscard]] double resistance() const {
    return is_ideal_coating() ? 0 : thickness / (diffusivity * density * specific_heat);
  }
  /// m^2 / s.
  [[nodiscard]] double in_plane_diffusivity() const {
    return radial_diffusivity > 0 ? radial_diffusivity : diffusivity;
  }
};

/// The light that heats the front.
struct Laser {
  Pulse pulse{};  ///< in seconds
  /// J, absorbed. With it emission follows Planck's law; 0 is the limit of a small rise.
  double energy = 0;
  double spot = detail::infinity;  ///< m, outer diameter of the evenly lit ring; by default all
  double hole = 0;                 ///< m, its inner diameter
  double depth = 0;                ///< m; the first layer takes it all, as exp(-z / depth)
  double wavelength =
      0;  ///< m, in place of a depth: the light then meets the optics of bare layers
};

/// What the detector sees of the rear.
struct DetectorView {
  double spot = detail::infinity;  ///< m, outer diameter of the ring that it averages over
  double hole = 0;                 ///< m, its inner diameter
  double depth = 0;                ///< m; it weighs the last layer as exp(-distance / depth)
  double lag = 0;                  ///< s, the time constant of its first-order response
  /// m, in place of a depth: the wavelengths that it sees, evenly, and so into bare layers.
  double from = 0;
  double to = detail::infinity;

  [[nodiscard]] bool has_band() const { return from > 0 || !detail::is_unbounded(to); }
};

/// How the front or the rear loses heat to the furnace.
struct Face {
  double loss = 0;        ///< W / (m^2 K)
  double emissivity = 0;  ///< at the wavelengths where the outer layer is opaque
};

/// How the edge of the disc loses heat to the furnace.
struct Rim {
  double loss = 0;  ///< W / (m^2 K)
};

/// A disc of layers in a black furnace, and the shot that it is given. A semi-transparent layer at
/// the front or the rear has a bare, smooth face. Equations: docs/stack.md.
struct Stack {
  std::vector<Layer> layers{};  ///< front to rear
  Laser laser{};
  DetectorView detector{};
  Face front{};
  Face rear{};
  Rim rim{};
  double temperature = 0;  ///< K, of the furnace; needed only where something radiates
  double diameter = 0;     ///< m; needed only for a spot, a rim loss or an energy

  /// J / (m^2 K).
  [[nodiscard]] double heat_capacity() const {
    double sum = 0;
    for (const Layer& layer : layers) sum += layer.heat_capacity();
    return sum;
  }
  /// m^2 K / W, to conduction across the layers, without their contacts.
  [[nodiscard]] double resistance() const {
    double sum = 0;
    for (const Layer& layer : layers) sum += layer.resistance();
    return sum;
  }
  /// m.
  [[nodiscard]] double thickness() const {
    double sum = 0;
    for (const Layer& layer : layers) sum += layer.thickness;
    return sum;
  }
  [[nodiscard]] bool radiates() const {
    bool found = front.emissivity > 0 || rear.emissivity > 0;
    for (const Layer& layer : layers) found = found || layer.is_semi_transparent();
    return found;
  }
};

/// A plane inside a stack. The default is the front face.
struct Place {
  std::size_t layer = 0;  ///< counted from 0
  double fraction = 0;    ///< of that layer's thickness, from its front
};

inline constexpr std::size_t max_layers = 100;      ///< in a stack
inline constexpr std::size_t max_bands = 100;       ///< in a layer
inline constexpr std::size_t max_side_by_side = 6;  ///< semi-transparent layers

}  // namespace radflash
