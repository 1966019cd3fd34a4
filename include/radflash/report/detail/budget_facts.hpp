#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/detail/campaign_facts.hpp>

// What a certificate says beside the means, in words and cells.
namespace radflash::detail {

/// A reading, as a report names and shows it.
struct Stated {
  std::string_view key;
  std::string_view noun;
  std::string_view unit;
  double scale;  ///< from SI to that unit
  Reading reading;

  [[nodiscard]] Digits digits() const { return {reading.value, reading.interval, scale}; }
  [[nodiscard]] bool has_givens() const {
    return std::ranges::any_of(reading.budget,
                               [](const BudgetEntry& entry) { return entry.input.has_value(); });
  }
};

inline std::vector<Stated> readings_of(const Reading& diffusivity, const Properties& properties) {
  std::vector<Stated> all{{"diffusivity", "diffusivity", "mm2/s", 1e6, diffusivity}};
  if (properties.specific_heat)
    all.push_back({"specific_heat", "specific heat", "J/(kg K)", 1, *properties.specific_heat});
  if (properties.conductivity)
    all.push_back({"conductivity", "conductivity", "W/(m K)", 1, *properties.conductivity});
  return all;
}

inline std::vector<Stated> readings_of(const CampaignPoint& point) {
  return readings_of({point.diffusivity, point.interval, point.budget}, point.properties);
}

/// None for a fit without an interval, or of something else.
inline std::vector<Stated> readings_of(const FitResult& result) {
  if (!result.measures_diffusivity() || !result.interval || result.budget.empty()) return {};
  return readings_of({result.diffusivity(), *result.interval, result.budget}, result.properties);
}

inline std::string percent_text(const std::optional<double>& share) {
  if (!share) return "no limit";
  return percent(std::abs(*share) < 5e-6 ? 0 : *share);
}

/// In the manner of the GUM. What is no given value enters with a sensitivity of 1.
inline Sheet sheet_of_budget(const Stated& stated, Powers powers) {
  const std::vector<BudgetEntry>& budget = stated.reading.budget;
  Sheet sheet{{"component", "standard uncertainty", "sensitivity", "gives", "share"}};
  for (const BudgetEntry& entry : budget) {
    const std::optional<double> share = share_of(entry, budget);
    const std::string unit = with_unit("", entry.unit == "1" ? "" : entry.unit, powers);
    const std::string per = entry.unit == "1/K" ? "/(ppm/K)"
                            : unit.empty()      ? ""
                                                : "/" + unit.substr(1);
    const bool is_share = entry.unit.empty();
    sheet.rows.push_back(
        {entry.name,
         is_share ? percent_text(entry.input ? entry.input : entry.deviation)
                  : to_text(entry.input.value_or(0), 3) + unit,
         is_share ? to_text(std::round(100 * entry.sensitivity) / 100 + 0.0)
                  : percent_text(entry.sensitivity * (entry.unit == "1/K" ? 1e-6 : 1)) + per,
         percent_text(entry.deviation), share ? join(std::round(100 * *share), " %") : ""});
  }
  sheet.rows.push_back({"combined", "", "", percent_text(combined_deviation(budget)), ""});
  return sheet;
}

/// A row for each temperature that has this reading, and a column for what each component gives.
/// It has no rows unless something given is among them.
inline Sheet sheet_of_budgets(const Campaign& campaign, std::string_view noun) {
  Sheet sheet{{"at", "combined"}};
  bool has_givens = false;
  for (const CampaignPoint& point : campaign.points) {
    for (const Stated& stated : readings_of(point)) {
      if (stated.noun != noun) continue;
      has_givens = has_givens || stated.has_givens();
      std::vector row{kelvin_text(point.temperature),
                      percent_text(combined_deviation(stated.reading.budget))};
      for (const BudgetEntry& entry : stated.reading.budget) {
        const auto column = std::find(sheet.titles.begin() + 2, sheet.titles.end(), entry.name) -
                            sheet.titles.begin();
        if (column == std::ssize(sheet.titles)) sheet.titles.push_back(entry.name);
        row.resize(sheet.titles.size());
        row.begin()[column] = percent_text(entry.deviation);
      }
      sheet.rows.push_back(row);
    }
  }
  return has_givens ? sheet : Sheet{};
}

/// It has no rows if there is only the diffusivity.
inline Sheet sheet_of_properties(const Campaign& campaign) {
  Sheet sheet{{"at", "specific heat, J/(kg K)", "95 % interval", "verdict", "conductivity, W/(m K)",
               "95 % interval", "verdict"}};
  for (const CampaignPoint& point : campaign.points) {
    std::vector row{kelvin_text(point.temperature)};
    for (const std::optional<Reading>& reading :
         {point.properties.specific_heat, point.properties.conductivity}) {
      const Digits digits = reading ? Digits(reading->value, reading->interval, 1) : Digits(1, {});
      row.insert(row.end(),
                 {reading ? digits(reading->value) : "", reading ? digits(reading->interval) : "",
                  reading ? verdict_words(reading->verdict()) : ""});
    }
    if (point.properties.conductivity) sheet.rows.push_back(row);
  }
  sheet.drop_empty();
  return sheet;
}

inline Sheet sheet_of_reference(const Campaign& campaign, Powers powers) {
  Sheet sheet{{"at", with_unit("measured,", "mm2/s", powers), "reference", "its 95 % interval",
               "difference", "within the uncertainties"}};
  for (const CampaignPoint& point : campaign.points) {
    if (!point.reference) continue;
    const auto& [known, reach, difference, agrees] = *point.reference;
    const Digits digits(point.diffusivity, point.interval);
    sheet.rows.push_back({kelvin_text(point.temperature), digits(point.diffusivity), digits(known),
                          reach ? digits(Interval{known - *reach, known + *reach}) : "",
                          join(difference > 0 ? "+" : "", percent_text(difference)),
                          agrees ? "yes" : "no"});
  }
  sheet.drop_empty();
  return sheet;
}

/// Such as "0.41 %: noise 0.1 %, thickness 0.4 %", for each reading with something given in it.
inline std::vector<Fact> budget_facts(const FitResult& result) {
  std::vector<Fact> list;
  for (const Stated& stated : readings_of(result)) {
    std::vector<std::string> parts;
    parts.reserve(stated.reading.budget.size());
    for (const BudgetEntry& entry : stated.reading.budget)
      parts.push_back(join(entry.name, " ", percent_text(entry.deviation)));
    if (stated.has_givens())
      list.push_back(
          {"budget", join(stated.noun, " ", percent_text(combined_deviation(stated.reading.budget)),
                          ": ", listed(parts, ", ", ", "))});
  }
  return list;
}

inline std::vector<Fact> label_facts(std::span<const Label> labels) {
  std::vector<Fact> list;
  list.reserve(labels.size());
  for (const auto& [key, text] : labels) list.push_back({key, text});
  return list;
}

}  // namespace radflash::detail
