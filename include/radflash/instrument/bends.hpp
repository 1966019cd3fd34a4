#pragma once

#include <cmath>
#include <span>
#include <vector>

#include <radflash/instrument/wrap.hpp>

// Detectors that are not linear. They act on theta, so their sizes are for the loss-free rise.
namespace radflash::terms {

/// theta + detector_curve theta^2. An infrared detector at the wavelength w bends upward by
/// (7.2 mm K / (w T) - 1) dT / T, for a rise of dT at the temperature T.
struct DetectorCurve {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "detector_curve",
             .bounds = {-0.3, 2},
             .mapping = Mapping::even,
             .scale = 0.3,
             .spread = Spread::none,
             .allowed = {-10, 10},
             .remedy = "fire at several energies, or work it out from the rise and fix it"}};
  }
  [[nodiscard]] static double bend(std::span<const double> own, double theta) {
    return theta * (1 + own[0] * theta);
  }
};

/// tanh(saturation theta) / saturation: the parameter is the rise over the detector's limit.
struct Saturation {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "saturation",
             .bounds = {0, 5},
             .typical = 0.3,
             .mapping = Mapping::logarithmic,
             .scale = 0.3,
             .spread = Spread::nearby,
             .allowed = {0, 100},
             .remedy = "lower the gain or the energy"}};
  }
  [[nodiscard]] static double bend(std::span<const double> own, double theta) {
    return own[0] > 0 ? std::tanh(own[0] * theta) / own[0] : theta;
  }
};

}  // namespace radflash::terms
