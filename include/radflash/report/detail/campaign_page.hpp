#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/report/detail/certificate.hpp>
#include <radflash/report/detail/plots.hpp>

// The first page of a report of several shots. `names` are their short ones.
namespace radflash::detail {

inline std::string_view class_of(Standing standing) {
  constexpr std::array names{"sound", "check", "unreliable", "failed"};
  return names.at(static_cast<std::size_t>(standing));
}

inline std::string link_to(std::span<const std::string> names, std::size_t index) {
  return element(join("a href='#shot-", index + 1, "'"), names[index]);
}

/// The worst shots, each with its verdict.
inline std::string attention_list(std::span<const ShotOutcome> outcomes,
                                  std::span<const std::string> names) {
  constexpr std::size_t most_listed = 6;
  std::vector<std::size_t> order;
  const auto standing = [&](std::size_t i) { return verdict_of(outcomes[i]).standing; };
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (standing(i) != Standing::sound && !outcomes[i].excluded) order.push_back(i);
  }
  if (order.empty()) return "<p class='verdict sound'>No shot needs attention.</p>\n";
  std::ranges::sort(order, {},
                    [&](std::size_t i) { return std::pair(-static_cast<int>(standing(i)), i); });
  std::string html = "<h3>Shots that need attention</h3><ul class='attention'>";
  for (const std::size_t i : std::span(order).first(std::min(order.size(), most_listed))) {
    html += join(
        "<li>", link_to(names, i), " ",
        element(join("span class='", class_of(standing(i)), "'"), verdict_of(outcomes[i]).text),
        "</li>");
  }
  if (order.size() > most_listed)
    html += element("li", join(order.size() - most_listed, " more are marked in the table."));
  return html + "</ul>\n";
}

/// By temperature; shots without one come last, in input order.
inline std::string shot_table(std::span<const ShotOutcome> outcomes,
                              std::span<const std::string> names) {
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
    const Digits digits = measured
                              ? Digits(result->diffusivity(), result->interval.value_or(Interval{}))
                              : Digits(1, {});
    const auto degrees = [&](double zero) {
      return !is_unbounded(temperature(i))
                 ? to_text(std::round(10 * (temperature(i) - zero)) / 10 + 0.0)
                 : "";
    };
    html += join(
        "<tr>", element("td class='number'", degrees(0)),
        element("td class='number wide'", degrees(zero_celsius)), "<td>", link_to(names, i),
        "</td>",
        element("td class='number'", measured ? digits(result->diffusivity())
                                     : result ? "held"
                                              : ""),
        element("td class='words'", measured && result->interval ? digits(*result->interval) : ""),
        element("td class='wide words'", result ? result->model : ""),
        element(join("td class='words ", class_of(verdict.standing), "'"),
                verdict.text.substr(0, verdict.text.find(':'))),
        "</tr>\n");
  }
  return html + "</table>\n";
}

/// Without those that `common` has too.
inline std::string settings_table(std::span<const Setting> settings,
                                  std::span<const Setting> common = {}) {
  std::string rows;
  for (const Setting& setting : settings) {
    const Setting* same = find_setting(common, setting.name);
    if (same == nullptr || same->value != setting.value)
      rows += html_row("td", {setting.name, value_text(setting), setting.source});
  }
  if (rows.empty()) return {};
  return join(
      element("h3", common.empty() ? "Inputs and settings" : "Inputs and settings of its own"),
      "<table class='settings'><thead>", html_row("th", {"setting", "value", "from"}), "</thead>",
      rows, "</table>\n");
}

inline std::string campaign_page(const Analysis& analysis, std::span<const std::string> names,
                                 std::span<const std::string> notes) {
  const std::vector<ShotOutcome>& outcomes = analysis.shots;
  std::string html = "<section id='campaign'>";
  for (const Campaign& campaign : analysis.campaigns) {
    html += join(Certificate(campaign, analysis, names).html(),
                 fact_table("The rig's terms", term_facts(campaign, Powers::raised)),
                 settings_table(campaign.settings));
  }
  if (analysis.campaigns.empty()) {
    html += join("<h1>Thermal diffusivity</h1>", label_table(analysis.labels),
                 "<p>No shot has both a diffusivity and a temperature, so there is no plot.</p>",
                 fact_table("Shared by the shots", shared_facts(outcomes, Powers::raised)));
  }
  return join(html, element("p class='quiet'", tally(outcomes)), attention_list(outcomes, names),
              shot_table(outcomes, names), notes.empty() ? "" : "<h3>Notes</h3>",
              html_list("notes", notes), "</section>\n");
}

}  // namespace radflash::detail
