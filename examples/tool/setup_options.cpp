#ifdef RADFLASH_HAS_TOML
#include <radflash/io/setup_file.hpp>
#endif

#include "tool.hpp"

namespace tool {

using namespace radflash;

std::optional<Setup> setup_of(const Arguments& arguments,
                              [[maybe_unused]] std::vector<std::filesystem::path>& inputs) {
  const std::optional<std::string> path = arguments.text("setup");
  if (!path) return std::nullopt;
#ifndef RADFLASH_HAS_TOML
  throw InvalidArgument(*path +
                        ": this tool was built without toml++; install that, and build it again");
#else
  arguments.refuse_any(
      {"heating", "density", "specific-heat", "refractive-index", "emissivity", "biot", "eta",
       "planck", "optical-thickness", "albedo", "anisotropy", "pulse-fo", "fo-max", "diffusivity",
       "nodes", "tolerance", "limits", "compare", "disc"},
      "--setup, which describes the whole sample");
  for (const NamedModel& model : named_models()) {
    for (const ParameterDescription& value : model.make(1, 1).parameters()) {
      arguments.refuse_any({dashed(value.name)}, "--setup");
    }
  }
  if (arguments.text("model").value_or("auto") != "auto") {
    throw InvalidArgument("with --setup the model is the setup's; only --model auto goes with it");
  }
  auto [setup, warnings, tables] =
      read_setup(TextFile::read(*path), std::filesystem::path(*path).parent_path());
  inputs.insert(inputs.end(), tables.begin(), tables.end());
  for (const std::string& warning : warnings) warn(warning);
  if (arguments.has("thickness"))
    warn("--thickness is not used: thicknesses come from the setup alone");
  const auto take = [&, &ties = setup.ties](const char* option, Dimension dimension,
                                            const char* name, double& value) {
    if (const auto given = arguments.positive(option, dimension)) {
      value = *given;
      ties.erase(name);
    }
  };
  take("energy", Dimension::energy, "laser.energy", setup.stack.laser.energy);
  take("spot", Dimension::length, "laser.spot", setup.stack.laser.spot);
  take("detector-spot", Dimension::length, "detector.spot", setup.stack.detector.spot);
  if (arguments.has("pulse-shape")) setup.pulse_shape = shaped_pulse(arguments.pulse_shape(), 1);
  return setup;
#endif
}

}  // namespace tool
