#include "fit_settings.hpp"

#include <algorithm>
#include <array>
#include <iostream>
#include <string>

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
    throw InvalidArgument(std::string(text).append(" does not have the form ").append(usage));
  }
  return {text.substr(0, at), text.substr(at + 1)};
}

Parameter find_parameter(std::string_view text) {
  std::string wanted(text);
  std::ranges::replace(wanted, '-', '_');
  std::string known;
  for (const Parameter parameter : all_parameters) {
    if (name(parameter) == wanted) return parameter;
    known.append(known.empty() ? "" : ", ").append(name(parameter));
  }
  std::ranges::replace(known, '_', '-');
  throw InvalidArgument(
      std::string(text).append(" is not a parameter; choose from ").append(known));
}

double parse_value(Parameter parameter, std::string_view text) {
  const Dimension dimension = parameter == Parameter::diffusivity ? Dimension::diffusivity
                              : parameter == Parameter::delay     ? Dimension::time
                                                                  : Dimension::none;
  return parse_quantity(text, dimension, name(parameter));
}

void read_constraints(const Arguments& arguments, FitOptions& options) {
  if (const auto heating = arguments.quantity("heating")) {
    if (has_parameter(options.model, Parameter::heating) || *heating < 0) {
      options.constraints[Parameter::heating].fixed = heating;
    } else if (*heating != 0) {
      std::cerr << "radflash: warning: the " << name(options.model)
                << " model does not use --heating\n";
    }
  }
  for (const std::string_view option : {"fix", "start", "bound", "prior"}) {
    for (const std::string& text : arguments.all(option)) {
      const auto [key, value] = cut(text, '=', "NAME=VALUE");
      const Parameter parameter = find_parameter(key);
      Constraint& constraint = options.constraints[parameter];
      if (option == "fix" || option == "start") {
        (option == "fix" ? constraint.fixed : constraint.start) = parse_value(parameter, value);
        continue;
      }
      const auto [first, second] = cut(value, ':', option == "bound" ? "LOW:HIGH" : "MEAN:SD");
      if (option == "bound") {
        constraint.bounds = {parse_value(parameter, first), parse_value(parameter, second)};
      }
      if (option == "prior") {
        constraint.prior = {parse_value(parameter, first), parse_value(parameter, second)};
      }
    }
  }
}

}  // namespace

FitOptions fit_options(const Arguments& arguments) {
  FitOptions options{
      .model = arguments.model(),
      .material = {.density = arguments.property("density"),
                   .specific_heat = arguments.property("specific-heat"),
                   .refractive_index = arguments.positive("refractive-index"),
                   .emissivity = arguments.quantity("emissivity"),
                   .absorbed_energy = arguments.positive("energy", Dimension::energy)},
      .limits = arguments.choice("limits", {"wide", "paper"}) == 1U ? Limits::paper : Limits::wide,
      .see_through = arguments.has("see-through"),
      .delay = arguments.has("fit-delay"),
      .loss = arguments.choice("loss", {"squares", "huber"}) == 1U ? Loss::huber : Loss::squares,
      .search = static_cast<Search>(
          arguments.choice("search", {"automatic", "local", "global"}).value_or(0)),
      .thickness_deviation =
          arguments.quantity("thickness-deviation", Dimension::length).value_or(0),
      .seed = arguments.count("seed", 0, 9e15).value_or(1),
      .threads = arguments.count("threads", 0, 1024).value_or(0)};
  if (const auto baseline = arguments.choice("baseline", {"none", "flat", "linear"})) {
    options.baseline = static_cast<Baseline>(*baseline);
  }
  if (const auto range = arguments.text("range")) {
    constexpr double forever = 1e9;
    const auto [from, to] = cut(*range, ':', "FROM:TO");
    options.time_range = {from.empty() ? -forever : parse_quantity(from, Dimension::time, "range"),
                          to.empty() ? forever : parse_quantity(to, Dimension::time, "range")};
  }
  read_constraints(arguments, options);
  return options;
}

ReadOptions read_options(const Arguments& arguments) {
  ReadOptions options;
  if (const auto unit = arguments.choice("time-unit", {"s", "ms", "us"})) {
    options.time_unit = std::array{1.0, 1e-3, 1e-6}.at(*unit);
  }
  if (const auto columns = arguments.text("columns")) {
    const auto [time, signal] = cut(*columns, ',', "TIME,SIGNAL");
    const auto column = [](std::string_view text) {
      return Arguments{{{"columns", {std::string(text)}}}}.count("columns", 1, 1000).value_or(0);
    };
    options.columns = {column(time), column(signal)};
    if (column(time) == column(signal)) {
      throw InvalidArgument("--columns needs two different columns");
    }
  }
  return options;
}

Metadata overrides(const Arguments& arguments) {
  return {.thickness = arguments.positive("thickness", Dimension::length),
          .diameter = arguments.positive("diameter", Dimension::length),
          .temperature = arguments.positive("temperature", Dimension::temperature),
          .pulse = arguments.pulse(arguments.quantity("pulse", Dimension::time))};
}

}  // namespace tool
