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

/// All that a certificate says of one sample.
inline std::string campaign_section(const Campaign& campaign, std::span<const ShotOutcome> outcomes,
                                    std::span<const std::string> names) {
  const Plot plot = campaign_plot(campaign, outcomes);
  std::string plots = to_svg({&plot, 1});
  if (campaign.law) {
    const Plot departures = departure_plot(plot, *campaign.law);
    plots += to_svg({&departures, 1});
  }
  std::vector<Fact> left_out;
  left_out.reserve(campaign.left_out.size());
  for (const auto& [shot, reason] : campaign.left_out) left_out.push_back({names[shot], reason});
  return join(element("p class='sample'", describe(campaign, outcomes)),
              sheet_table(sheet_of_means(campaign, Powers::raised), "means"),
              sheet_table(sheet_of_properties(campaign), "means"),
              campaign.law ? "<div class='pair plots'>" : "<div class='trend'>", plots, "</div>",
              campaign.law ? element("p class='law'",
                                     join("Law: ", describe(*campaign.law, Powers::raised), "."))
                           : "",
              html_list("warnings check", campaign.warnings), html_list("notes", campaign.notes),
              reference_section(campaign),
              left_out.empty() ? "<p>No shot was left out.</p>" : fact_table("Left out", left_out),
              fact_table("The rig's terms", term_facts(campaign, Powers::raised)),
              budget_section(campaign), settings_table(campaign.settings));
}

inline std::string campaign_page(std::span<const ShotOutcome> outcomes,
                                 std::span<const Campaign> campaigns,
                                 std::span<const std::string> names,
                                 std::span<const std::string> notes,
                                 std::span<const Label> labels) {
  std::string html = join("<section id='campaign'><h1>Thermal diffusivity against temperature</h1>",
                          label_table(labels), element("p class='quiet'", tally(outcomes)));
  for (const Campaign& campaign : campaigns) html += campaign_section(campaign, outcomes, names);
  if (campaigns.empty()) {
    html += join("<p>No shot has both a diffusivity and a temperature, so there is no plot.</p>",
                 fact_table("Shared by the shots", shared_facts(outcomes, Powers::raised)));
  }
  return join(
      html, attention_list(outcomes, names), shot_table(outcomes, names),
      notes.empty() ? "" : "<h3>Notes</h3>", html_list("notes", notes),
      labels.empty() ? "" : "<p class='signature'><span>Date</span><span>Signature</span></p>",
      "</section>\n");
}

}  // namespace radflash::detail
