#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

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

}  // namespace detail

/// One row for each shot. A value that is not known is left empty.
[[nodiscard]] inline std::string shots_csv(std::span<const ShotOutcome> outcomes) {
  using detail::csv_number;
  using detail::join;
  const auto others = std::span(all_parameters).subspan(1);
  std::string table =
      "file,model,temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,parker_m2_s,conductivity_W_"
      "m_K,rms";
  for (const Parameter parameter : others) table += join(",", name(parameter));
  table += ",warnings,error\n";
  for (const ShotOutcome& outcome : outcomes) {
    table += detail::csv_text(outcome.file);
    if (!outcome.result) {
      table += join(std::string(10 + others.size(), ','), detail::csv_text(outcome.error), "\n");
      continue;
    }
    const FitResult& result = *outcome.result;
    const Interval interval = result.interval.value_or(Interval{});
    table += join(",", name(result.model), ",", csv_number(result.temperature), ",",
                  result.diffusivity(), ",", csv_number(interval.lower), ",",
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
    table += join(",", detail::csv_text(warnings), ",\n");
  }
  return table;
}

/// One row for each temperature.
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
