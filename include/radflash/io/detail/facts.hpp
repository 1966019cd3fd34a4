#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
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

/// Every parameter of a result. One that a user filled in may have only the released ones.
inline std::vector<ParameterEstimate> all_estimates(const FitResult& result) {
  if (!result.estimates.empty()) return result.estimates;
  std::vector<ParameterEstimate> all;
  for (const Parameter parameter : all_parameters) {
    const auto [value, state] = result.parameters[parameter];
    if (state != ParameterState::unused) {
      all.push_back(
          {std::string(name(parameter)), parameter == Parameter::delay ? "s" : "", value, state});
    }
  }
  return all;
}

inline std::string describe(ParameterState state) {
  constexpr std::array states{"", " (fixed)", " (tied)", "", " (not determined)"};
  return states.at(static_cast<std::size_t>(state));
}

inline std::string describe(const ParameterEstimate& estimate) {
  std::string text =
      join(to_text(estimate.value, 4), estimate.unit.empty() ? "" : " ", estimate.unit,
           describe(estimate.state), estimate.shared ? " (shared)" : "");
  const Interval interval = estimate.interval.value_or(Interval{});
  const auto end = [](const std::optional<double>& value) {
    return value ? to_text(*value, 4) : "open";
  };
  if (interval.lower != interval.upper) {
    text += join(", 95 %: ", end(interval.lower), " to ", end(interval.upper));
  }
  return text;
}

/// A stack holds dozens of values, so those that are not 0 share a line for each layer or table.
inline void add_parameters(std::span<const ParameterEstimate> estimates, std::vector<Fact>& list) {
  std::vector<Fact> held;
  for (const ParameterEstimate& estimate : estimates) {
    const std::size_t stop = estimate.name.rfind('.');
    if (estimate.state != ParameterState::fixed || stop == std::string::npos) {
      if (estimate.name != "diffusivity") list.push_back({estimate.name, describe(estimate)});
    } else if (estimate.value != 0) {
      const std::string owner = estimate.name.substr(0, stop);
      auto line = std::ranges::find(held, owner, &Fact::label);
      if (line == held.end()) line = held.insert(line, {owner, "fixed:"});
      line->value +=
          join(line->value.back() == ':' ? " " : ", ", estimate.name.substr(stop + 1), " ",
               to_text(estimate.value, 4), estimate.unit.empty() ? "" : " ", estimate.unit);
    }
  }
  list.insert(list.end(), held.begin(), held.end());
}

/// A fit in words, for the terminal and the report alike.
inline std::vector<Fact> facts(const FitResult& result, std::span<const ModelScore> comparison) {
  std::vector<Fact> list{{"model", std::string(result.model_name())}};
  if (result.temperature) {
    list.push_back({"temperature", join(to_text(*result.temperature, 6), " K (",
                                        to_text(*result.temperature - zero_celsius, 6), " C)")});
  }
  list.push_back({"diffusivity", join(in_mm2(result.diffusivity()), " mm2/s",
                                      describe(result.parameters[Parameter::diffusivity].state))});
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
  add_parameters(all_estimates(result), list);
  if (result.mains) list.push_back({"mains", join(*result.mains, " Hz")});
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

/// The notes of a series, each said once: with its shot if only one has it, and otherwise apart.
struct SortedNotes {
  std::vector<std::vector<std::string>> own;
  std::vector<std::string> common{};  ///< each says which shots it is about
};

inline SortedNotes sort_notes(std::span<const ShotOutcome> outcomes) {
  constexpr std::size_t most_named = 5;
  std::map<std::string_view, std::vector<std::string_view>> files;
  std::size_t fitted = 0;
  for (const ShotOutcome& outcome : outcomes) {
    if (!outcome.result) continue;
    ++fitted;
    for (const std::string& note : outcome.result->notes) files[note].push_back(outcome.file);
  }
  SortedNotes sorted{std::vector<std::vector<std::string>>(outcomes.size())};
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const std::optional<FitResult>& result = outcomes[i].result;
    if (!result) continue;
    for (const std::string& note : result->notes) {
      const std::vector<std::string_view> about = std::exchange(files[note], {});
      if (about.size() == 1) sorted.own[i].push_back(note);
      if (about.size() <= 1) continue;
      std::string which = about.size() == fitted ? "every shot" : join(about.size(), " shots");
      for (std::size_t k = 0; about.size() < std::min(fitted, most_named + 1) && k < about.size();
           ++k) {
        which += join(k == 0 ? ": " : ", ", about[k]);
      }
      sorted.common.push_back(join(note, " (", which, ")"));
    }
  }
  return sorted;
}

}  // namespace radflash::detail
