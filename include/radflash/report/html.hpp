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

/// All that follows a shot's heading. `more` goes below its plots and facts.
inline std::string shot_page(const ShotOutcome& outcome, std::span<const std::string> notes,
                             bool rounds, std::string_view more) {
  const Verdict verdict = verdict_of(outcome);
  const std::string verdict_line =
      element(join("p class='verdict ", class_of(verdict.standing), "'"), verdict.text);
  if (!outcome.result) return join(verdict_line, element("p", outcome.error), "\n");
  const FitResult& result = *outcome.result;
  std::string html = join(headline(result, rounds), verdict_line,
                          html_list("warnings", messages_of(result)), "<div class='pair plots'>");
  for (const Plot& plot : shot_plots(result)) html += to_svg({&plot, 1});
  return join(html, "</div><div class='pair'>", layer_sketch(layers_of(result, outcome.settings)),
              fact_table("Half-rise methods", half_rise_facts(result, Powers::raised)), "</div>",
              fact_table("The fit", fit_facts(result, outcome.comparison, Powers::raised)), more,
              notes.empty() ? "" : "<h3>Notes</h3>", html_list("notes", notes),
              settings_table(outcome.settings));
}

/// A shot on its own is its own certificate.
inline std::string lone_certificate(const ShotOutcome& outcome,
                                    std::span<const Campaign> campaigns) {
  if (!outcome.result) return {};
  const Campaign none;
  const Campaign& campaign = campaigns.empty() ? none : campaigns.front();
  return reference_section(campaign) +
         budget_section(budget_tables(readings_of(*outcome.result), ""), campaign.exact);
}

inline std::string html_of(const Analysis& analysis) {
  const std::vector<ShotOutcome>& outcomes = analysis.shots;
  const std::vector<Campaign>& campaigns = analysis.campaigns;
  const std::vector<Label>& labels = analysis.labels;
  std::string html;
  const bool is_campaign = outcomes.size() != 1;
  const std::vector<std::string> names =
      is_campaign ? short_names(outcomes) : std::vector{outcomes.front().file};
  const SortedNotes notes = sort_notes(outcomes, names);
  if (is_campaign) html += campaign_page(outcomes, campaigns, names, notes.common, labels);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    html +=
        join("<section id='shot-", i + 1, "'>",
             is_campaign ? "<p class='back'><a href='#campaign'>All shots</a></p>" : "",
             element(is_campaign ? "h2" : "h1", names[i]), is_campaign ? "" : label_table(labels),
             shot_page(outcomes[i], notes.own[i], is_campaign,
                       is_campaign ? "" : lone_certificate(outcomes[i], campaigns)),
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

/// One file with the answer first: for one shot its page, and for several the means, the shots that
/// need attention, a table and then their pages. It has no scripts and refers to nothing outside.
/// It prints as a certificate, and holds no absolute path.
[[nodiscard]] inline std::string html_report(const Analysis& analysis) {
  return detail::html_of(detail::without_folders(analysis));
}

}  // namespace radflash
