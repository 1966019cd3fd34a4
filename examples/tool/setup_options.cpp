#include "setup_options.hpp"

#include <filesystem>
#include <iostream>
#include <string>

#include "names.hpp"

namespace tool {

using namespace radflash;

std::optional<SetupFile> setup_of(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("setup");
  if (!path) return std::nullopt;
  for (const char* option :
       {"heating", "density", "specific-heat", "refractive-index", "emissivity", "biot", "eta",
        "planck", "optical-thickness", "albedo", "anisotropy", "pulse-fo", "fo-max", "diffusivity",
        "nodes", "tolerance", "limits", "compare", "disc"}) {
    if (arguments.has(option)) {
      throw InvalidArgument(detail::join(
          "--", option, " does not go with --setup, which describes the whole sample"));
    }
  }
  if (arguments.text("model").value_or("auto") != "auto") {
    throw InvalidArgument("with --setup the model is the setup's; only --model auto goes with it");
  }
  SetupFile file = read_setup(TextFile::read(*path), std::filesystem::path(*path).parent_path());
  if (arguments.has("thickness")) {
    file.warnings.emplace_back("--thickness is not used: thicknesses come from the setup alone");
  }
  for (const std::string& warning : file.warnings) {
    std::cerr << "radflash: warning: " << printable(warning) << '\n';
  }
  Setup& setup = file.setup;
  const auto take = [&](const char* option, Dimension dimension, const char* name, double& value) {
    if (const auto given = arguments.positive(option, dimension)) {
      value = *given;
      setup.ties.erase(name);
    }
  };
  take("energy", Dimension::energy, "laser.energy", setup.stack.laser.energy);
  take("spot", Dimension::length, "laser.spot", setup.stack.laser.spot);
  take("detector-spot", Dimension::length, "detector.spot", setup.stack.detector.spot);
  if (arguments.has("pulse-shape")) setup.pulse_shape = shaped_pulse(arguments.pulse_shape(), 1);
  return file;
}

}  // namespace tool
