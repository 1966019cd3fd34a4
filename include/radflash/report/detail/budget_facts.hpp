#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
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

/// To two digits, or a hundredth of a percent.
inline std::string budget_cell(const std::optional<double>& share) {
  if (!share) return "open";
  return Digits(*share, {*share - std::max(*share / 3, 1e-3)}, 100)(*share);
}

/// The budgets of some points as one table, in percent. It has a column for each point, and for
/// each quantity a row of its combined uncertainty and then its components. After the diffusivity,
/// those of the shots and the model share a row, and so do those of the calibration.
inline Sheet sheet_of_budgets(std::span<const CampaignPoint> points) {
  using Row = std::pair<SheetCell, std::vector<std::optional<double>>>;
  Sheet sheet{{"standard uncertainty, %"}};
  for (const CampaignPoint& point : points)
    sheet.titles.emplace_back(point.temperature > 0 ? join(std::round(point.temperature), " K")
                                                    : place_of(point));
  std::vector<Row> first;
  for (const std::string_view noun : {"diffusivity", "specific heat", "conductivity"}) {
    std::vector<Row> rows;
    const auto cell = [&](const SheetCell& name, std::size_t column) -> std::optional<double>& {
      const auto row = std::ranges::find(rows, name, &Row::first);
      return (row == rows.end() ? rows.emplace_back(name, Row::second_type(points.size(), 0.0))
                                : *row)
          .second[column];
    };
    for (std::size_t k = 0; k < points.size(); ++k) {
      for (const Stated& stated : readings_of(points[k])) {
        if (stated.noun != noun) continue;
        cell(std::string(noun), k) = combined_deviation(stated.reading.budget);
        for (const BudgetEntry& entry : stated.reading.budget) {
          const SheetCell name(entry.name.starts_with("reference.") ? "calibration" : entry.name,
                               SheetCell::Kind::part);
          const bool is_taken = !entry.input && contains(first, name, &Row::first);
          std::optional<double>& own =
              cell(is_taken ? SheetCell("shots and model", name.kind) : name, k);
          own = own && entry.deviation
                    ? std::optional(std::hypot(own.value_or(0), *entry.deviation))
                    : std::nullopt;
        }
      }
    }
    for (const auto& [name, shares] : rows) {
      if (std::ranges::all_of(
              shares, [](const std::optional<double>& share) { return share && *share < 5e-5; }))
        continue;
      std::vector<SheetCell>& texts = sheet.rows.emplace_back(1, name);
      for (const std::optional<double>& share : shares)
        texts.emplace_back(share == 0.0 ? "" : budget_cell(share));
    }
    if (first.empty()) first = rows;
  }
  return sheet;
}

/// As many as a page is wide enough for.
inline std::vector<Sheet> sheets_of_budgets(const Campaign& campaign) {
  constexpr std::size_t most_columns = 13;
  std::vector<Sheet> sheets;
  for (std::span rest(campaign.points); !rest.empty();) {
    const std::size_t count = std::min(rest.size(), most_columns);
    sheets.push_back(sheet_of_budgets(rest.first(count)));
    rest = rest.subspan(count);
  }
  return sheets;
}

/// It has no rows if there is only the diffusivity.
inline Sheet sheet_of_properties(const Campaign& campaign) {
  Sheet sheet{{"at", "specific heat, J/(kg K)", "95 % interval", "verdict", "conductivity, W/(m K)",
               "95 % interval", "verdict"}};
  for (const CampaignPoint& point : campaign.points) {
    std::vector<SheetCell> row{place_of(point)};
    for (const std::optional<Reading>& reading :
         {point.properties.specific_heat, point.properties.conductivity}) {
      const Digits digits = reading ? Digits(reading->value, reading->interval, 1) : Digits(1, {});
      row.insert(row.end(),
                 {reading ? digits(reading->value) : "", reading ? digits(reading->interval) : "",
                  reading ? verdict_cell(reading->verdict()) : ""});
    }
    if (point.properties.conductivity) sheet.rows.push_back(row);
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
