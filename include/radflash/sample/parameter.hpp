#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include <radflash/model/problem.hpp>

namespace radflash {

/// The signal is amplitude (theta_rear + see_through theta_front) + offset + drift t, with theta
/// taken at t - delay. Units are SI, and those of the signal. This list is closed: any other
/// parameter goes by its name, in FitOptions::rules and FitResult::estimates.
enum class Parameter : std::uint8_t {
  diffusivity,
  biot,
  eta,
  planck,
  optical_thickness,
  albedo,
  anisotropy,
  emissivity,
  heating,
  see_through,
  delay,
  amplitude,
  offset,
  drift,
};

/// In the order of the enum.
inline constexpr std::array all_parameters{Parameter::diffusivity,
                                           Parameter::biot,
                                           Parameter::eta,
                                           Parameter::planck,
                                           Parameter::optical_thickness,
                                           Parameter::albedo,
                                           Parameter::anisotropy,
                                           Parameter::emissivity,
                                           Parameter::heating,
                                           Parameter::see_through,
                                           Parameter::delay,
                                           Parameter::amplitude,
                                           Parameter::offset,
                                           Parameter::drift};

namespace detail {

constexpr std::size_t index_of(Parameter parameter) {
  return require_index("parameter", static_cast<std::size_t>(parameter), all_parameters.size());
}

}  // namespace detail

/// One value for each parameter.
template <std::semiregular Value>
class PerParameter {
 public:
  constexpr Value& operator[](Parameter parameter) { return values_[detail::index_of(parameter)]; }
  constexpr const Value& operator[](Parameter parameter) const {
    return values_[detail::index_of(parameter)];
  }

 private:
  std::array<Value, all_parameters.size()> values_{};
};

/// Its name in rules, estimates and tables. Throws InvalidArgument for a value that is no
/// Parameter.
constexpr std::string_view name(Parameter parameter) {
  constexpr std::array names{
      "diffusivity", "biot",       "eta",        "planck",  "optical_thickness",
      "albedo",      "anisotropy", "emissivity", "heating", "see_through",
      "delay",       "amplitude",  "offset",     "drift"};
  return names[detail::index_of(parameter)];
}

/// False for a group that belongs to other models.
constexpr bool has_parameter(Model model, Parameter parameter) {
  switch (parameter) {
    case Parameter::eta:
      return model == Model::diathermic;
    case Parameter::heating:
      return model == Model::nonlinear || model == Model::coupled;
    case Parameter::planck:
    case Parameter::optical_thickness:
    case Parameter::albedo:
    case Parameter::anisotropy:
    case Parameter::emissivity:
      return model == Model::coupled;
    default:
      return true;
  }
}

namespace detail {

/// The released parameter of that name, if there is one.
constexpr std::optional<Parameter> parameter_named(std::string_view text) {
  for (const Parameter parameter : all_parameters) {
    if (name(parameter) == text) return parameter;
  }
  return std::nullopt;
}

/// False only for a group that belongs to other models.
constexpr bool model_takes(Model model, std::string_view text) {
  const std::optional<Parameter> parameter = parameter_named(text);
  return !parameter || has_parameter(model, *parameter);
}

}  // namespace detail
}  // namespace radflash
