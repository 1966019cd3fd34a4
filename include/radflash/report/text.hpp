#pragma once

#include <algorithm>

#include <cstddef>
#include <iterator>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/verdict.hpp>
#include <radflash/report/detail/budget_facts.hpp>
#include <radflash/report/detail/findings.hpp>
#include <radflash/report/detail/messages.hpp>
#include <radflash/report/printable.hpp>

/// Results for a terminal. Control characters in names are spelled out.
namespace radflash {
namespace detail {

/// Followed by blanks up to `width` characters, and at least one.
inline std::string in_column(std::string_view text, std::size_t width) {
  const auto length = static_cast<std::size_t>(std::ranges::count_if(
      text, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80; }));
  return join(text, std::string(std::max(width, length + 1) - length, ' '));
}

/// A name on one line.
inline std::string file_label(const ShotOutcome& outcome) {
  std::string name = printable(outcome.file);
  std::ranges::replace(name, '\n', ' ');
  return name;
}

inline constexpr std::size_t usual_label_width = 19;

inline std::string text_line(std::string_view label, std::string_view value,
                             std::size_t width = usual_label_width) {
  std::string line = join("  ", in_column(label, width), value);
  std::ranges::replace(line, '\n', ' ');
  return line + "\n";
}

/// The values stand in one column, unless a label is very long.
inline std::string text_lines(std::span<const Fact> facts) {
  constexpr std::size_t widest = 32;
  std::size_t width = usual_label_width;
  for (const Fact& fact : facts) width = std::clamp(fact.label.size() + 1, width, widest);
  std::string text;
  for (const Fact& fact : facts) text += text_line(fact.label, fact.value, width);
  return text;
}

inline std::string sheet_text(Sheet sheet) {
  sheet.rows.insert(sheet.rows.begin(), sheet.titles);
  std::vector<std::size_t> widths(sheet.titles.size());
  for (std::vector<SheetCell>& row : sheet.rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (row[i].kind == SheetCell::Kind::part) row[i].text.insert(0, "  ");
      widths[i] = std::max(widths[i], row[i].text.size() + 2);
    }
  }
  std::string text;
  for (const std::vector<SheetCell>& row : sheet.rows) {
    text += "  ";
    for (std::size_t i = 0; i < row.size(); ++i)
      text += i + 1 < row.size() ? in_column(row[i].text, widths[i]) : row[i].text + "\n";
  }
  return text;
}

/// Empty if there are no rows.
inline std::string titled_sheet(std::string_view title, const Sheet& sheet) {
  return sheet.rows.empty() ? "" : join("\n", title, "\n", sheet_text(sheet));
}

/// Its budgets, if something given is in them; what was found; its means; and what follows from
/// those.
inline std::string campaign_sheets(const Campaign& campaign,
                                   std::span<const ShotOutcome> outcomes) {
  std::string text;
  if (!campaign.points.empty() &&
      std::ranges::any_of(readings_of(campaign.points.front()), &Stated::has_givens)) {
    for (const Sheet& sheet : sheets_of_budgets(campaign)) text += titled_sheet("budget", sheet);
    if (!campaign.exact.empty()) text += join("\ntaken as exact: ", listed(campaign.exact), "\n");
  }
  return join(
      text,
      titled_sheet("what other methods read",
                   sheet_of_comparisons(campaign, outcomes, Powers::plain)),
      titled_sheet("diffusivity against temperature", sheet_of_means(campaign, Powers::plain)),
      titled_sheet("what follows from it", sheet_of_properties(campaign)));
}

inline std::string campaigns_text(std::span<const ShotOutcome> outcomes,
                                  std::span<const Campaign> campaigns) {
  const std::vector<std::string> names = short_names(outcomes);
  std::string text;
  for (const Campaign& campaign : campaigns) {
    std::vector<Fact> list = understanding(campaign, outcomes);
    std::ranges::copy(term_facts(campaign, Powers::plain), std::back_inserter(list));
    for (const auto& [shot, reason] : campaign.left_out)
      list.push_back({"left out", join(names[shot], ": ", reason)});
    for (const std::string& note : campaign.notes) list.push_back({"note", note});
    for (const std::string& warning : campaign.warnings) list.push_back({"warning", warning});
    if (campaign.law) list.push_back({"law", describe(*campaign.law, Powers::plain)});
    text += join("\ncampaign: ", describe(campaign, outcomes), "\n", text_lines(list));
    text += campaign_sheets(campaign, outcomes);
  }
  return printable(text);
}

inline std::string facts_text(const ShotOutcome& outcome, std::span<const std::string> notes) {
  if (!outcome.result) return {};
  std::vector<Fact> list{{"verdict", verdict_of(outcome).text}};
  for (const auto& more : {facts(*outcome.result, outcome.comparison),
                           budget_facts(*outcome.result), sample_facts(outcome)})
    list.insert(list.end(), more.begin(), more.end());
  for (const std::string& note : notes) list.push_back({"note", note});
  return printable(join(file_label(outcome), "\n", text_lines(list)));
}

}  // namespace detail

/// Every fact and note of a shot, without the warnings. Empty if it has no result.
[[nodiscard]] inline std::string shot_text(const ShotOutcome& outcome) {
  if (!outcome.result) return {};
  const std::vector<Message>& notes = outcome.result->notes;
  return detail::facts_text(outcome, std::vector<std::string>(notes.begin(), notes.end()));
}

/// The same for every shot, and then the means. A note that several shots have is said once.
[[nodiscard]] inline std::string text_report(const Analysis& analysis) {
  using namespace detail;
  const std::vector<ShotOutcome>& outcomes = analysis.shots;
  std::string text;
  const SortedNotes notes = sort_notes(outcomes, short_names(outcomes));
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const std::string own = facts_text(outcomes[i], notes.own[i]);
    text += join(text.empty() || own.empty() ? "" : "\n", own);
  }
  if (!notes.common.empty()) text += "\nnotes\n";
  for (const std::string& note : notes.common) text += join("  ", printable(note), "\n");
  return outcomes.size() < 2 ? text : text + campaigns_text(outcomes, analysis.campaigns);
}

/// What an analysis says beside its shots and its means: the labels, and for a shot on its own the
/// check against the reference.
[[nodiscard]] inline std::string certificate_text(const Analysis& analysis) {
  using namespace detail;
  const bool is_alone = analysis.shots.size() == 1 && !analysis.campaigns.empty() &&
                        analysis.campaigns.front().reference_checks() > 0;
  return printable(
      join(analysis.labels.empty() ? "" : "\nlabels\n", text_lines(label_facts(analysis.labels)),
           is_alone ? titled_sheet("against the reference",
                                   sheet_of_means(analysis.campaigns.front(), Powers::plain))
                    : ""));
}

/// One shot of a campaign on one line: its file, temperature, diffusivity, interval, model and
/// verdict.
[[nodiscard]] inline std::string campaign_line(const ShotOutcome& outcome) {
  using detail::in_column;
  using detail::join;
  std::string line = in_column(detail::file_label(outcome), 24);
  if (const std::optional<FitResult>& result = outcome.result) {
    const detail::Answer answer(*result, detail::Powers::plain);
    line += join(
        in_column(result->temperature ? join(detail::to_text(*result->temperature, 5), " K") : "",
                  10),
        in_column(printable(answer.labelled()), 14),
        in_column(answer.interval.empty() ? "" : join("(", answer.interval, ")"), 20),
        in_column(printable(result->model), 11));
  }
  return join(line, verdict_of(outcome).text, "\n");
}

/// The warnings of the shots, each said once with the shots that it is about.
[[nodiscard]] inline std::vector<std::string> shot_warnings(const Analysis& analysis) {
  std::vector<std::size_t> shots(analysis.shots.size());
  std::iota(shots.begin(), shots.end(), std::size_t{0});
  return detail::warnings_once(shots, analysis.shots, detail::short_names(analysis.shots),
                               analysis.campaigns);
}

/// What follows those lines: the count of each verdict, the shared values, the commonest notes, and
/// the table of means.
[[nodiscard]] inline std::string campaign_summary(const Analysis& analysis,
                                                  std::size_t most_notes = 4) {
  using namespace detail;
  const std::vector<ShotOutcome>& outcomes = analysis.shots;
  std::string text =
      join("\n", tally(outcomes), "\n",
           analysis.campaigns.empty() ? text_lines(shared_facts(outcomes, Powers::plain)) : "");
  std::vector<std::string> notes = sort_notes(outcomes, short_names(outcomes)).common;
  // A campaign says this itself.
  for (const Campaign& campaign : analysis.campaigns) {
    if (campaign.findings.empty()) continue;
    std::erase_if(notes, [&](const std::string& note) {
      return note.starts_with(findings_note(campaign.findings));
    });
  }
  for (const std::string& note : std::span(notes).first(std::min(notes.size(), most_notes))) {
    text += join("  note: ", note, "\n");
  }
  return printable(text) + campaigns_text(outcomes, analysis.campaigns);
}

}  // namespace radflash
