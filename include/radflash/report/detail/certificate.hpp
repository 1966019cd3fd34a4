#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/model/expansion.hpp>
#include <radflash/report/detail/budget_facts.hpp>
#include <radflash/report/detail/findings.hpp>
#include <radflash/report/detail/markup.hpp>
#include <radflash/report/detail/messages.hpp>
#include <radflash/report/detail/plots.hpp>

namespace radflash::detail {

inline std::string label_table(std::span<const Label> labels) {
  return fact_table("", label_facts(labels));
}

/// With a capital and a full stop.
inline std::string sentence(std::string text) {
  const bool opens_with_word = text.find_first_of(" ,") < text.find_first_of("._:0123456789");
  if (opens_with_word && text[0] >= 'a' && text[0] <= 'z')
    text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text.ends_with('.') ? text : text + ".";
}

inline std::string sentence_list(std::string_view kind, std::vector<std::string> items) {
  std::ranges::transform(items, items.begin(), sentence);
  return html_list(kind, items);
}

inline constexpr std::string_view budget_method =
    "Standard uncertainties are combined in quadrature, as in the GUM. An interval reaches 1.96 "
    "times, or Student's t times, their combination; a cause that acts to one side widens only "
    "that side.";

/// The library's own names are spelled as words, and a user's stay as they are.
inline std::string exact_text(const Campaign& campaign) {
  std::vector<std::string> names = campaign.exact;
  for (std::string& name : names) {
    if (name == "pulse_width" || contains(given_units, name, &GivenUnit::name))
      std::ranges::replace(name, '_', ' ');
  }
  return join("Taken as exact: ", listed(names));
}

/// Empty without a reference.
inline std::string reference_outcome(const Campaign& campaign) {
  if (!campaign.reference) return {};
  const auto checked = campaign.reference_checks();
  const auto failed = campaign.failed_reference_checks();
  const std::string outcome =
      checked == 0   ? "not made, since the reference reaches none of the temperatures"
      : checked == 1 ? (failed > 0 ? "failed" : "passed")
      : failed > 0   ? join("failed at ", failed, " of ", checked, " temperatures")
                     : join("passed at all ", checked, " temperatures");
  return element(join("p class='verdict ",
                      failed > 0     ? "failed"
                      : checked == 0 ? "check"
                                     : "sound",
                      "'"),
                 join("Check against a reference: ", outcome, "."));
}

/// The certificate of one sample. Its opening is a page that can stand alone.
class Certificate {
 public:
  /// `names` are the short ones of the shots. All must outlive it.
  Certificate(const Campaign& campaign, const Analysis& analysis,
              std::span<const std::string> names)
      : campaign_(&campaign), analysis_(&analysis), names_(names) {}

  [[nodiscard]] std::string html() const {
    return join("<div class='opening'>", opening(), "</div>", properties(), comparisons(), budget(),
                assumptions(), inputs());
  }

 private:
  [[nodiscard]] bool has_temperatures() const {
    return campaign_->points.empty() || campaign_->points.front().temperature > 0;
  }

  /// Whether the budget has a line of that name, which is not that of something given.
  [[nodiscard]] bool has_line(std::string_view name) const {
    return std::ranges::any_of(campaign_->points, [&](const CampaignPoint& point) {
      const auto line = std::ranges::find(point.budget, name, &BudgetEntry::name);
      return line != point.budget.end() && !line->input;
    });
  }

  [[nodiscard]] std::string opening() const {
    const Campaign& campaign = *campaign_;
    std::vector<Fact> facts = label_facts(analysis_->labels);
    facts.push_back({"measured", join("by laser flash; ", describe(campaign, analysis_->shots))});
    std::ranges::copy(understanding(campaign, analysis_->shots), std::back_inserter(facts));
    std::vector<std::string> warnings = campaign.warnings;
    std::ranges::copy(warnings_once(counted_, analysis_->shots, names_, {&campaign, 1}),
                      std::back_inserter(warnings));
    if (const std::size_t count = campaign.left_out.size(); count > 0)
      warnings.push_back(join(count, count > 1 ? " shots count" : " shot counts",
                              " in no mean; see what was left out, below"));
    return join(
        element("h1", has_temperatures() ? "Thermal diffusivity against temperature"
                                         : "Thermal diffusivity"),
        fact_table("", facts), reference_outcome(campaign), "<h3>Results</h3>",
        sheet_table(sheet_of_means(campaign, Powers::raised), "means"), plots(),
        warnings.empty() ? "<p>There are no warnings.</p>" : "<h3>Warnings</h3>",
        sentence_list("warnings", warnings),
        "<p class='signature'><span>Date</span><span>Name</span><span>Signature</span></p>");
  }

  [[nodiscard]] std::string plots() const {
    if (!has_temperatures()) return {};
    const Plot plot = campaign_plot(*campaign_, analysis_->shots);
    const std::optional<Law>& law = campaign_->law;
    if (!law) return join("<div class='trend'>", to_svg({&plot, 1}), "</div>");
    const Plot departures = departure_plot(plot, *law);
    return join("<div class='pair plots'>", to_svg({&plot, 1}), to_svg({&departures, 1}), "</div>",
                element("p class='law'", join("Law: ", describe(*law, Powers::raised), ".")));
  }

  [[nodiscard]] std::string properties() const {
    const Sheet sheet = sheet_of_properties(*campaign_);
    if (sheet.rows.empty()) return {};
    const Plot plot = conductivity_plot(*campaign_);
    const bool has_specific_heat = sheet.titles.size() > 4;
    return join(
        "<div class='whole'>",
        element("h3", has_specific_heat ? "Specific heat and conductivity" : "Conductivity"),
        has_specific_heat ? "<div>" : "<div class='pair beside'>", "<div>",
        sheet_table(sheet, "means"), "</div><div class='trend'>",
        has_temperatures() ? to_svg({&plot, 1}) : "", "</div></div></div>\n");
  }

  [[nodiscard]] std::string comparisons() const {
    const Sheet sheet = sheet_of_comparisons(*campaign_, analysis_->shots, Powers::raised);
    if (sheet.rows.empty()) return {};
    const bool has_others = std::ranges::any_of(campaign_->points, [&](const CampaignPoint& point) {
      const Comparison others(point, analysis_->shots);
      return others.classical || others.instrument;
    });
    return join("<div class='whole'><h3>Half-rise times, and what other methods read</h3>",
                sheet_table(sheet, "others"),
                has_others
                    ? element("p class='quiet small'",
                              "The brackets hold the difference from the result. A classical fit "
                              "takes the sample as a bare, opaque slab in an ideal instrument.")
                    : "",
                "</div>\n");
  }

  [[nodiscard]] std::string budget() const {
    std::string tables;
    for (const Sheet& sheet : sheets_of_budgets(*campaign_))
      tables += sheet_table(sheet, "budgets");
    if (tables.empty()) return {};
    static const std::vector<Fact> meanings{{"repeats", "their scatter beyond the noise"},
                                            {"discrepancy", "misfit that nothing explains"},
                                            {"fit", "the amplitude, the baseline and the like"},
                                            {"model", "the choice of model"},
                                            {"rig", "the timing of the pulse and the detector"},
                                            {"rise", "the warming by the pulse"}};
    std::vector<std::string> explained;
    for (const auto& [name, meaning] : meanings) {
      if (has_line(name)) explained.push_back(join(name, " is ", meaning));
    }
    return join(
        "<h3>Uncertainty budget</h3>", tables,
        element("p class='quiet small'",
                join(budget_method, explained.empty() ? ""
                                                      : join(" In the table, ",
                                                             listed(explained, "; ", "; "), "."))),
        "\n");
  }

  /// A note that only advises the operator, or that few shots have, is left to the report.
  [[nodiscard]] std::string assumptions() const {
    const Campaign& campaign = *campaign_;
    std::vector<std::string> items;
    if (!campaign.exact.empty()) items.push_back(exact_text(campaign));
    if (has_line("coats") && find_setting(campaign.settings, "coat_m") == nullptr)
      items.emplace_back(
          "The coats were not measured. The result is corrected for a few micrometres of graphite "
          "on each face, and its interval allows for more or none");
    if (has_line("expansion"))
      items.push_back(join(
          "The thickness was not corrected for thermal expansion. The interval allows for up to ",
          to_text(1e6 * high_expansion, 3), " ppm/K"));
    std::map<std::string, std::size_t> counts;
    for (const std::size_t shot : counted_) {
      const std::optional<FitResult>& result = analysis_->shots[shot].result;
      if (!result) continue;
      for (const std::string& note : result->notes) {
        if (++counts[note] == counted_.size() / 2 + 1 &&
            !note.starts_with(findings_note(result->findings)) &&
            !note.starts_with(advice_note(result->advice)) && !contains(campaign.notes, note))
          items.push_back(note);
      }
    }
    items.insert(items.end(), campaign.notes.begin(), campaign.notes.end());
    if (campaign.reference) items.push_back(join("The reference is ", campaign.reference->source));
    std::map<std::string, std::vector<std::string>> left_out;
    for (const auto& [shot, reason] : campaign.left_out) left_out[reason].push_back(names_[shot]);
    for (const auto& [reason, files] : left_out)
      items.push_back(join("Left out", files.size() > 1 ? ", each" : "", " because ", reason, ": ",
                           listed(files)));
    if (left_out.empty()) items.emplace_back("No shot was left out");
    return "<h3>Assumed, and left out</h3>" + sentence_list("assumed", items);
  }

  [[nodiscard]] std::string inputs() const {
    constexpr std::size_t most_listed = 80;
    std::vector<std::string> files;
    for (const std::size_t shot : campaign_->shots) {
      for (const Setting& setting : analysis_->shots[shot].settings) {
        if (setting.name.find("_file") == std::string::npos) continue;
        const std::string entry =
            join(setting.name == "shot_file" ? names_[shot] : value_text(setting), " ",
                 setting.source.substr(setting.source.rfind(' ') + 1));
        if (files.size() <= most_listed && !contains(files, entry)) files.push_back(entry);
      }
    }
    if (files.size() > most_listed) files.back() = "and more, which the report lists";
    const auto text = [&](const char* name) {
      const Setting* setting =
          find_setting(analysis_->shots[campaign_->shots.front()].settings, name);
      return setting == nullptr ? "" : value_text(*setting);
    };
    std::vector<Fact> facts{
        {"program", text("version").empty() ? ""
                                            : join("radflash ", text("version"), ", with its ",
                                                   text("kernels"), " kernels")},
        {"options", text("options")},
        {"files, with their CRC-32", listed(files, ", ")}};
    std::erase_if(facts, [](const Fact& fact) { return fact.value.empty(); });
    return facts.empty()
               ? ""
               : join("<div class='whole'><h3>To reproduce it</h3><div class='inputs small'>",
                      fact_table("", facts), "</div></div>");
  }

  const Campaign* campaign_;
  const Analysis* analysis_;
  std::span<const std::string> names_;
  std::vector<std::size_t> counted_ = counted_shots(*campaign_);
};

}  // namespace radflash::detail
