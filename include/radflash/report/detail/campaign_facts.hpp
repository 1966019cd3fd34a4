#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include <optional>

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/detail/facts.hpp>
#include <radflash/report/detail/short_paths.hpp>

// A campaign in words and cells, for any kind of report.
namespace radflash::detail {

/// Writes numbers down to the first digit of the distance to an interval's nearer end, or to the
/// second if that is under 3.5. That distance counts as at least a third of the other.
class Digits {
 public:
  /// Numbers are multiplied by `scale`; by default they are diffusivities, and come out in mm2/s.
  Digits(double value, const Interval& interval, double scale = 1e6) : scale_(scale) {
    double reach = infinity;
    double further = 0;
    for (const std::optional<double>& end : {interval.lower, interval.upper}) {
      if (!end || *end == value) continue;
      reach = std::min(reach, std::abs(*end - value));
      further = std::max(further, std::abs(*end - value));
    }
    reach = std::max(reach, std::min(further, std::abs(value)) / 3);
    if (is_unbounded(reach))
      reach = std::abs(value) / (interval.lower && interval.upper ? 1000 : 10);
    place_ = static_cast<int>(
        std::floor(std::log10(std::max({reach, 1e-7 * std::abs(value), 1e-100}) * scale / 3.5)));
  }

  [[nodiscard]] std::string operator()(double value) const {
    const double step = std::pow(10, place_);
    const double rounded = step * std::round(value * scale_ / step) + 0.0;
    if (place_ < -7 || std::abs(rounded) > 1e9) return to_text(rounded);
    std::array<char, 40> text{};
    return {text.data(), std::to_chars(text.data(), text.data() + text.size(), rounded,
                                       std::chars_format::fixed, std::max(0, -place_))
                             .ptr};
  }

  [[nodiscard]] std::string operator()(const Interval& interval) const {
    return join(interval.lower ? (*this)(*interval.lower) : "open", " to ",
                interval.upper ? (*this)(*interval.upper) : "open");
  }

 private:
  double scale_;
  int place_ = 0;
};

struct SheetCell {
  enum class Kind : std::uint8_t {
    plain,
    minor,    ///< of a title: a narrow screen leaves its column out
    flagged,  ///< it speaks against its row
    part,     ///< it is a component of a row above
  };

  std::string text;
  Kind kind = Kind::plain;

  SheetCell(std::string words, Kind own = Kind::plain) : text(std::move(words)), kind(own) {}
  SheetCell(const char* words) : text(words) {}
  bool operator==(const SheetCell&) const = default;
};

/// Cells under their titles.
struct Sheet {
  std::vector<SheetCell> titles{};
  std::vector<std::vector<SheetCell>> rows{};

  /// Leaves out the columns in which no row has anything.
  void drop_empty() {
    for (auto column = std::ssize(titles); column-- > 0;) {
      if (std::ranges::any_of(rows,
                              [&](const auto& row) { return !row.begin()[column].text.empty(); }))
        continue;
      titles.erase(titles.begin() + column);
      for (std::vector<SheetCell>& row : rows) row.erase(row.begin() + column);
    }
  }
};

inline SheetCell verdict_cell(std::string_view key) {
  if (key == "sound") return "Sound";
  return {key == "check" ? "Check" : "Quote only the interval", SheetCell::Kind::flagged};
}

inline std::string kelvin_text(double temperature) {
  return join(std::round(10 * temperature) / 10, " K");
}

/// Shots without a temperature stand for themselves, by their place in the call.
inline std::string place_of(const CampaignPoint& point) {
  return point.temperature > 0 ? kelvin_text(point.temperature)
                               : join("shot ", point.counted.at(0) + 1);
}

/// With its sign, to a tenth of a percent.
inline std::string difference_text(double share) {
  return join(share > 0 ? "+" : "", Digits(0, {-0.01, 0.01}, 100)(share), " %");
}

/// The known value with half of its interval, and the mean's difference from it.
inline std::array<SheetCell, 2> reference_cells(const CampaignPoint& point) {
  if (!point.reference) return {"", ""};
  const auto& [known, reach, difference, agrees] = *point.reference;
  const Digits digits(point.diffusivity, point.interval);
  return {join(digits(known), reach ? " +/- " + digits(*reach) : ""),
          SheetCell(join(difference_text(difference), agrees ? ", agrees" : ", fails"),
                    agrees ? SheetCell::Kind::plain : SheetCell::Kind::flagged)};
}

inline Sheet sheet_of_means(const Campaign& campaign, Powers powers) {
  Sheet sheet{{"at",
               powers == Powers::raised ? with_unit("diffusivity,", "mm2/s", powers) : "mm2/s",
               "95 % interval",
               "shots",
               {"scatter", SheetCell::Kind::minor},
               "plain mean",
               {"law", SheetCell::Kind::minor},
               {"reference", SheetCell::Kind::minor},
               "against the reference",
               "verdict"}};
  for (const CampaignPoint& point : campaign.points) {
    const Digits digits(point.diffusivity, point.interval);
    const auto [known, difference] = reference_cells(point);
    sheet.rows.push_back(
        {place_of(point), digits(point.diffusivity), digits(point.interval),
         point.left_out > 0 ? join(point.shots, " of ", point.shots + point.left_out)
                            : join(point.shots),
         point.scatter ? percent(*point.scatter) : "", point.extrapolated ? digits(point.mean) : "",
         point.law ? digits(point.law->diffusivity) : "", known, difference,
         verdict_cell(point.verdict())});
  }
  sheet.drop_empty();
  return sheet;
}

inline std::string describe(const Law& law, Powers powers) {
  std::vector<std::string> coefficients;
  coefficients.reserve(law.coefficients.size());
  for (const double coefficient : law.coefficients)
    coefficients.push_back(join("c", coefficients.size(), " = ", to_text(coefficient, 6)));
  return join(law.formula, ", with ", listed(coefficients), ", for ",
              with_unit("a in", "m2/s", powers), " and T from ", kelvin_text(law.range.lower),
              " to ", kelvin_text(law.range.upper));
}

/// Times and lengths are in ms and mm.
inline std::vector<Fact> term_facts(const Campaign& campaign, Powers powers) {
  constexpr std::size_t most_listed = 12;
  std::vector<Fact> list;
  for (const CampaignTerm& term : campaign.terms) {
    const bool is_milli = term.unit == "s" || term.unit == "m";
    const double scale = is_milli ? 1e3 : 1;
    const std::string unit = with_unit("", join(is_milli ? "m" : "", term.unit), powers);
    for (const auto& [shots, value, interval] :
         std::span(term.values).first(std::min(term.values.size(), most_listed))) {
      const Digits digits(value, interval.value_or(Interval{}), scale);
      const bool is_fitted = interval && term.shared_by != "given";
      list.push_back(
          {term.name, join(is_fitted ? join(digits(value), unit, " (", digits(*interval), ")")
                                     : join(to_text(value * scale, 3), unit),
                           ", ", term.shared_by == "given" ? "given" : shots)});
    }
    if (term.values.size() > most_listed)
      list.push_back({term.name, join("and ", term.values.size() - most_listed, " more values")});
  }
  return list;
}

}  // namespace radflash::detail
