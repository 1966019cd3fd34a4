#pragma once

#include <algorithm>

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/fields.hpp>
#include <radflash/report/detail/campaign_page.hpp>
#include <radflash/report/detail/layer_sketch.hpp>
#include <radflash/report/detail/short_paths.hpp>
#include <radflash/report/text.hpp>

namespace radflash {
namespace detail {

/// If it `rounds`, the diffusivity has only the digits that its interval supports.
inline std::string headline(const FitResult& result, bool rounds) {
  Answer answer(result, Powers::raised);
  if (rounds && result.measures_diffusivity() && result.interval) {
    const Digits digits(result.diffusivity(), *result.interval);
    answer.value = digits(result.diffusivity());
    answer.interval = digits(*result.interval);
  }
  const std::string what = result.measures_diffusivity() ? "Thermal diffusivity"
                           : answer.name.empty()         ? "The diffusivity was held"
                                                         : answer.name;
  return join(
      "<p class='answer'>", answer.value, " ", element("small", trim(answer.unit)), "</p>",
      element("p class='interval'", answer.interval.empty() ? join(what, ", no interval")
                                                            : join(what, ", 95 % interval ",
                                                                   answer.interval, answer.unit)),
      element("p class='quiet'",
              join("Model: ", result.model,
                   result.temperature ? join(", at ", describe_temperature(*result.temperature))
                                      : "")));
}

/// How a shot's page fits into its report.
struct ShotPage {
  std::span<const std::string> notes;
  std::size_t shots = 1;              ///< in the report
  std::span<const Setting> common{};  ///< settings that its campaign's page has
  std::string more{};                 ///< goes below its plots and facts
};

/// All that follows a shot's heading. The more shots there are, the fewer samples its plots keep.
inline std::string shot_page(const ShotOutcome& outcome, const ShotPage& page) {
  const Verdict verdict = verdict_of(outcome);
  const std::string verdict_line =
      element(join("p class='verdict ", class_of(verdict.standing), "'"), verdict.text);
  if (!outcome.result) return join(verdict_line, element("p", outcome.error), "\n");
  const FitResult& result = *outcome.result;
  std::string html = join(headline(result, page.shots > 1), verdict_line,
                          html_list("warnings", messages_of(result)), "<div class='pair plots'>");
  const double stretches = std::clamp(8000 / static_cast<double>(page.shots), 40.0, 800.0);
  for (const Plot& plot : shot_plots(result, stretches)) html += to_svg({&plot, 1});
  return join(html, "</div><div class='pair'>", layer_sketch(layers_of(result, outcome.settings)),
              fact_table("Half-rise methods", half_rise_facts(result, Powers::raised)), "</div>",
              fact_table("The fit", fit_facts(result, outcome.comparison, Powers::raised)),
              page.more, page.notes.empty() ? "" : "<h3>Notes</h3>", html_list("notes", page.notes),
              settings_table(outcome.settings, page.common));
}

/// The reference check and the budgets of a shot on its own, with their sensitivities.
inline std::string lone_budgets(const FitResult& result, std::span<const Campaign> campaigns) {
  const Campaign none;
  const Campaign& campaign = campaigns.empty() ? none : campaigns.front();
  std::string tables;
  for (const Stated& stated : readings_of(result)) {
    const Digits digits = stated.digits();
    tables += join(
        "<div class='budget'>",
        element("h4", join(stated.noun, ": ",
                           with_unit(digits(stated.reading.value), stated.unit, Powers::raised))),
        sheet_table(sheet_of_budget(stated, Powers::raised), "parts"),
        element("p", join("95 % interval: ",
                          with_unit(digits(stated.reading.interval), stated.unit, Powers::raised))),
        "</div>\n");
  }
  if (tables.empty()) return {};
  return join(reference_outcome(campaign),
              campaign.reference ? element("p class='quiet'", campaign.reference->source) : "",
              campaign.reference_checks() > 0
                  ? sheet_table(sheet_of_means(campaign, Powers::raised), "means")
                  : "",
              "<h3>Uncertainty budget</h3>", element("p class='quiet'", budget_method),
              campaign.exact.empty() ? "" : element("p", exact_text(campaign) + "."),
              "<div class='tables'>", tables, "</div>\n");
}

inline std::string html_of(const Analysis& analysis) {
  const std::vector<ShotOutcome>& outcomes = analysis.shots;
  const bool is_campaign = outcomes.size() != 1;
  const std::vector<std::string> names =
      is_campaign ? short_names(outcomes) : std::vector{outcomes.front().file};
  const SortedNotes notes = sort_notes(outcomes, names);
  std::string html = is_campaign ? campaign_page(analysis, names, notes.common) : "";
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    ShotPage page{notes.own[i], outcomes.size()};
    for (const Campaign& campaign : analysis.campaigns) {
      if (is_campaign && contains(campaign.shots, i)) page.common = campaign.settings;
    }
    if (const std::optional<FitResult>& result = outcomes[i].result; result && !is_campaign)
      page.more = lone_budgets(*result, analysis.campaigns);
    html += join(
        "<section id='shot-", i + 1,
        is_campaign ? "' class='shot'><p class='back'><a href='#campaign'>All shots</a></p>" : "'>",
        element(is_campaign ? "h2" : "h1", names[i]),
        is_campaign ? "" : label_table(analysis.labels), shot_page(outcomes[i], page),
        "</section>\n");
  }
  const auto fitted = std::ranges::find_if(outcomes, [](const ShotOutcome& outcome) {
    return find_setting(outcome.settings, "version") != nullptr;
  });
  const std::string version =
      fitted == outcomes.end() ? ""
                               : join(" ", value_text(*find_setting(fitted->settings, "version")));
  return html_document(html + element("footer", join("Made by radflash", version)));
}

}  // namespace detail

/// One file with the answer first: for one shot its page, and for several the certificate, the
/// shots that need attention, a table and then their pages. It has no scripts, refers to nothing
/// outside, and holds no absolute path.
[[nodiscard]] inline std::string html_report(const Analysis& analysis) {
  return detail::html_of(detail::without_folders(analysis));
}

}  // namespace radflash
