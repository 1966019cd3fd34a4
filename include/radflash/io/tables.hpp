#pragma once

#include <algorithm>
#include <cctype>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/encoding.hpp>
#include <radflash/io/shot_outcome.hpp>

namespace radflash {
namespace detail {

/// Quoted. A leading apostrophe keeps a spreadsheet from running it as a formula.
inline std::string csv_text(std::string_view text) {
  if (text.empty()) return {};
  std::string field(1, '"');
  const std::size_t first = text.find_first_not_of(' ');
  if (first != std::string_view::npos && text.find_first_of("=+-@\t\r\n") == first) field += '\'';
  for (const char c : to_utf8(text)) field.append(c == '"' ? 2 : 1, c);
  field += '"';
  return field;
}

inline std::string csv_number(const std::optional<double>& value) {
  return value ? to_text(*value) : std::string();
}

/// The parameters that have no column in version 1 of the table, in the order first met.
inline std::vector<std::string> further_columns(std::span<const ShotOutcome> outcomes) {
  std::vector<std::string> names;
  for (const ShotOutcome& outcome : outcomes) {
    if (!outcome.result) continue;
    for (const ParameterEstimate& estimate : outcome.result->estimates) {
      if (!parameter_named(estimate.name) && std::ranges::count(names, estimate.name) == 0) {
        names.push_back(estimate.name);
      }
    }
  }
  return names;
}

/// Quoted only if it is more than a plain word.
inline std::string csv_name(std::string_view name) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.'; };
  return std::ranges::all_of(name, plain) ? std::string(name) : csv_text(name);
}

}  // namespace detail

/// One row for each shot. A value that is not known is left empty. After `notes` comes a column for
/// each further parameter that any shot has, and then one for each half-rise method.
[[nodiscard]] inline std::string shots_csv(std::span<const ShotOutcome> outcomes) {
  using detail::csv_number;
  using detail::join;
  const auto others = std::span(all_parameters).subspan(1);
  std::string table =
      "file,model,temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,parker_m2_s,conductivity_W_"
      "m_K,rms";
  for (const Parameter parameter : others) table += join(",", name(parameter));
  table += ",warnings,error,notes";
  const std::vector<std::string> further = detail::further_columns(outcomes);
  for (const std::string& title : further) table += join(",", detail::csv_name(title));
  for (const HalfRiseMethod& method : half_rise_list) table += join(",", method.key, "_m2_s");
  table += '\n';
  for (const ShotOutcome& outcome : outcomes) {
    table += detail::csv_text(outcome.file);
    if (!outcome.result) {
      table += join(std::string(10 + others.size(), ','), detail::csv_text(outcome.error),
                    std::string(1 + further.size() + half_rise_list.size(), ','), "\n");
      continue;
    }
    const FitResult& result = *outcome.result;
    const Interval interval = result.interval.value_or(Interval{});
    table += join(",", detail::csv_name(result.model_name()), ",", csv_number(result.temperature),
                  ",", result.diffusivity(), ",", csv_number(interval.lower), ",",
                  csv_number(interval.upper), ",", csv_number(result.parker_diffusivity), ",",
                  csv_number(result.conductivity), ",", result.rms);
    for (const Parameter parameter : others) {
      const Estimate& estimate = result.parameters[parameter];
      table += estimate.state == ParameterState::unused ? "," : join(",", estimate.value);
    }
    std::string warnings;
    for (const Warning& warning : result.warnings) {
      warnings += join(warnings.empty() ? "" : " | ", warning.message);
    }
    std::string notes;
    for (const std::string& note : result.notes) notes += join(notes.empty() ? "" : " | ", note);
    table += join(",", detail::csv_text(warnings), ",,", detail::csv_text(notes));
    for (const std::string& title : further) {
      const ParameterEstimate* estimate = find_estimate(result.estimates, title);
      table += estimate == nullptr ? "," : join(",", estimate->value);
    }
    for (const HalfRiseMethod& method : half_rise_list)
      table += join(",", csv_number(result.standard.*method.value));
    table += '\n';
  }
  return table;
}

/// One row for each temperature, in SI units.
[[nodiscard]] inline std::string trend_csv(std::span<const TrendPoint> trend) {
  std::string table = "temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,shots,suspect\n";
  for (const TrendPoint& point : trend) {
    table += detail::join(point.temperature, ",", point.diffusivity, ",",
                          detail::csv_number(point.interval.lower), ",",
                          detail::csv_number(point.interval.upper), ",", point.shots,
                          point.suspect ? ",1\n" : ",0\n");
  }
  return table;
}

}  // namespace radflash
