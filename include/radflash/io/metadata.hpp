#pragma once

#include <optional>

#include <radflash/model/shot.hpp>

namespace radflash {

/// What a source other than the samples says about a shot, in SI units.
struct Metadata {
  std::optional<double> thickness{};
  std::optional<double> diameter{};
  std::optional<double> temperature{};
  std::optional<Pulse> pulse{};
  std::optional<double> laser_spot{};
  std::optional<double> detector_spot{};
};

/// Overwrites what `metadata` knows.
inline void apply(const Metadata& metadata, Shot& shot) {
  if (metadata.thickness) shot.thickness = metadata.thickness;
  if (metadata.diameter) shot.diameter = metadata.diameter;
  if (metadata.temperature) shot.temperature = metadata.temperature;
  if (metadata.pulse) shot.pulse = metadata.pulse;
  if (metadata.laser_spot) shot.laser_spot = metadata.laser_spot;
  if (metadata.detector_spot) shot.detector_spot = metadata.detector_spot;
}

}  // namespace radflash
