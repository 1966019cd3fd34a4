#pragma once

#include <span>
#include <string>
#include <string_view>

#include <radflash/report/detail/budget_facts.hpp>
#include <radflash/report/detail/markup.hpp>

// The parts of a report that make it a certificate. Each is empty if there is nothing to say.
namespace radflash::detail {

inline std::string label_table(std::span<const Label> labels) {
  return fact_table("", label_facts(labels));
}

/// `where` follows each reading's name.
inline std::string budget_tables(std::span<const Stated> readings, std::string_view where) {
  std::string html;
  for (const Stated& stated : readings) {
    if (stated.reading.budget.empty()) continue;
    const Digits digits = stated.digits();
    html += join(
        "<div class='budget'>",
        element("h4", join(stated.noun, where, ": ",
                           with_unit(digits(stated.reading.value), stated.unit, Powers::raised))),
        sheet_table(sheet_of_budget(stated, Powers::raised), "parts"),
        element("p", join("95 % interval: ",
                          with_unit(digits(stated.reading.interval), stated.unit, Powers::raised))),
        "</div>\n");
  }
  return html;
}

inline std::string budget_section(const std::string& tables, std::span<const std::string> exact) {
  if (tables.empty()) return {};
  return join(
      "<h3>Uncertainty budget</h3>",
      element("p class='quiet'",
              "Standard uncertainties are combined in quadrature. An interval reaches 1.96 times, "
              "or Student's t times, their "
              "combination, as a factor; a cause that acts to one side widens only that side."),
      exact.empty() ? "" : element("p", join("Taken as exact: ", listed(exact), ".")),
      "<div class='budgets'>", tables, "</div>\n");
}

inline std::string budget_section(const Campaign& campaign) {
  std::string tables;
  for (const CampaignPoint& point : campaign.points)
    tables += budget_tables(readings_of(point), join(" at ", kelvin_text(point.temperature)));
  return budget_section(tables, campaign.exact);
}

inline std::string reference_section(const Campaign& campaign) {
  if (!campaign.reference) return {};
  const Sheet sheet = sheet_of_reference(campaign, Powers::raised);
  return join("<div class='whole'><h3>Check against a reference</h3>",
              element("p class='quiet'", campaign.reference->source),
              sheet.rows.empty() ? "<p>It reaches none of the temperatures.</p>"
                                 : sheet_table(sheet, "means"),
              "</div>");
}

inline std::string settings_table(std::span<const Setting> settings) {
  if (settings.empty()) return {};
  std::string html = join("<h3>Inputs and settings</h3><table class='settings'><thead>",
                          html_row("th", {"setting", "value", "from"}), "</thead>");
  for (const Setting& setting : settings)
    html += html_row("td", {setting.name, value_text(setting), setting.source});
  return html + "</table>\n";
}

}  // namespace radflash::detail
