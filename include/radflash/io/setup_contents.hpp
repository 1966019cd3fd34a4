#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <radflash/instrument/rig.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/model/setup.hpp>

namespace radflash {

/// What a setup file says. One without layers describes only the rig, and leaves the sample to be
/// named or chosen.
struct SetupFile {
  Setup setup{};
  std::vector<std::string> warnings{};          ///< of keys that have no effect
  std::vector<std::filesystem::path> tables{};  ///< the other files that were read
  Rig rig{};                      ///< with the terms that are known, or known to be absent
  std::optional<double> mains{};  ///< Hz, if hum is to be fitted

  [[nodiscard]] bool has_layers() const { return !setup.stack.layers.empty(); }

  /// What it knows of every shot, for FileOptions::defaults.
  [[nodiscard]] Metadata defaults() const {
    const Stack& stack = setup.stack;
    const auto if_given = [](double value) {
      return value > 0 && !detail::is_unbounded(value) ? std::optional(value) : std::nullopt;
    };
    return {.diameter = if_given(stack.diameter),
            .temperature = if_given(stack.temperature),
            .pulse = setup.has_pulse ? std::optional(stack.laser.pulse) : std::nullopt,
            .laser_spot = if_given(stack.laser.spot),
            .detector_spot = if_given(stack.detector.spot)};
  }
};

}  // namespace radflash
