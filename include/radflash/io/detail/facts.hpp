#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/io/shot_outcome.hpp>
#include <radflash/model/sample.hpp>

namespace radflash::detail {

inline std::string in_mm2(const std::optional<double>& diffusivity) {
  return diffusivity ? to_text(*diffusivity * 1e6, 5) : "open";
}

inline std::string describe(const Interval& interval) {
  return join(in_mm2(interval.lower), " to ", in_mm2(interval.upper));
}

struct Fact {
  std::string label;
  std::string value;
};

inline std::string describe(const FitResult& result, const Alternative& alternative) {
  std::string text = join(in_mm2(alternative.values[Parameter::diffusivity]), " mm2/s");
  for (const Parameter parameter : std::span(all_parameters).subspan(1)) {
    if (result.parameters[parameter].state >= ParameterState::determined &&
        parameter < Parameter::amplitude) {
      text += join(", ", name(parameter), " ", to_text(alternative.values[parameter], 3));
    }
  }
  return text;
}

/// A fit in words, for the terminal and the report alike.
inline std::vector<Fact> facts(const FitResult& result, std::span<const ModelScore> comparison) {
  constexpr std::array states{"", " (fixed)", " (tied to the diffusivity)", "",
                              " (not determined)"};
  const auto state = [&](Parameter parameter) {
    return states.at(static_cast<std::size_t>(result.parameters[parameter].state));
  };
  std::vector<Fact> list{{"model", std::string(name(result.model))}};
  if (result.temperature) {
    list.push_back({"temperature", join(to_text(*result.temperature, 6), " K (",
                                        to_text(*result.temperature - zero_celsius, 6), " C)")});
  }
  list.push_back(
      {"diffusivity", join(in_mm2(result.diffusivity()), " mm2/s", state(Parameter::diffusivity))});
  if (result.interval) {
    list.push_back({"95 % interval", join(describe(*result.interval), " mm2/s")});
  }
  if (result.parker_diffusivity) {
    list.push_back({"Parker half-rise", join(in_mm2(result.parker_diffusivity), " mm2/s")});
  }
  if (result.conductivity) {
    list.push_back({"conductivity", join(to_text(*result.conductivity, 4), " W/(m K)")});
  }
  list.push_back({"rms", to_text(result.rms, 4)});
  for (const Parameter parameter : std::span(all_parameters).subspan(1)) {
    if (result.parameters[parameter].state == ParameterState::unused) continue;
    list.push_back({std::string(name(parameter)),
                    join(to_text(result.parameters[parameter].value, 4),
                         parameter == Parameter::delay ? " s" : "", state(parameter))});
  }
  for (const Alternative& alternative : result.alternatives) {
    list.push_back({"fits as well", describe(result, alternative)});
  }
  for (const ModelScore& score : comparison) {
    list.push_back(
        {join("as ", name(score.model)),
         score.result ? join(in_mm2(score.result->diffusivity()), " mm2/s, rms ",
                             to_text(score.result->rms, 4), ", BIC +", to_text(score.criterion, 3))
                      : score.error});
  }
  return list;
}

}  // namespace radflash::detail
