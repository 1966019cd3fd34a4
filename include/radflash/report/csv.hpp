#pragma once

#include <algorithm>
#include <array>
#include <cctype>

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/detail/facts.hpp>
#include <radflash/report/printable.hpp>

namespace radflash {
namespace detail {

/// Quoted. A leading apostrophe keeps a spreadsheet from running it as a formula.
inline std::string csv_text(std::string_view text) {
  if (text.empty()) return {};
  std::string field(1, '"');
  const std::size_t first = text.find_first_not_of(' ');
  if (first != std::string_view::npos && text.find_first_of("=+-@\t\r\n") == first) field += '\'';
  for (const char c : printable(text)) field.append(c == '"' ? 2 : 1, c);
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
      if (!parameter_named(estimate.name) && !contains(names, estimate.name)) {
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

struct Cell {
  std::string title;
  std::string text;
};

inline constexpr std::array<std::string_view, 6> property_titles{
    "conductivity_W_m_K",   "conductivity_lower_W_m_K",   "conductivity_upper_W_m_K",
    "specific_heat_J_kg_K", "specific_heat_lower_J_kg_K", "specific_heat_upper_J_kg_K"};

/// Under those titles.
inline std::vector<std::string> property_cells(const Properties& properties) {
  std::vector<std::string> cells;
  for (const std::optional<Reading>& reading :
       {properties.conductivity, properties.specific_heat}) {
    cells.push_back(reading ? to_text(reading->value) : "");
    cells.push_back(reading ? csv_number(reading->interval.lower) : "");
    cells.push_back(reading ? csv_number(reading->interval.upper) : "");
  }
  return cells;
}

/// A shot's row. Its titles are the same for any shot.
inline std::vector<Cell> shot_cells(const ShotOutcome& outcome,
                                    std::span<const std::string> further, bool with_headline) {
  std::vector<Cell> cells{{"file", csv_text(outcome.file)}};
  const FitResult none{.is_held = true};
  const FitResult& result = outcome.result ? *outcome.result : none;
  const auto add = [&](std::string title, const std::string& text) {
    cells.push_back({std::move(title), outcome.result ? text : ""});
  };
  const Measured measured(result);
  add("model", csv_name(result.model));
  add("temperature_K", csv_number(result.temperature));
  add("diffusivity_m2_s", csv_number(measured.diffusivity));
  add("lower_m2_s", csv_number(measured.interval.lower));
  add("upper_m2_s", csv_number(measured.interval.upper));
  add("parker_m2_s", csv_number(result.standard.parker_50));
  add("conductivity_W_m_K", csv_number(measured.conductivity));
  add("rms", to_text(result.rms));
  for (const Parameter parameter : std::span(all_parameters).subspan(1)) {
    const ParameterEstimate* estimate = find_estimate(result.estimates, name(parameter));
    add(std::string(name(parameter)), estimate == nullptr ? "" : to_text(estimate->value));
  }
  add("warnings", csv_text(listed(messages_of(result), " | ", " | ")));
  cells.push_back({"error", outcome.result ? "" : csv_text(outcome.error)});
  add("notes", csv_text(listed(result.notes, " | ", " | ")));
  for (const std::string& title : further) {
    const ParameterEstimate* estimate = find_estimate(result.estimates, title);
    add(csv_name(title), estimate == nullptr ? "" : to_text(estimate->value));
  }
  for (const HalfRiseMethod& method : half_rise_list) {
    add(join(method.key, "_m2_s"), csv_number(result.standard.*method.value));
  }
  cells.push_back({"verdict", std::string(verdict_key(outcome))});
  add("effective_temperature_K", csv_number(result.effective_temperature));
  const std::vector<std::string> properties = property_cells(result.properties);
  for (std::size_t k = 1; k < properties.size(); ++k)
    add(std::string(property_titles.at(k)), properties[k]);
  if (!with_headline) return cells;
  const ParameterEstimate* fitted = find_estimate(result.estimates, result.headline);
  const Interval interval = fitted == nullptr ? Interval{} : fitted->interval.value_or(Interval{});
  add("fitted", csv_name(result.headline));
  add("fitted_value", fitted == nullptr ? "" : to_text(fitted->value));
  add("fitted_lower", csv_number(interval.lower));
  add("fitted_upper", csv_number(interval.upper));
  return cells;
}

inline constexpr std::string_view trend_titles =
    "temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,shots,suspect";

inline std::string trend_cells(const TrendPoint& point) {
  return join(point.temperature, ",", point.diffusivity, ",", csv_number(point.interval.lower), ",",
              csv_number(point.interval.upper), ",", point.shots, point.suspect ? ",1" : ",0");
}

}  // namespace detail

/// One row for each shot. A value that is not known is left empty. Columns:
/// docs/reference/outputs.md.
[[nodiscard]] inline std::string shots_csv(std::span<const ShotOutcome> outcomes) {
  const std::vector<std::string> further = detail::further_columns(outcomes);
  const bool with_headline = std::ranges::any_of(outcomes, [](const ShotOutcome& outcome) {
    return outcome.result && !outcome.result->headline.empty();
  });
  std::string table;
  const auto add_row = [&](const ShotOutcome& outcome, std::string detail::Cell::* part) {
    for (const detail::Cell& cell : detail::shot_cells(outcome, further, with_headline)) {
      table.append(cell.*part).push_back(',');
    }
    table.back() = '\n';
  };
  add_row({}, &detail::Cell::title);
  for (const ShotOutcome& outcome : outcomes) add_row(outcome, &detail::Cell::text);
  return table;
}

/// One row for each temperature of each campaign. Columns: docs/reference/outputs.md.
[[nodiscard]] inline std::string trend_csv(const Analysis& analysis) {
  using namespace detail;
  std::string table = join(
      trend_titles,
      ",scatter,mean_m2_s,extrapolated,law_m2_s,law_lower_m2_s,law_upper_m2_s,"
      "left_out,verdict,campaign,",
      listed(std::vector<std::string>(property_titles.begin(), property_titles.end()), ",", ","),
      ",reference_m2_s,reference_difference,conductivity_verdict,specific_heat_verdict\n");
  const auto verdict_of = [](const std::optional<Reading>& reading) {
    return reading ? reading->verdict() : "";
  };
  std::size_t number = 0;
  for (const Campaign& campaign : analysis.campaigns) {
    std::map<double, std::string> rows;
    const auto add = [&](const CampaignPoint& point, std::string_view verdict) {
      const std::string law =
          point.law ? join(point.law->diffusivity, ",", csv_number(point.law->interval.lower), ",",
                           csv_number(point.law->interval.upper))
                    : ",,";
      rows[point.temperature] = join(
          trend_cells(point), ",", csv_number(point.scatter), ",", point.mean,
          point.extrapolated ? ",1," : ",0,", law, ",", point.left_out, ",", verdict, ",", number,
          ",", listed(property_cells(point.properties), ",", ","), ",",
          point.reference ? join(point.reference->diffusivity, ",", point.reference->difference)
                          : ",",
          ",", verdict_of(point.properties.conductivity), ",",
          verdict_of(point.properties.specific_heat), "\n");
    };
    ++number;
    for (const CampaignPoint& point : campaign.points) add(point, point.verdict());
    for (const CampaignPoint& point : campaign.unusable) add(point, "do_not_use");
    for (const auto& row : rows) table += row.second;
  }
  return table;
}

/// One row for each sample: time_s,signal,fit,residual,used.
[[nodiscard]] inline std::string curve_csv(const ShotCurve& curve) {
  using namespace detail;
  require_size("signal", curve.signal.size(), curve.time.size());
  require_size("used", curve.used.size(), curve.time.size());
  std::string table = "time_s,signal,fit,residual,used\n";
  for (std::size_t i = 0; i < curve.time.size(); ++i) {
    const bool has_fit = i < curve.fitted.size() && is_finite(curve.fitted[i]);
    table += join(
        to_text(curve.time[i], 12), ",", to_text(curve.signal[i], 10), ",",
        has_fit ? join(to_text(curve.fitted[i], 10), ",", curve.signal[i] - curve.fitted[i]) : ",",
        curve.used[i] ? ",1\n" : ",0\n");
  }
  return table;
}

}  // namespace radflash
