#include "arguments.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iostream>

#include <radflash/io/property_file.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/report/printable.hpp>

namespace tool {

using namespace radflash;

namespace {

[[noreturn]] void refuse(std::string_view name, std::string_view value, std::string_view allowed) {
  throw InvalidArgument(cat(name, " = ", value, " is not allowed: it must be ", allowed));
}

}  // namespace

void warn(std::string_view message) {
  std::cerr << "radflash: warning: " << printable(message) << '\n';
}

std::span<const std::string> Arguments::all(std::string_view name) const {
  const auto found = values.find(name);
  return found == values.end() ? std::span<const std::string>() : found->second;
}

std::optional<std::string> Arguments::text(std::string_view name) const {
  if (all(name).empty()) return std::nullopt;
  return all(name).back();
}

std::optional<double> Arguments::quantity(std::string_view name, std::string_view unit) const {
  if (!has(name)) return std::nullopt;
  return parse_quantity(all(name).back(), unit, name);
}

std::optional<double> Arguments::positive(std::string_view name, std::string_view unit) const {
  const std::optional<double> value = quantity(name, unit);
  if (value && *value <= 0) refuse(name, all(name).back(), "in the range (0, inf)");
  return value;
}

std::optional<std::size_t> Arguments::count(std::string_view name, double least,
                                            double most) const {
  const std::optional<double> value = quantity(name);
  if (!value) return std::nullopt;
  if (*value < least || *value > most || *value != std::floor(*value)) {
    refuse(
        name, all(name).back(),
        cat("a whole number in the range [", std::llround(least), ", ", std::llround(most), "]"));
  }
  return static_cast<std::size_t>(*value);
}

std::optional<std::size_t> Arguments::choice(std::string_view name,
                                             const std::vector<std::string_view>& choices) const {
  if (!has(name)) return std::nullopt;
  const auto found = std::ranges::find(choices, all(name).back());
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  std::string allowed;
  for (const std::string_view option : choices) {
    allowed.append(allowed.empty() ? "one of " : ", ").append(option);
  }
  refuse(name, all(name).back(), allowed);
}

std::optional<Model> Arguments::model(std::vector<std::string_view> others) const {
  for (const Model model : all_models) {
    if (text("model") == name(model)) return model;
    others.push_back(name(model));
  }
  for (const NamedModel& model : named_models()) others.push_back(model.name);
  static_cast<void>(choice("model", others));
  return std::nullopt;
}

std::optional<NamedModel> Arguments::named_model() const {
  for (const NamedModel& model : named_models()) {
    if (text("model") == model.name) return model;
  }
  return std::nullopt;
}

void Arguments::refuse_any(std::initializer_list<std::string_view> names,
                           std::string_view what) const {
  for (const std::string_view name : names) {
    if (has(name)) throw InvalidArgument(cat("--", name, " does not go with ", what));
  }
}

std::optional<double> Arguments::typed_value(std::string_view name, std::string_view unit) const {
  const std::string given = text(name).value_or("");
  std::error_code missing;
  if (given.find_first_not_of("0123456789+-.,eE ") == std::string::npos) return quantity(name);
  const bool starts_as_number = given.find_first_of("0123456789+-.") == 0 &&
                                given.find_first_of("/\\") != 1 && !given.starts_with("..");
  if (!starts_as_number || given.ends_with(".tbl") || std::filesystem::exists(given, missing))
    return std::nullopt;
  return quantity(name, unit);
}

std::optional<Expansion> Arguments::expansion() const {
  const std::optional<std::string> given = text("expansion");
  if (!given) return std::nullopt;
  if (const auto coefficient = typed_value("expansion", "1/K")) return Expansion(*coefficient);
  return read_expansion(TextFile::read_within(*given, max_table_bytes));
}

bool Arguments::has_pulse_pattern() const {
  const std::string name = text("pulse-file").value_or("");
  return name.find("{stem}") != std::string::npos || name.find("{number}") != std::string::npos;
}

std::optional<Property> Arguments::property(std::string_view name) const {
  const std::optional<std::string> given = text(name);
  if (!given) return std::nullopt;
  const char* const unit = name == "density" ? "kg/m3" : "J/(kg K)";
  if (const std::optional<double> value = typed_value(name, unit)) {
    if (*value <= 0) refuse(name, *given, "in the range (0, inf)");
    Property property = *value;
    property.value_unit_stated = given->find_first_not_of("0123456789+-.,eE ") != std::string::npos;
    return property;
  }
  return read_property(TextFile::read_within(*given, max_table_bytes),
                       name == "density" ? Tabulated::density : Tabulated::specific_heat);
}

std::string_view Arguments::pulse_shape() const {
  return pulse_shapes.at(
      choice("pulse-shape", {pulse_shapes.begin(), pulse_shapes.end()}).value_or(0));
}

std::optional<Pulse> Arguments::pulse(std::optional<double> width, const Pulse& usual) const {
  const std::string_view shape = pulse_shape();
  const std::optional<std::string> file = text("pulse-file");
  if ((file || has("pulse-column")) &&
      (width || has("pulse-shape") || (file && has("pulse-column")))) {
    throw InvalidArgument(
        cat(file ? "--pulse-file" : "--pulse-column",
            " gives the whole pulse, so it takes no width, shape or other pulse"));
  }
  // Only `fit` has shots, whose names fill a pattern.
  if (file && !(has("files") && has_pulse_pattern()))
    return read_pulse_file(TextFile::read(*file)).pulse;
  if (!width) return std::nullopt;
  return has("pulse-shape") || *width <= 0 ? shaped_pulse(shape, *width) : usual.scaled(*width);
}

}  // namespace tool
