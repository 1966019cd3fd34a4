#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <iostream>
#include <span>
#include <string>

#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/sample/disc_model.hpp>
#include <radflash/sample/spectrum_notes.hpp>
#include <radflash/sample/unit_doubts.hpp>

#include "tool.hpp"

namespace tool {
namespace {

using namespace radflash;

/// Known properties give the groups, and a group given by name overrides them.
Groups read_groups(const Arguments& arguments, const Experiment& experiment) {
  Groups groups;
  groups.optics.emissivity = arguments.quantity("emissivity").value_or(1);
  const auto density = arguments.property("density");
  const auto specific_heat = arguments.property("specific-heat");
  const auto temperature = arguments.positive("temperature", "K");
  for (const std::string& doubt : unit_doubts(Material{density, specific_heat})) warn(doubt);
  if (density && specific_heat && temperature) {
    const Sample sample{.thickness = experiment.thickness,
                        .diameter = arguments.quantity("diameter", "m").value_or(0),
                        .temperature = *temperature,
                        .diffusivity = experiment.diffusivity,
                        .density = density->at(temperature),
                        .specific_heat = specific_heat->at(temperature),
                        .emissivity = groups.optics.emissivity,
                        .refractive_index = arguments.quantity("refractive-index").value_or(1)};
    groups = to_groups(sample, arguments.quantity("energy", "J").value_or(0));
  } else if (density || specific_heat || arguments.has("refractive-index") ||
             arguments.has("energy")) {
    throw InvalidArgument(
        "material properties need all of --density, --specific-heat and --temperature");
  }
  const auto read = [&](std::string_view option, Parameter parameter, double usual) {
    const double value = arguments.quantity(option).value_or(usual);
    if (arguments.has(option) && value != 0 && !has_parameter(experiment.model, parameter)) {
      warn(cat("the ", arguments.text("model").value_or("coupled"), " model does not use --",
               option));
    }
    return value;
  };
  groups.biot = read("biot", Parameter::biot, groups.biot);
  groups.eta = read("eta", Parameter::eta, groups.eta);
  groups.planck = read("planck", Parameter::planck, groups.planck);
  groups.optics.optical_thickness = read("optical-thickness", Parameter::optical_thickness, 1);
  groups.optics.albedo = read("albedo", Parameter::albedo, 0);
  groups.optics.anisotropy = read("anisotropy", Parameter::anisotropy, 0);
  groups.heating = read("heating", Parameter::heating, groups.heating);
  return groups;
}

/// The noise, and the terms that are given by their names.
struct Flaws {
  Detector detector;
  Instrument instrument;
  Rig rig{};
};

Flaws read_flaws(const Arguments& arguments, const SetupFile& file) {
  if (!arguments.has("hum") && (arguments.has("mains") || arguments.has("hum-phase"))) {
    throw InvalidArgument("--mains and --hum-phase need the amplitude of the hum, --hum");
  }
  Flaws flaws{detector_of(arguments),
              {.hum = arguments.quantity("hum").value_or(0),
               .hum_phase = arguments.quantity("hum-phase").value_or(0),
               .mains = arguments.positive("mains", "Hz").value_or(file.mains.value_or(50))},
              file.rig};
  for (const ParameterDescription& term : parameters_of(flaws.rig)) {
    const auto value = arguments.quantity(dashed(term.name), term.unit);
    if (value && term.name != "pulse_width") flaws.rig.known[term.name] = *value;
  }
  return flaws;
}

bool has_depth(const Arguments& arguments, const SetupFile& file) {
  return arguments.has("depth") || file.rig.known.contains("depth");
}

/// The sample, if a disc or a depth makes it more than a slab.
std::optional<DiscShape> read_shape(const Arguments& arguments, const SetupFile& file,
                                    const Experiment& experiment) {
  const auto length = [&](std::string_view option, const std::optional<double>& otherwise) {
    return arguments.has(option) ? arguments.positive(option, "m") : otherwise;
  };
  DiscShape shape{.model = experiment.model,
                  .thickness = experiment.thickness,
                  .absorbs_in_depth = has_depth(arguments, file)};
  if (!arguments.has("disc")) {
    arguments.refuse_any({"spot", "detector-spot"}, "a slab; add --disc");
    return shape.absorbs_in_depth ? std::optional(shape) : std::nullopt;
  }
  const Metadata usual = file.defaults();
  shape.diameter = length("diameter", usual.diameter);
  if (!shape.diameter) throw InvalidArgument("--disc needs --diameter");
  shape.laser_spot = length("spot", usual.laser_spot);
  shape.detector_spot = length("detector-spot", usual.detector_spot).value_or(*shape.diameter);
  return shape;
}

NamedValues values_of(const Experiment& experiment) {
  const Groups& groups = experiment.groups;
  return {{"diffusivity", experiment.diffusivity},
          {"biot", groups.biot},
          {"eta", groups.eta},
          {"planck", groups.planck},
          {"heating", groups.heating},
          {"optical_thickness", groups.optics.optical_thickness},
          {"albedo", groups.optics.albedo},
          {"anisotropy", groups.optics.anisotropy},
          {"emissivity", groups.optics.emissivity}};
}

/// Sets the `truth` that the shot has.
Shot solve(const Arguments& arguments, const SetupFile& file, const Experiment& experiment,
           std::span<const double> times, NamedValues& truth) {
  Flaws flaws = read_flaws(arguments, file);
  NamedValues own{{"diffusivity", experiment.diffusivity}, {"biot", experiment.groups.biot}};
  const std::optional<NamedModel> named = arguments.named_model();
  for (const NamedModel& other : named_models()) {
    for (const ParameterDescription& value : other.make(1, 1).parameters()) {
      const std::string option = dashed(value.name);
      if (own.contains(value.name) || !arguments.has(option)) continue;
      if (named && named->name == other.name) {
        own[value.name] = arguments.quantity(option, value.unit).value_or(0);
      } else {
        warn(cat("--", option, " is used only by the ", other.name, " model"));
      }
    }
  }
  if (const auto depth = arguments.quantity("depth", "m")) flaws.rig.known["depth"] = *depth;
  truth = flaws.rig.known;
  truth.insert(own.begin(), own.end());
  truth.merge(values_of(experiment));
  if (named) {
    arguments.refuse_any({"solver", "nodes", "tolerance", "disc", "depth"},
                         cat("the ", named->name, " model"));
    flaws.rig.known.merge(own);
    return simulate_model_shot(named->make(experiment.thickness, 1), experiment.pulse, times,
                               flaws.detector, flaws.instrument, flaws.rig);
  }
  if (const std::optional<DiscShape> shape = read_shape(arguments, file, experiment)) {
    arguments.refuse_any({"solver", "nodes", "tolerance", "heating", "energy"},
                         "--disc or --depth");
    const AnyModel model = disc_maker()(*shape, 1);
    for (const ParameterDescription& value : model.parameters()) {
      if (truth.contains(value.name)) flaws.rig.known[value.name] = truth[value.name];
    }
    return simulate_model_shot(model, experiment.pulse, times, flaws.detector, flaws.instrument,
                               flaws.rig);
  }
  const std::size_t solver =
      arguments.choice("solver", {"default", "draft", "fine", "paper"}).value_or(0);
  const bool tight = arguments.choice("tolerance", {"loose", "tight"}) == 1U;
  const std::size_t nodes = arguments.count("nodes", 4, 1e4).value_or(17);
  if (solver != 3 && (arguments.has("nodes") || arguments.has("tolerance"))) {
    warn("only --solver paper uses --nodes and --tolerance");
  }
  const auto run = [&]<HeatSolver Solver>(Solver chosen) {
    return simulate_flawed_shot(chosen, experiment, flaws.instrument, times, flaws.rig);
  };
  if (solver == 0) return run(Spectral<>());
  if (solver == 1) return run(Spectral<Draft>());
  if (solver == 2) return run(Spectral<Fine>());
  return run(FiniteDifference<>(
      {.nodes = nodes, .transfer = {.tolerance = tight ? tight_tolerance : loose_tolerance}}));
}

void print(std::string_view header, const Shot& shot) {
  std::cout << header << '\n';
  std::array<char, 64> row{};
  for (std::size_t i = 0; i < shot.time.size(); ++i) {
    char* end =
        std::to_chars(row.data(), &row[30], shot.time(i), std::chars_format::general, 12).ptr;
    *end++ = ',';
    end = std::to_chars(end, &row[62], shot.signal(i), std::chars_format::general, 10).ptr;
    *end++ = '\n';
    std::cout.write(row.data(), end - row.data());
  }
}

Array<> read_times(const Arguments& arguments, double duration) {
  const double pretrigger = arguments.quantity("pretrigger", "s").value_or(0);
  if (pretrigger < 0) throw InvalidArgument("--pretrigger cannot be negative");
  return evenly_spaced(0 - pretrigger, duration, arguments.count("points", 2, 1e8).value_or(201));
}

/// s: long enough for heat to cross the stack, and to spread over it from a spot.
double usual_duration(const Stack& stack) {
  double resistance = 0;
  double spreading = 0;
  for (const Layer& layer : stack.layers) {
    resistance += layer.resistance() + layer.contact;
    spreading += layer.in_plane_diffusivity() * layer.heat_capacity() / stack.heat_capacity();
  }
  const bool spreads = stack.laser.spot < stack.diameter || stack.laser.hole > 0;
  return stack.laser.pulse.end() + 5 * stack.detector.lag +
         std::max(resistance * stack.heat_capacity(),
                  spreads ? std::pow(stack.diameter / 4, 2) / spreading : 0);
}

Shot solve_setup(const Arguments& arguments, const SetupFile& file) {
  Stack stack = make_stack(
      file.setup, {arguments.positive("temperature", "K"), arguments.positive("diameter", "m"),
                   arguments.pulse(arguments.quantity("pulse", "s"), file.setup.pulse_shape)});
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    if (stack.layers[i].spectrum.empty()) continue;
    for (const std::string& note :
         spectrum_notes(stack.layers[i].spectrum, stack.temperature, layer_name(stack, i)))
      std::cerr << "radflash: note: " << printable(note) << '\n';
  }
  stack.detector.lag = arguments.quantity("lag", "s").value_or(stack.detector.lag);
  const Array<> times =
      read_times(arguments, arguments.positive("duration", "s").value_or(usual_duration(stack)));
  const auto run = [&]<AccuracyPreset Preset>(StackSolver<Preset> solver) {
    const auto [detector, instrument, rig] = read_flaws(arguments, file);
    return simulate_stack_shot(solver, stack, times, detector, instrument, rig);
  };
  const std::size_t solver = arguments.choice("solver", {"default", "draft", "fine"}).value_or(0);
  if (solver == 0) return run(StackSolver<>());
  return solver == 1 ? run(StackSolver<Draft>()) : run(StackSolver<Fine>());
}

}  // namespace

Detector detector_of(const Arguments& arguments) {
  return {.noise = arguments.quantity("noise").value_or(0),
          .correlation = arguments.quantity("noise-correlation").value_or(0),
          .seed = arguments.count("seed", 0, 9e15).value_or(1)};
}

Simulation simulation_of(const Arguments& arguments, const SetupFile& file) {
  if (file.has_layers()) {
    Simulation made{solve_setup(arguments, file), read_flaws(arguments, file).rig.known};
    apply(given_metadata(arguments), made.shot);
    return made;
  }
  arguments.refuse_any({"expansion"}, "a simulated slab; give its hot thickness");
  const auto thickness = arguments.positive("thickness", "m");
  const auto diffusivity = arguments.positive("diffusivity", "m2/s");
  std::vector<std::string> dimensional{"thickness", "diffusivity", "pulse",      "pulse-file",
                                       "duration",  "density",     "pretrigger", "hum",
                                       "depth",     "disc",        "setup"};
  for (const ParameterDescription& term : parameters_of(Rig())) {
    if (term.unit == "s") dimensional.push_back(dashed(term.name));
  }
  for (const std::string& option : dimensional) {
    if (arguments.has(option) && !(thickness && diffusivity)) {
      throw InvalidArgument(
          cat("--", option, " is dimensional, so both --thickness and --diffusivity are needed"));
    }
  }

  if ((arguments.has("pulse") && arguments.has("pulse-fo")) ||
      (arguments.has("duration") && arguments.has("fo-max"))) {
    throw InvalidArgument(
        "give --pulse or --pulse-fo, and --duration or --fo-max, but not both of a pair");
  }
  // Without dimensions, a slab of 1 m and 1 m2/s makes seconds and Fo the same.
  Experiment experiment{.model = arguments.model().value_or(
                            arguments.named_model() || has_depth(arguments, file) ? Model::classical
                                                                                  : Model::coupled),
                        .thickness = thickness.value_or(1),
                        .diffusivity = diffusivity.value_or(1),
                        .detector = detector_of(arguments)};
  const double rate =
      fourier_rate({.thickness = experiment.thickness, .diffusivity = experiment.diffusivity});
  experiment.groups = read_groups(arguments, experiment);
  std::optional<double> width = arguments.quantity("pulse", "s");
  if (!width && file.setup.has_pulse && !arguments.has("pulse-fo") &&
      !arguments.has("pulse-file")) {
    width = file.setup.stack.laser.pulse.end();
  }
  if (!width && (arguments.has("pulse-fo") || !arguments.has("pulse-file"))) {
    width = arguments.quantity("pulse-fo").value_or(1e-3) / rate;
  }
  experiment.pulse = arguments.pulse(width, file.setup.pulse_shape).value_or(Pulse());
  const double duration =
      arguments.positive("duration", "s").value_or(arguments.positive("fo-max").value_or(1) / rate);
  Simulation made{.model = arguments.text("model").value_or(std::string(name(experiment.model)))};
  made.shot = solve(arguments, file, experiment, read_times(arguments, duration), made.truth);
  apply(file.defaults(), made.shot);
  apply(given_metadata(arguments), made.shot);
  apply({.thickness = experiment.thickness, .pulse = experiment.pulse}, made.shot);
  return made;
}

void simulate(const Arguments& arguments) {
  const SetupFile file = setup_of(arguments);
  print(file.has_layers() || arguments.has("thickness") ? "time_s,signal" : "fo,theta",
        simulation_of(arguments, file).shot);
}

}  // namespace tool
