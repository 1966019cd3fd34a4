#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/model/setup.hpp>
#include <radflash/sample/material.hpp>

namespace radflash {
namespace detail {

inline void doubt_property(const Property& property, bool is_density,
                           std::vector<std::string>& doubts) {
  const std::string_view words = is_density ? "density" : "specific heat";
  constexpr double least_value = 30;  // Osmium has 22.6 g/cm3, and any solid over 100 J/(kg K).
  constexpr double least_start = 30;  // K
  const PropertyPoint& last = property.points().back();
  const bool is_cryogenic = !is_density && last.temperature > 0 && last.temperature < 100;
  if (last.value < least_value && !property.value_unit_stated && !is_cryogenic) {
    doubts.push_back(join("a ", words, " of ", last.value, is_density ? " kg/m3" : " J/(kg K)",
                          " is absurdly low; it is likely in ", is_density ? "g/cm3" : "J/(g K)"));
  }
  const auto [start, first] = property.points().front();
  // A specific heat does vanish towards absolute zero.
  const bool is_kelvin =
      property.temperature_unit_stated || (!is_density && first < last.value / 4);
  if (!is_kelvin && start < least_start && last.temperature > 100) {
    doubts.push_back(
        join("the table of the ", words, " starts at ", start,
             " K; its temperatures are likely in C, and if so title their column T/C"));
  }
}

}  // namespace detail

/// A warning for each value that is absurd in SI units, and ordinary in others.
[[nodiscard]] inline std::vector<std::string> unit_doubts(const Material& material) {
  std::vector<std::string> doubts;
  if (material.density) detail::doubt_property(*material.density, true, doubts);
  if (material.specific_heat) detail::doubt_property(*material.specific_heat, false, doubts);
  return doubts;
}

/// The same for its layers. One may be a gas, so the lowest densities pass.
[[nodiscard]] inline std::vector<std::string> unit_doubts(const Setup& setup) {
  constexpr double densest_gas = 1.5;  // kg/m3
  std::vector<std::string> doubts;
  for (const Layer& layer : setup.stack.layers) {
    if (layer.density > densest_gas) detail::doubt_property(layer.density, true, doubts);
    if (layer.specific_heat > 0) detail::doubt_property(layer.specific_heat, false, doubts);
  }
  for (const auto& [name, table] : setup.tables) {
    detail::doubt_property(table, name.ends_with("density"), doubts);
  }
  return doubts;
}

/// The same for its lengths, its temperature and its pulse.
[[nodiscard]] inline std::vector<std::string> unit_doubts(const Shot& shot) {
  using detail::join;
  std::vector<std::string> doubts;
  const auto doubt_length = [&](const std::optional<double>& length, std::string_view words,
                                const Bounds& usual) {
    if (length > usual.upper)
      doubts.push_back(join("a ", words, " of ", *length, " m is absurd; it is likely in mm"));
    if (length && *length < usual.lower) {
      doubts.push_back(
          join("a ", words, " of ", *length * 1e3, " mm is very small; it is likely in m"));
    }
  };
  doubt_length(shot.thickness, "thickness", {6e-6, 0.3});
  doubt_length(shot.diameter, "diameter", {1e-4, 1});
  if (shot.temperature && *shot.temperature < 60) {
    doubts.push_back(
        join("a temperature of ", *shot.temperature, " K is very low; it is likely in C"));
  }
  const double width = shot.pulse ? shot.pulse->end() - shot.pulse->start() : 0;
  if (shot.pulse && shot.time.size() > 0 && width > 0 &&
      shot.pulse->centroid() > shot.time(shot.time.size() - 1) / 2 &&
      shot.pulse->segment_count() <= 3) {
    doubts.push_back(join("a pulse of ", width, " s outlasts the record; it is likely in ",
                          width > 0.05 ? "ms" : "us"));
  }
  return doubts;
}

}  // namespace radflash
