#include <algorithm>
#include <array>
#include <string>

#include <radflash/io/reference_file.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/io/spectrum_file.hpp>
#include <radflash/io/summary_file.hpp>

#include "tool.hpp"

namespace tool {
namespace {

using namespace radflash;

struct Halves {
  std::string_view first;
  std::string_view second;
};

Halves cut(std::string_view text, char separator, std::string_view usage) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos) {
    throw InvalidArgument(cat(text, " does not have the form ", usage));
  }
  return {text.substr(0, at), text.substr(at + 1)};
}

using Parameters = std::vector<ParameterDescription>;

ParameterRules read_rules(const Arguments& arguments, const Parameters& parameters) {
  ParameterRules rules;
  for (const std::string_view option : {"fix", "start", "bound", "prior", "tie"}) {
    for (const std::string& text : arguments.all(option)) {
      const auto [key, value] = cut(text, '=', option == "tie" ? "NAME=OTHER" : "NAME=VALUE");
      const ParameterDescription parameter = find_parameter(parameters, key);
      const auto read = [&](std::string_view part) {
        return parse_quantity(part, parameter.unit, parameter.name);
      };
      ParameterRule& rule = rules[parameter.name];
      if (option == "fix") rule.fixed = read(value);
      if (option == "start") rule.start = read(value);
      if (option == "tie") {
        const ParameterDescription other = find_parameter(parameters, value);
        if (other.unit != parameter.unit)
          throw InvalidArgument(
              cat(parameter.name, " cannot be tied to ", other.name, ", since their units differ"));
        rule.tie = same_as(other.name);
      }
      if (option != "bound" && option != "prior") continue;
      const auto [first, second] = cut(value, ':', option == "bound" ? "LOW:HIGH" : "MEAN:SD");
      if (option == "bound") rule.bounds = {read(first), read(second)};
      if (option == "prior")
        rule.prior = {read(first), parse_difference(second, parameter.unit, parameter.name)};
    }
  }
  for (const std::string_view option : {"free", "shared", "interval"}) {
    for (const std::string& text : arguments.all(option)) {
      ParameterRule& rule = rules[find_parameter(parameters, text).name];
      rule.interval = true;
      rule.free = rule.free || option != "interval";
    }
  }
  return rules;
}

/// Without --model the analysis is the default one, unless an option speaks of the coupled model's
/// groups.
void read_model(const Arguments& arguments, FitOptions& options) {
  bool implied = arguments.has("heating") || options.limits == Limits::paper;
  for (const Parameter parameter : all_parameters) {
    implied = implied || (options.rules.contains(name(parameter)) &&
                          !has_parameter(Model::diathermic, parameter));
  }
  options.model = arguments.model({"auto"}).value_or(Model::coupled);
  const std::string model = arguments.text("model").value_or(implied ? "coupled" : "auto");
  options.automatic = model == "auto";
  const std::optional<double> heating = arguments.quantity("heating");
  if (!heating || (*heating == 0 && options.automatic)) return;
  if ((has_parameter(options.model, Parameter::heating) && !arguments.named_model()) ||
      *heating < 0) {
    std::optional<double>& fixed = options.rules["heating"].fixed;
    if (fixed && fixed != heating) warn("--fix heating wins over --heating");
    fixed = fixed.value_or(*heating);
  } else if (*heating != 0) {
    warn(cat("the ", model, " model does not use --heating"));
  }
}

FitOptions fit_options(const Arguments& arguments, const Parameters& parameters) {
  FitOptions options{
      .material = {.density = arguments.property("density"),
                   .specific_heat = arguments.property("specific-heat"),
                   .refractive_index = arguments.positive("refractive-index"),
                   .emissivity = arguments.quantity("emissivity"),
                   .absorbed_energy = arguments.positive("energy", "J")},
      .limits = arguments.choice("limits", {"wide", "paper"}) == 1U ? Limits::paper : Limits::wide,
      .see_through = arguments.has("see-through"),

      .loss = arguments.choice("loss", {"squares", "huber"}) == 1U ? Loss::huber : Loss::squares,
      .search = static_cast<Search>(
          arguments.choice("search", {"automatic", "local", "global"}).value_or(0)),

      .seed = arguments.count("seed", 0, 9e15).value_or(1),
      .threads = arguments.count("threads", 0, 1024).value_or(0),
      .rules = read_rules(arguments, parameters)};
  for (const std::string& text : arguments.all("mains")) {
    const double frequency = Arguments{{{"mains", {text}}}}.positive("mains", "Hz").value_or(0);
    if (!options.mains) options.mains = frequency;
    if (frequency != options.mains && std::ranges::count(options.hum, frequency) == 0)
      options.hum.push_back(frequency);
  }
  if (const auto medium = arguments.choice("medium", {"opaque", "clear", "absorbing"}))
    options.material.medium = static_cast<Medium>(*medium);
  if (const auto path = arguments.text("spectrum"))
    options.material.spectrum = read_spectrum(TextFile::read_within(*path, max_spectrum_bytes));
  if (arguments.has("coat"))
    options.material.coat = arguments.text("coat") == "none" ? 0 : arguments.quantity("coat", "m");
  if (const auto baseline = arguments.choice("baseline", {"none", "flat", "linear"})) {
    options.baseline = static_cast<Baseline>(*baseline);
  }
  if (const auto range = arguments.text("range")) {
    constexpr double forever = 1e9;
    const auto [from, to] = cut(*range, ':', "FROM:TO");
    options.time_range = {from.empty() ? -forever : parse_quantity(from, "s", "range"),
                          to.empty() ? forever : parse_quantity(to, "s", "range")};
  }
  return options;
}

ReadOptions read_options(const Arguments& arguments) {
  ReadOptions options;
  if (const auto unit = arguments.choice("time-unit", {"s", "ms", "us", "ns"})) {
    options.time_unit = std::array{1.0, 1e-3, 1e-6, 1e-9}.at(*unit);
  }
  options.skip_rows = arguments.count("skip-rows", 0, 1e9).value_or(0);
  options.sample_interval = arguments.positive("sample-interval", "s");
  options.pulse_column = arguments.count("pulse-column", 1, 1000);
  const auto column = [](std::string_view text) {
    return Arguments{{{"columns", {std::string(text)}}}}.count("columns", 1, 1000).value_or(0);
  };
  const std::optional<std::string> columns = arguments.text("columns");
  if (columns && columns->find(',') == std::string::npos) {
    options.columns = {0, column(*columns)};
  } else if (columns) {
    const auto [time, signal] = cut(*columns, ',', "TIME,SIGNAL");
    options.columns = {column(time), column(signal)};
    if (column(time) == column(signal)) {
      throw InvalidArgument("--columns needs two different columns");
    }
  }
  return options;
}

void read_certificate(const Arguments& arguments, const Parameters& parameters,
                      AnalysisOptions& options) {
  for (const std::string& text : arguments.all("deviation"))
    options.deviations.push_back(parse_deviation(text, parameters));
  for (const std::string& text : arguments.all("label")) {
    const auto [key, value] = cut(text, '=', "KEY=TEXT");
    if (key.empty() || std::ranges::count(options.labels, key, &Label::key) > 0)
      throw InvalidArgument(cat("--label ", text, " needs a key of its own"));
    options.labels.push_back({std::string(key), std::string(value)});
  }
  if (const auto path = arguments.text("calibration"))
    options.calibration = read_calibration(TextFile::read_within(*path, max_summary_bytes));
  if (const auto path = arguments.text("reference"))
    options.reference = read_reference(TextFile::read_within(*path, max_table_bytes));
}

}  // namespace

AnySample sample_of(const Arguments& arguments, const SetupFile& file) {
  const std::optional<NamedModel> named = arguments.named_model();
  if (!named)
    return choose_kernels(arguments).make_sample(file.has_layers() ? &file.setup : nullptr,
                                                 arguments.has("disc"));
  arguments.refuse_any({"disc", "compare"}, cat("the ", named->name, " model"));
  return named_sample(*named);
}

std::vector<std::filesystem::path> input_files(const Arguments& arguments, const SetupFile& file) {
  std::vector<std::filesystem::path> inputs = file.tables;
  for (const char* option : {"setup", "pulse-file", "density", "specific-heat", "expansion",
                             "spectrum", "calibration", "reference"}) {
    std::error_code missing;
    const std::string name = arguments.text(option).value_or("");
    if (std::filesystem::is_regular_file(name, missing)) inputs.emplace_back(name);
  }
  return inputs;
}

AnalysisOptions analysis_options(const Arguments& arguments, const SetupFile& file,
                                 const AnySample& sample) {
  Parameters parameters = sample.parameters;
  for (ParameterDescription& term : parameters_of(Rig())) parameters.push_back(std::move(term));
  AnalysisOptions options{.fit = fit_options(arguments, parameters),
                          .compare_models = arguments.has("compare"),
                          .each = arguments.has("each"),
                          .curves = arguments.has("curves")};
  for (const std::string_view option : {"free", "shared"}) {
    for (const std::string& text : arguments.all(option)) {
      const ParameterDescription named = find_parameter(parameters, text);
      // The result is the first diffusivity that is named.
      if (options.fit.principal.empty() && named.unit == "m2/s") options.fit.principal = named.name;
      if (option == "shared" && std::ranges::count(options.shared, named.name) == 0)
        options.shared.push_back(named.name);
    }
  }
  read_certificate(arguments, parameters, options);
  if (!options.fit.mains) options.fit.mains = file.mains;
  if (file.has_layers()) {  // It has the energy, and is plain unless --model auto asks for terms.
    options.fit.material = {};
    options.fit.automatic = arguments.has("model");
  } else {
    read_model(arguments, options.fit);
    if (const double energy = file.setup.stack.laser.energy;
        energy > 0 && !arguments.has("energy")) {
      options.fit.material.absorbed_energy = energy;
    }
  }
  return options;
}

Metadata given_metadata(const Arguments& arguments) {
  return {.thickness = arguments.positive("thickness", "m"),
          .diameter = arguments.positive("diameter", "m"),
          .temperature = arguments.positive("temperature", "K"),
          .laser_spot = arguments.positive("spot", "m"),
          .detector_spot = arguments.positive("detector-spot", "m")};
}

FileOptions file_options(const Arguments& arguments, const SetupFile& file) {
  FileOptions options{
      .read = read_options(arguments),
      .overrides = given_metadata(arguments),
      .metadata = {arguments.all("metadata").begin(), arguments.all("metadata").end()},
      .expansion = file.has_layers() ? std::nullopt : arguments.expansion(),
      .with_setup = file.has_layers()};
  options.overrides.pulse =
      arguments.pulse(arguments.quantity("pulse", "s"), file.setup.pulse_shape);
  if (!file.has_layers()) {
    options.defaults = file.defaults();
    if (file.setup.pulse_shape.segment_count() > 1) options.pulse_shape = file.setup.pulse_shape;
  }
  if (arguments.has("pulse-shape")) options.pulse_shape = shaped_pulse(arguments.pulse_shape(), 1);
  if (const std::optional<std::string> name = arguments.text("pulse-file")) {
    if (arguments.has_pulse_pattern()) {
      options.pulse_files = *name;
    } else if (std::filesystem::is_regular_file(*name)) {
      options.pulse_number = read_pulse_file(TextFile::read(*name)).number;
    }
  }
  return options;
}

}  // namespace tool
