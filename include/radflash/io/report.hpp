#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/facts.hpp>
#include <radflash/io/detail/svg_plot.hpp>

namespace radflash {
namespace detail {

/// Keeps a page small. Each stretch gives its lowest and highest point, so outliers still show.
inline std::vector<PlotPoint> thinned(std::span<const double> time, std::span<const double> values,
                                      std::size_t stretches) {
  std::vector<PlotPoint> points;
  const std::size_t length = (values.size() + stretches - 1) / stretches;
  for (std::size_t first = 0; first < values.size(); first += length) {
    const auto stretch = values.subspan(first, std::min(length, values.size() - first));
    const auto [lowest, highest] = std::ranges::minmax_element(stretch);
    for (const auto extreme : {std::min(lowest, highest), std::max(lowest, highest)}) {
      const std::size_t i = first + static_cast<std::size_t>(extreme - stretch.begin());
      points.push_back({1e3 * time[i], values[i]});
      if (lowest == highest) break;
    }
  }
  return points;
}

inline Plot fit_plot(std::string_view title, const FitResult& result, std::size_t first,
                     std::size_t count) {
  const auto part = [&](const Array<>& values) {
    return std::span<const double>(values).subspan(first, count);
  };
  return {
      std::string(title),
      "time (ms)",
      "signal",
      {{"measured", thinned(part(result.time), part(result.signal), 2000), Mark::dots},
       {join(result.model_name(), " fit"), thinned(part(result.time), part(result.fitted), 600)}}};
}

inline std::vector<Plot> shot_plots(const FitResult& result) {
  const std::span<const double> time = result.time;
  const auto index = [&](double at) {
    return static_cast<std::size_t>(std::ranges::lower_bound(time, at) - time.begin());
  };
  const double onset =
      std::clamp(result.parameters[Parameter::delay].value, time.front(), time.back());
  const std::size_t first = index(onset - (time.back() - onset) / 100);
  std::vector<double> residuals(time.size());
  for (std::size_t i = 0; i < time.size(); ++i) residuals[i] = result.signal(i) - result.fitted(i);
  std::vector<Plot> plots{
      fit_plot("Data and fit", result, 0, time.size()),
      fit_plot("Early time", result, first, index(onset + (time.back() - onset) / 10) - first),
      {"Residuals",
       "time (ms)",
       "measured - fitted",
       {{"", thinned(time, residuals, 2000), Mark::dots}}}};
  if (result.profile.empty()) return plots;
  Curve profile{"best fit at each value", {}, Mark::line_and_points};
  for (const ProfilePoint& point : result.profile) {
    profile.points.push_back({1e6 * point.diffusivity, std::min(point.excess, 4.0)});
  }
  const Curve level{
      "95 % level", {{profile.points.front().x, 1}, {profile.points.back().x, 1}}, Mark::dashed};
  plots.push_back({"Profile of the diffusivity",
                   "diffusivity (mm2/s)",
                   "excess cost (capped at 4)",
                   {profile, level}});
  return plots;
}

inline Curve trend_curve(std::string_view label, std::span<const TrendPoint> trend,
                         bool suspect = false) {
  Curve curve{std::string(label), {}, suspect ? Mark::points : Mark::line_and_points};
  for (const TrendPoint& point : trend) {
    if (point.suspect != suspect) continue;
    curve.points.push_back({point.temperature, 1e6 * point.diffusivity,
                            Range{1e6 * point.interval.lower.value_or(-infinity),
                                  1e6 * point.interval.upper.value_or(infinity)}});
  }
  if (curve.points.empty()) curve.label.clear();
  return curve;
}

inline std::string html_row(std::string_view cell, std::initializer_list<std::string_view> values) {
  std::string row = "<tr>";
  for (const std::string_view value : values) {
    row += join("<", cell, ">", escape(value), "</", cell, ">");
  }
  row += "</tr>\n";
  return row;
}

inline std::string series_section(std::span<const ShotOutcome> outcomes) {
  std::string html = join("<h2>Series</h2><table>",
                          html_row("th", {"file", "temperature (K)", "diffusivity (mm2/s)",
                                          "95 % interval", "rms", "warnings"}));
  for (const ShotOutcome& outcome : outcomes) {
    if (!outcome.result) {
      html += html_row("td", {outcome.file, "", "failed", "", "", ""});
      continue;
    }
    const FitResult& result = *outcome.result;
    html += html_row(
        "td", {outcome.file, result.temperature ? to_text(*result.temperature, 6) : "",
               in_mm2(result.diffusivity()), result.interval ? describe(*result.interval) : "",
               to_text(result.rms, 4), join(result.warnings.size())});
  }
  html += "</table>\n";
  const std::vector<TrendPoint> trend = temperature_trend(outcomes);
  if (trend.empty()) return html;
  const std::vector<Plot> plots{
      {"Diffusivity against temperature",
       "temperature (K)",
       "diffusivity (mm2/s)",
       {trend_curve("mean of repeats, 95 %", trend), trend_curve("suspect", trend, true)}}};
  return join(html, to_svg(plots));
}

inline std::string html_notes(std::span<const std::string> notes) {
  std::string html;
  for (const std::string& note : notes) html += join("<p class='note'>", escape(note), "</p>\n");
  return html;
}

inline std::string shot_section(const ShotOutcome& outcome, std::span<const std::string> notes) {
  std::string html = join("<h2>", escape(outcome.file), "</h2>\n");
  if (!outcome.result) return join(html, "<p class='error'>", escape(outcome.error), "</p>\n");
  for (const Warning& warning : outcome.result->warnings) {
    html += join("<p class='warning'>", escape(warning.message), "</p>\n");
  }
  html += join(html_notes(notes), to_svg(shot_plots(*outcome.result)), "<table>");
  for (const Fact& fact : facts(*outcome.result, outcome.comparison)) {
    html += html_row("td", {fact.label, fact.value});
  }
  html += "</table>\n";
  return html;
}

}  // namespace detail

/// One page with plots and tables. It has no scripts and refers to nothing outside itself.
[[nodiscard]] inline std::string html_report(std::span<const ShotOutcome> outcomes) {
  std::string html =
      "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
      "<meta name='viewport' content='width=device-width, initial-scale=1'><title>radflash "
      "report</title><style>"
      "body{font:15px/1.45 "
      "system-ui,sans-serif;color:#222;background:#fff;max-width:980px;margin:2em auto;padding:0 "
      "1em}"
      "h2{margin-top:1.8em;border-bottom:1px solid "
      "#ccc;overflow-wrap:anywhere}svg{max-width:100%;margin-top:1em}"
      "table{border-collapse:collapse}td,th{padding:.15em 1.2em .15em "
      "0;text-align:left;border-bottom:1px solid #eee}"
      "p{margin:.3em 0;padding:.2em "
      ".6em}.note{background:#f2f4f7}.warning{background:#fff6dd}.error{background:#fde3e0}"
      "</style></head><body><h1>radflash report</h1>\n";
  if (outcomes.size() > 1) html += detail::series_section(outcomes);
  const detail::SortedNotes notes = detail::sort_notes(outcomes);
  html += detail::html_notes(notes.common);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    html += detail::shot_section(outcomes[i], notes.own[i]);
  }
  html += "</body></html>\n";
  return html;
}

/// The same facts and notes as plain text, without the warnings.
[[nodiscard]] inline std::string text_report(std::span<const ShotOutcome> outcomes) {
  std::string text;
  const auto add = [&](std::string label, std::string_view value) {
    label.resize(std::max<std::size_t>(label.size() + 1, 19), ' ');
    text += detail::join("  ", label, value, "\n");
  };
  const detail::SortedNotes notes = detail::sort_notes(outcomes);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const ShotOutcome& outcome = outcomes[i];
    if (!outcome.result) continue;
    text += detail::join(text.empty() ? "" : "\n", outcome.file, "\n");
    for (const detail::Fact& fact : detail::facts(*outcome.result, outcome.comparison)) {
      add(fact.label, fact.value);
    }
    for (const std::string& note : notes.own[i]) add("note", note);
  }
  if (!notes.common.empty()) text += "\nnotes\n";
  for (const std::string& note : notes.common) text += detail::join("  ", note, "\n");
  const std::vector<TrendPoint> trend = temperature_trend(outcomes);
  if (outcomes.size() < 2 || trend.empty()) return text;
  text += "\ndiffusivity against temperature\n";
  for (const TrendPoint& point : trend) {
    add(detail::join(detail::to_text(point.temperature, 6), " K"),
        detail::join(detail::in_mm2(point.diffusivity), " mm2/s (",
                     detail::describe(point.interval), "), shots: ", point.shots,
                     point.suspect ? ", clipped, saturated or undetermined" : ""));
  }
  return text;
}

}  // namespace radflash
