#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/fit/verdict.hpp>
#include <radflash/model/sample.hpp>

namespace radflash::detail {

inline std::string in_mm2(double diffusivity) { return to_text(diffusivity * 1e6, 5); }

/// By default of a diffusivity, in mm2/s.
inline std::string describe(const Interval& interval, double scale = 1e6, int digits = 5) {
  const auto end = [&](const std::optional<double>& value) {
    return value ? to_text(*value * scale, digits) : "open";
  };
  return join(end(interval.lower), " to ", end(interval.upper));
}

/// What a result may export. A diffusivity that was held is no measurement.
struct Measured {
  std::optional<double> diffusivity;
  Interval interval;
  std::optional<double> conductivity;

  explicit Measured(const FitResult& result) {
    if (!result.measures_diffusivity()) return;
    diffusivity = result.diffusivity();
    interval = result.interval.value_or(Interval{});
    conductivity = result.conductivity;
  }
};

inline std::vector<std::string> messages_of(const FitResult& result) {
  std::vector<std::string> messages(result.warnings.size());
  std::ranges::transform(result.warnings, messages.begin(), &Warning::message);
  return messages;
}

struct Fact {
  std::string label;
  std::string value;
};

/// How the powers in a unit are written: a terminal's text stays ASCII.
enum class Powers : std::uint8_t { plain, raised };

/// A number, and its unit if it has one.
inline std::string with_unit(std::string number, std::string_view unit, Powers powers) {
  char before = ' ';
  if (!unit.empty()) number += before;
  for (const char c : unit) {
    if (powers == Powers::raised && before == 'm' && (c == '2' || c == '3')) {
      number += c == '2' ? "\u00B2" : "\u00B3";
    } else {
      number += c;
    }
    before = c;
  }
  return number;
}

/// What a fit was for, in words.
struct Answer {
  std::string name;  ///< empty for the diffusivity
  std::string value = "nothing fitted";
  std::string unit;      ///< with a blank before it
  std::string interval;  ///< empty if there is none

  Answer(const FitResult& result, Powers powers) : name(result.headline) {
    if (result.measures_diffusivity()) {
      value = in_mm2(result.diffusivity());
      unit = with_unit("", "mm2/s", powers);
      if (result.interval) interval = describe(*result.interval);
    } else if (const ParameterEstimate* other = find_estimate(result.estimates, name)) {
      value = to_text(other->value, 5);
      unit = with_unit("", other->unit, powers);
      if (other->interval) interval = describe(*other->interval, 1);
    }
  }

  [[nodiscard]] std::string labelled() const {
    return join(name, name.empty() ? "" : " ", value, unit);
  }
};

inline bool is_built_in(const FitResult& result) {
  return std::ranges::any_of(all_models, [&](Model model) { return result.model == name(model); });
}

inline std::string describe(const FitResult& result, const OtherMinimum& other, Powers powers) {
  std::string text = with_unit(in_mm2(value_of(other.values, result.principal)), "mm2/s", powers);
  constexpr std::array unlisted{"amplitude", "offset", "drift"};
  for (const ParameterEstimate& estimate : result.estimates) {
    if (estimate.is_free() && estimate.name != result.principal &&
        !contains(unlisted, estimate.name))
      text += join(", ", estimate.name, " ", to_text(value_of(other.values, estimate.name), 3));
  }
  return text;
}

inline std::string describe(ParameterState state) {
  if (state == ParameterState::fixed) return " (fixed)";
  if (state == ParameterState::tied) return " (tied)";
  return state == ParameterState::undetermined ? " (not determined)" : "";
}

inline std::string describe(const ParameterEstimate& estimate, Powers powers) {
  std::string text = join(with_unit(to_text(estimate.value, 4), estimate.unit, powers),
                          describe(estimate.state), estimate.shared ? " (shared)" : "");
  const Interval interval = estimate.interval.value_or(Interval{});
  if (interval.lower != interval.upper) text += join(", 95 %: ", describe(interval, 1, 4));
  return text;
}

/// A stack holds dozens of values. So the fixed ones share a line for each layer or table, and so
/// do the tied ones that have no interval. Of these, zeros are left out.
inline void add_parameters(const FitResult& result, Powers powers, std::vector<Fact>& list) {
  std::vector<Fact> held;
  for (const ParameterEstimate& estimate : result.estimates) {
    const bool is_fixed = estimate.state == ParameterState::fixed;
    const Interval interval = estimate.interval.value_or(Interval{});
    const bool follows = estimate.state == ParameterState::tied && interval.lower == interval.upper;
    const std::size_t stop = estimate.name.rfind('.');
    if (stop == std::string::npos || !(is_fixed || follows)) {
      const bool in_headline =
          estimate.name == (result.measures_diffusivity() ? "diffusivity" : result.headline) ||
          (estimate.name == "temperature" && estimate.value == result.temperature && is_fixed);
      if (!in_headline) list.push_back({estimate.name, describe(estimate, powers)});
    } else if (estimate.value != 0) {
      const Fact opening{estimate.name.substr(0, stop), is_fixed ? "fixed:" : "tied:"};
      auto line = std::ranges::find_if(held, [&](const Fact& fact) {
        return fact.label == opening.label && fact.value.starts_with(opening.value);
      });
      if (line == held.end()) line = held.insert(line, opening);
      line->value += join(line->value == opening.value ? " " : ", ", estimate.name.substr(stop + 1),
                          " ", with_unit(to_text(estimate.value, 4), estimate.unit, powers));
    }
  }
  list.insert(list.end(), held.begin(), held.end());
}

inline std::string describe_temperature(double kelvin) {
  return join(to_text(kelvin, 6), " K (",
              to_text(std::round(100 * (kelvin - zero_celsius)) / 100 + 0.0, 6), " C)");
}

/// The radiative share rests on the optics, which a shot determines only roughly.
inline std::string share_text(double share) {
  return share < 0.005 ? "under 1 %" : join(std::round(100 * share), " %");
}

inline std::vector<Fact> half_rise_facts(const FitResult& result, Powers powers) {
  std::vector<Fact> list;
  if (const std::optional<double>& time = result.standard.half_time)
    list.push_back({"half-rise time", join(to_text(1e3 * *time, 4), " ms")});
  for (const auto& [key, title, member] : half_rise_list) {
    const std::optional<double>& value = result.standard.*member;
    list.push_back({std::string(title), value ? with_unit(to_text(*value * 1e6, 4), "mm2/s", powers)
                                              : "not given by this record"});
  }
  return list;
}

/// What a fit found beside the diffusivity.
inline std::vector<Fact> fit_facts(const FitResult& result, std::span<const ModelScore> comparison,
                                   Powers powers) {
  std::vector<Fact> list;
  const auto add = [&](const char* label, const char* unit, double value,
                       const std::optional<Reading>& reading) {
    list.push_back(
        {label, join(to_text(value, 4), unit,
                     reading ? join(", 95 %: ", describe(reading->interval, 1, 4)) : "")});
  };
  if (const std::optional<Reading>& heat = result.properties.specific_heat)
    add("specific heat", " J/(kg K)", heat->value, heat);
  if (const std::optional<double> conductivity = Measured(result).conductivity)
    add("conductivity", " W/(m K)", *conductivity, result.properties.conductivity);
  if (result.effective_temperature && result.measures_diffusivity()) {
    list.push_back({"value belongs to", describe_temperature(*result.effective_temperature)});
  }
  if (result.radiative_share)
    list.push_back({"radiation", join(share_text(*result.radiative_share), " of the heat")});
  if (const std::optional<double>& classical = result.classical_diffusivity)
    list.push_back({"a classical fit", with_unit(to_text(*classical * 1e6, 4), "mm2/s", powers)});
  list.push_back({"rms", to_text(result.rms, 4)});
  add_parameters(result, powers, list);
  for (const double frequency : result.hum) list.push_back({"hum", join(frequency, " Hz")});
  for (const OtherMinimum& alternative : result.alternatives) {
    list.push_back({"fits as well", describe(result, alternative, powers)});
  }
  for (const ModelScore& score : comparison) {
    list.push_back(
        {join("as ", name(score.model)),
         score.result
             ? join(with_unit(in_mm2(score.result->diffusivity()), "mm2/s", powers), ", rms ",
                    to_text(score.result->rms, 4), ", BIC +", to_text(score.criterion, 3))
             : score.error});
  }
  return list;
}

/// All of a fit in words.
inline std::vector<Fact> facts(const FitResult& result, std::span<const ModelScore> comparison) {
  std::vector<Fact> list{{"model", std::string(result.model)}};
  if (result.temperature)
    list.push_back({"temperature", describe_temperature(*result.temperature)});
  const Answer answer(result, Powers::plain);
  if (result.measures_diffusivity()) {
    list.push_back(
        {"diffusivity", join(answer.labelled(), describe(result[result.principal].state))});
  } else if (!answer.name.empty()) {
    list.push_back({answer.name, answer.value + answer.unit});
  }
  if (!answer.interval.empty()) list.push_back({"95 % interval", answer.interval + answer.unit});
  for (const std::vector<Fact>& more :
       {fit_facts(result, comparison, Powers::plain), half_rise_facts(result, Powers::plain)}) {
    list.insert(list.end(), more.begin(), more.end());
  }
  return list;
}

/// Null if there is none.
inline const Setting* find_setting(std::span<const Setting> settings, std::string_view name) {
  const auto found = std::ranges::find(settings, name, &Setting::name);
  return found == settings.end() ? nullptr : &*found;
}

inline std::optional<double> number_of(std::span<const Setting> settings, std::string_view name) {
  const Setting* setting = find_setting(settings, name);
  const double* number = setting == nullptr ? nullptr : std::get_if<double>(&setting->value);
  return number == nullptr ? std::nullopt : std::optional(*number);
}

inline std::string value_text(const Setting& setting) {
  const double* number = std::get_if<double>(&setting.value);
  return number == nullptr ? std::get<std::string>(setting.value) : to_text(*number, 10);
}

inline constexpr const char* instrument_setting = "instrument_diffusivity_m2_s";

/// What was read of the sample, and from where.
inline std::vector<Fact> sample_facts(const ShotOutcome& outcome) {
  struct Shown {
    const char* name;
    const char* label;
    const char* unit;
    double scale;
  };
  std::vector<Fact> list;
  for (const Shown& shown :
       {Shown{"thickness_m", "thickness", " mm", 1e3}, Shown{"diameter_m", "diameter", " mm", 1e3},
        Shown{"pulse_width_s", "pulse width", " ms", 1e3},
        Shown{"temperature_K", "test temperature", " K", 1},
        Shown{instrument_setting, "instrument's value", " mm2/s", 1e6}}) {
    if (const std::optional<double> value = number_of(outcome.settings, shown.name)) {
      list.push_back({shown.label, join(to_text(*value * shown.scale, 6), shown.unit, " (",
                                        find_setting(outcome.settings, shown.name)->source, ")")});
    }
  }
  return list;
}

/// The values of a joint fit that all its shots have. A campaign lists them among its terms.
inline std::vector<Fact> shared_facts(std::span<const ShotOutcome> outcomes, Powers powers) {
  std::vector<Fact> list;
  for (const ShotOutcome& outcome : outcomes) {
    if (!outcome.result) continue;
    for (const ParameterEstimate& estimate : outcome.result->estimates) {
      if (estimate.shared) list.push_back({estimate.name, describe(estimate, powers)});
    }
    break;
  }
  return list;
}

/// Such as "5 shots: 3 sound, 2 to check".
inline std::string tally(std::span<const ShotOutcome> outcomes) {
  constexpr std::array words{" sound", " to check", " unreliable", " without a result",
                             " excluded"};
  std::array<std::size_t, words.size()> counts{};
  for (const ShotOutcome& outcome : outcomes)
    ++counts.at(outcome.excluded ? words.size() - 1
                                 : static_cast<std::size_t>(verdict_of(outcome).standing));
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (counts.at(i) > 0) text += join(text.empty() ? ": " : ", ", counts.at(i), words.at(i));
  }
  return join(outcomes.size(), " shots", text);
}

}  // namespace radflash::detail
