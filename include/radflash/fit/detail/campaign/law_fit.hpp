#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/fit/campaign.hpp>
#include <radflash/fit/detail/repeat.hpp>
#include <radflash/math/qr.hpp>

// The law that best predicts means which it has not seen.
namespace radflash::detail::inline RADFLASH_ISA {

struct LawForm {
  std::string_view name;
  std::string_view formula;
  LawScale scale;
  std::size_t coefficients;

  /// Each coefficient past the second needs two more temperatures, so that a misfit can show.
  [[nodiscard]] constexpr std::size_t least_points() const { return 2 * coefficients - 1; }
};

inline constexpr std::array<LawForm, 6> law_forms{
    {{"inverse-linear", "1/a = c0 + c1 T", LawScale::inverse, 2},
     {"power", "ln a = c0 + c1 ln T", LawScale::logarithmic, 2},
     {"linear", "a = c0 + c1 T", LawScale::plain, 2},
     {"inverse-quadratic", "1/a = c0 + c1 T + c2 T^2", LawScale::inverse, 3},
     {"quadratic", "a = c0 + c1 T + c2 T^2", LawScale::plain, 3},
     {"cubic", "a = c0 + c1 T + c2 T^2 + c3 T^3", LawScale::plain, 4}}};

/// One form, fitted to means by their relative errors.
class LawFit {
 public:
  LawFit(const LawForm& form, std::span<const CampaignPoint> points)
      : law{form.name,
            form.formula,
            form.scale,
            {},
            {points.front().temperature, points.back().temperature}} {
    const std::size_t count = points.size();
    factor_.columns.reset(count, form.coefficients);
    AlignedVector left(factor_.columns.stride());
    for (std::size_t i = 0; i < count; ++i) {
      const double value = points[i].diffusivity;
      const std::vector<double> row = slopes(points[i].temperature, value);
      for (std::size_t k = 0; k < row.size(); ++k)
        factor_.columns(i, k) = row[k] / deviation(points[i]);
      left[i] = (form.scale == LawScale::logarithmic ? std::log(value) : 1) / deviation(points[i]);
    }
    factor_.factor();
    law.coefficients = factor_.solve(left);
    for (std::size_t i = 0; i < count; ++i) {
      double leverage = 0;
      for (std::size_t k = 0; k < form.coefficients; ++k)
        leverage += std::pow(factor_.columns(i, k), 2);
      const double unseen = left[i] / std::max(1 - leverage, 1e-12);  // Its miss, were it left out.
      score += unseen * unseen;
      law.prediction_error +=
          std::pow(unseen * deviation(points[i]), 2) / static_cast<double>(count);
      chi_square_ += left[i] * left[i];
      misfit_ += std::pow(
          left[i] * deviation(points[i]) / std::hypot(points[i].repeatability, tolerance), 2);
    }
    law.prediction_error = std::sqrt(law.prediction_error);
    freedom_ = static_cast<double>(count - form.coefficients);
    // The score is itself noisy, so a further coefficient must clearly earn its place.
    score += 3 * static_cast<double>(form.coefficients) *
             std::max(1.0, score / static_cast<double>(count));
  }

  Law law;
  double score = 0;  ///< lower is better

  /// Whether it follows the means within their random errors and `tolerance`.
  [[nodiscard]] bool fits() const { return misfit_ < freedom_ + 3.5 * std::sqrt(2 * freedom_) + 3; }

  /// Relative, from the means' random errors, or from their misfit if that is more.
  [[nodiscard]] double variance_at(double temperature) const {
    return factor_.variance_of(slopes(temperature, law.at(temperature))) *
           std::max(1.0, chi_square_ / freedom_);
  }

 private:
  static constexpr double tolerance = 0.003;  // No material follows a simple law more closely.

  static double deviation(const CampaignPoint& point) {
    return std::hypot(point.repeatability, tolerance / 3);
  }

  /// The relative change in the diffusivity for a unit of each coefficient, but for its sign.
  [[nodiscard]] std::vector<double> slopes(double temperature, double value) const {
    std::vector<double> row{law.scale == LawScale::plain     ? 1 / value
                            : law.scale == LawScale::inverse ? value
                                                             : 1};
    while (row.size() < factor_.columns.columns())
      row.push_back(row.back() * law_argument(law.scale, temperature));
    return row;
  }

  ThinQr factor_;
  double chi_square_ = 0;
  double misfit_ = 0;
  double freedom_ = 0;
};

/// What the means on either side of a temperature share with all others, interpolated.
inline Reach common_reach(std::span<const CampaignPoint> points, std::span<const Reach> shared,
                          double temperature) {
  const auto above = std::ranges::lower_bound(points.begin() + 1, points.end() - 1, temperature, {},
                                              &CampaignPoint::temperature);
  const auto place = static_cast<std::size_t>(above - points.begin());
  const CampaignPoint& below = *(above - 1);
  const double share = (temperature - below.temperature) / (above->temperature - below.temperature);
  const auto between = [&](double Reach::* side) {
    const double lower = shared[place - 1].*side;
    const double upper = shared[place].*side;
    return is_unbounded(lower) || is_unbounded(upper) ? infinity : std::lerp(lower, upper, share);
  };
  return {between(&Reach::down), between(&Reach::up)};
}

/// The means can have no more in common than the least of what their repeats share. To a law, the
/// rest is as random as noise. What acts to one side, as expansion does, is smooth and is left out.
inline void add_own_errors(std::span<CampaignPoint> points, std::span<const Reach> shared) {
  const auto deviation = [](const Reach& reach) {
    return std::min({reach.down, reach.up, 1.0}) / normal_quantile_95;
  };
  const double common = deviation(std::ranges::min(shared, {}, deviation));
  for (std::size_t k = 0; k < points.size(); ++k) {
    const double own = deviation(shared[k]);
    points[k].repeatability =
        std::hypot(points[k].repeatability, std::sqrt((own - common) * (own + common)));
  }
}

/// Empty if there are too few means, or no form follows them. The band also allows for the forms
/// that predict about as well, and for what each mean has `shared` with the others.
inline std::optional<Law> fit_law(std::vector<CampaignPoint> points,
                                  std::span<const Reach> shared) {
  constexpr int steps = 40;
  add_own_errors(points, shared);
  std::vector<LawFit> fits;
  for (const LawForm& form : law_forms) {
    if (points.size() >= form.least_points() && !fits.emplace_back(form, points).fits())
      fits.pop_back();
  }
  if (fits.empty()) return std::nullopt;
  const LawFit& best = *std::ranges::min_element(fits, {}, &LawFit::score);
  Law law = best.law;
  std::set<double> temperatures;
  for (const CampaignPoint& point : points) temperatures.insert(point.temperature);
  for (int k = 1; k < steps; ++k)
    temperatures.insert(std::lerp(law.range.lower, law.range.upper, k / double{steps}));
  for (const double temperature : temperatures) {
    const double value = law.at(temperature);
    if (!positive.contains(value)) return std::nullopt;
    double odds = 0;
    double spread = 0;
    for (const LawFit& fit : fits) {
      const double weight = std::exp((best.score - fit.score) / 2);
      odds += weight;
      spread += weight * std::pow(fit.law.at(temperature) / value - 1, 2);
    }
    Reach reach = common_reach(points, shared, temperature);
    reach.add(normal_reach(std::sqrt(best.variance_at(temperature) + spread / odds)));
    law.band.push_back({temperature, value, reach.around(value)});
  }
  return law;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
