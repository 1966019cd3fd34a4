#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/fields.hpp>
#include <radflash/report/detail/layer_sketch.hpp>
#include <radflash/report/detail/plots.hpp>
#include <radflash/report/text.hpp>

namespace radflash {
namespace detail {

inline std::string_view class_of(Standing standing) {
  constexpr std::array names{"sound", "check", "unreliable", "failed"};
  return names.at(static_cast<std::size_t>(standing));
}

inline std::string link_to(std::span<const ShotOutcome> outcomes, std::size_t index) {
  return element(join("a href='#shot-", index + 1, "'"), outcomes[index].file);
}

inline std::string headline(const FitResult& result) {
  const Answer answer(result, Powers::raised);
  const std::string what = result.measures_diffusivity() ? "Thermal diffusivity"
                           : answer.name.empty()         ? "The diffusivity was held"
                                                         : answer.name;
  return join(
      "<p class='answer'>", answer.value, " ", element("small", trim(answer.unit)), "</p>",
      element("p class='interval'", answer.interval.empty() ? join(what, ", no interval")
                                                            : join(what, ", 95 % interval ",
                                                                   answer.interval, answer.unit)),
      element("p class='quiet'",
              join("Model: ", result.model_name(),
                   result.temperature ? join(", at ", describe_temperature(*result.temperature))
                                      : "")));
}

inline std::string settings_table(std::span<const Setting> settings) {
  if (settings.empty()) return {};
  std::string html = join("<h3>Inputs and settings</h3><table class='settings'><thead>",
                          html_row("th", {"setting", "value", "from"}), "</thead>");
  for (const Setting& setting : settings)
    html += html_row("td", {setting.name, value_text(setting), setting.source});
  return html + "</table>\n";
}

/// All that follows a shot's heading.
inline std::string shot_page(const ShotOutcome& outcome, std::span<const std::string> notes) {
  const Verdict verdict = verdict_of(outcome);
  const std::string verdict_line =
      element(join("p class='verdict ", class_of(verdict.standing), "'"), verdict.text);
  if (!outcome.result) return join(verdict_line, element("p", outcome.error), "\n");
  const FitResult& result = *outcome.result;
  std::string html = join(headline(result), verdict_line,
                          html_list("warnings", messages_of(result)), "<div class='pair plots'>");
  for (const Plot& plot : shot_plots(result)) html += to_svg({&plot, 1});
  return join(html, "</div><div class='pair'>", layer_sketch(layers_of(result, outcome.settings)),
              fact_table("Half-rise methods", half_rise_facts(result, Powers::raised)), "</div>",
              fact_table("The fit", fit_facts(result, outcome.comparison, Powers::raised)),
              notes.empty() ? "" : "<h3>Notes</h3>", html_list("notes", notes),
              settings_table(outcome.settings));
}

/// The worst shots, each with its verdict.
inline std::string attention_list(std::span<const ShotOutcome> outcomes) {
  constexpr std::size_t most_listed = 6;
  std::vector<std::size_t> order;
  const auto standing = [&](std::size_t i) { return verdict_of(outcomes[i]).standing; };
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (standing(i) != Standing::sound) order.push_back(i);
  }
  if (order.empty()) return "<p class='verdict sound'>No shot needs attention.</p>\n";
  std::ranges::sort(order, {},
                    [&](std::size_t i) { return std::pair(-static_cast<int>(standing(i)), i); });
  std::string html = "<h3>Shots that need attention</h3><ul class='attention'>";
  for (const std::size_t i : std::span(order).first(std::min(order.size(), most_listed))) {
    html += join(
        "<li>", link_to(outcomes, i), " ",
        element(join("span class='", class_of(standing(i)), "'"), verdict_of(outcomes[i]).text),
        "</li>");
  }
  if (order.size() > most_listed)
    html += element("li", join(order.size() - most_listed, " more are marked in the table."));
  return html + "</ul>\n";
}

/// By temperature; shots without one come last, in input order.
inline std::string shot_table(std::span<const ShotOutcome> outcomes) {
  std::vector<std::size_t> order(outcomes.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  const auto temperature = [&](std::size_t i) {
    const std::optional<FitResult>& result = outcomes[i].result;
    return (result ? result->temperature : number_of(outcomes[i].settings, "temperature_K"))
        .value_or(infinity);
  };
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(temperature(i), i); });
  std::string html =
      "<h3>All shots</h3><table class='shots'><thead><tr><th>K</th><th "
      "class='wide'>\u00B0C</th><th>shot</th><th>mm\u00B2/s</th>"
      "<th>95 % interval</th><th class='wide'>model</th><th>verdict</th></tr></thead>\n";
  for (const std::size_t i : order) {
    const std::optional<FitResult>& result = outcomes[i].result;
    const Verdict verdict = verdict_of(outcomes[i]);
    const bool measured = result && result->measures_diffusivity();
    const auto degrees = [&](double zero) {
      return !is_unbounded(temperature(i))
                 ? to_text(std::round(10 * (temperature(i) - zero)) / 10 + 0.0)
                 : "";
    };
    html += join("<tr>", element("td class='number'", degrees(0)),
                 element("td class='number wide'", degrees(zero_celsius)), "<td>",
                 link_to(outcomes, i), "</td>",
                 element("td class='number'", measured ? in_mm2(result->diffusivity())
                                              : result ? "held"
                                                       : ""),
                 element("td class='words'",
                         measured && result->interval ? describe(*result->interval) : ""),
                 element("td class='wide words'", result ? result->model_name() : ""),
                 element(join("td class='words ", class_of(verdict.standing), "'"),
                         verdict.text.substr(0, verdict.text.find(':'))),
                 "</tr>\n");
  }
  return html + "</table>\n";
}

inline std::string campaign_page(std::span<const ShotOutcome> outcomes,
                                 const std::vector<TrendPoint>& trend,
                                 std::span<const std::string> notes) {
  std::string html = join("<section id='campaign'><h1>Thermal diffusivity against temperature</h1>",
                          element("p class='quiet'", tally(outcomes)));
  if (trend.empty()) {
    html += "<p>No shot has both a diffusivity and a temperature, so there is no plot.</p>";
  } else {
    const Plot plot = trend_plot(trend);
    html += join("<div class='trend'>", to_svg({&plot, 1}), "</div>");
  }
  return join(html, attention_list(outcomes), shot_table(outcomes),
              fact_table("Shared by the shots", shared_facts(outcomes, Powers::raised)),
              notes.empty() ? "" : "<h3>Notes</h3>", html_list("notes", notes), "</section>\n");
}

inline std::string html_of(std::span<const ShotOutcome> outcomes,
                           const std::vector<TrendPoint>& trend) {
  std::string html = join(
      "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
      "<meta name='viewport' content='width=device-width, initial-scale=1'><title>radflash "
      "report</title><style>",
      report_style, "</style></head><body>\n");
  const bool is_campaign = outcomes.size() != 1;
  const SortedNotes notes = sort_notes(outcomes);
  if (is_campaign) html += campaign_page(outcomes, trend, notes.common);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    html += join("<section id='shot-", i + 1, "'>",
                 is_campaign ? "<p class='back'><a href='#campaign'>All shots</a></p>" : "",
                 element(is_campaign ? "h2" : "h1", outcomes[i].file),
                 shot_page(outcomes[i], notes.own[i]), "</section>\n");
  }
  const auto fitted = std::ranges::find_if(outcomes, [](const ShotOutcome& outcome) {
    return find_setting(outcome.settings, "version") != nullptr;
  });
  const std::string version =
      fitted == outcomes.end() ? ""
                               : join(" ", value_text(*find_setting(fitted->settings, "version")));
  return join(html, element("footer", join("Made by radflash", version)), "</body></html>\n");
}

}  // namespace detail

/// One file with the answer first: for one shot its page, and for several the trend, the shots that
/// need attention, a table and then their pages. It has no scripts and refers to nothing outside.
[[nodiscard]] inline std::string html_report(std::span<const ShotOutcome> outcomes) {
  return detail::html_of(outcomes, temperature_trend(outcomes));
}

/// The same for an Analysis, with its own means.
[[nodiscard]] std::string html_report(const std::same_as<Analysis> auto& analysis) {
  return detail::html_of(analysis.shots, analysis.trend);
}

}  // namespace radflash
