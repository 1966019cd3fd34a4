#ifdef RADFLASH_HAS_TOML
#include <radflash/io/setup_file.hpp>
#endif

#include "tool.hpp"

namespace tool {

using namespace radflash;

#ifdef RADFLASH_HAS_TOML
namespace {

/// Refuses the options that a setup with layers replaces, and takes those that override it.
void apply_options(const Arguments& arguments, Setup& setup) {
  arguments.refuse_any({"heating",
                        "density",
                        "specific-heat",
                        "refractive-index",
                        "emissivity",
                        "biot",
                        "eta",
                        "planck",
                        "optical-thickness",
                        "albedo",
                        "anisotropy",
                        "pulse-fo",
                        "fo-max",
                        "diffusivity",
                        "nodes",
                        "tolerance",
                        "limits",
                        "compare",
                        "disc",
                        "medium",
                        "coat",
                        "depth",
                        "spectrum"},
                       "--setup, which describes the whole sample");
  for (const NamedModel& model : named_models()) {
    for (const ParameterDescription& value : model.make(1, 1).parameters()) {
      arguments.refuse_any({dashed(value.name)}, "--setup");
    }
  }
  if (arguments.text("model").value_or("auto") != "auto") {
    throw InvalidArgument("with --setup the model is the setup's; only --model auto goes with it");
  }
  if (arguments.has("thickness"))
    warn("--thickness is not used: thicknesses come from the setup alone");
  const auto take = [&, &ties = setup.ties](const char* option, std::string_view unit,
                                            const char* name, double& value) {
    if (const auto given = arguments.positive(option, unit)) {
      value = *given;
      ties.erase(name);
    }
  };
  take("energy", "J", "laser.energy", setup.stack.laser.energy);
  take("spot", "m", "laser.spot", setup.stack.laser.spot);
  take("detector-spot", "m", "detector.spot", setup.stack.detector.spot);
  const std::optional<Expansion> expansion = arguments.expansion();
  for (std::size_t i = 0; expansion && i < setup.stack.layers.size(); ++i) {
    // A layer's own wins.
    const std::string name = value_name(setup.stack, {.layer = i}, "expansion");
    if (setup.stack.layers[i].expansion == 0 && !setup.ties.contains(name))
      setup.expansions.emplace(name, *expansion);
  }
  if (arguments.has("pulse-shape")) setup.pulse_shape = shaped_pulse(arguments.pulse_shape(), 1);
}

}  // namespace
#endif

SetupFile setup_of(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.text("setup");
  if (!path) return {.setup = {.has_pulse = false}};
#ifndef RADFLASH_HAS_TOML
  throw InvalidArgument(*path +
                        ": this tool was built without toml++; install that, and build it again");
#else
  SetupFile file = read_setup(TextFile::read(*path), std::filesystem::path(*path).parent_path());
  if (file.has_layers()) apply_options(arguments, file.setup);
  if (!file.has_layers() && file.setup.stack.laser.energy > 0 && !arguments.has("density")) {
    file.warnings.push_back(*path +
                            ": laser.energy has no effect without --density and --specific-heat");
    file.setup.stack.laser.energy = 0;
  }
  for (const std::string& warning : file.warnings) warn(warning);
  return file;
#endif
}

}  // namespace tool
