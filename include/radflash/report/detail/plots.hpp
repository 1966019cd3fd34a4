#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/math/sorted_times.hpp>
#include <radflash/report/detail/svg_plot.hpp>

namespace radflash::detail {

/// The samples that a plot shows, in ms from `origin`.
struct TimeWindow {
  std::size_t first = 0;
  std::size_t last = 0;
  double origin = 0;
  bool logarithmic = false;
};

/// Keeps a page small. Each stretch of the axis gives its lowest and highest point, so outliers
/// still show.
inline std::vector<PlotPoint> thinned(std::span<const double> time, std::span<const double> values,
                                      const TimeWindow& window, double stretches) {
  std::vector<PlotPoint> points;
  if (window.first >= window.last) return points;
  const auto position = [&](std::size_t i) {
    return window.logarithmic ? std::log(time[i] - window.origin) : time[i];
  };
  const double length = (position(window.last - 1) - position(window.first)) / stretches;
  for (std::size_t first = window.first, last = 0; first < window.last; first = last) {
    const double end = position(first) + length;
    for (last = first + 1; last < window.last && position(last) <= end;) ++last;
    const auto [lowest, highest] = std::ranges::minmax_element(values.subspan(first, last - first));
    for (const auto extreme : {std::min(lowest, highest), std::max(lowest, highest)}) {
      points.push_back(
          {1e3 * (time[static_cast<std::size_t>(extreme - values.begin())] - window.origin),
           *extreme});
      if (lowest == highest) break;
    }
  }
  return points;
}

inline Plot fit_plot(std::string_view title, const FitResult& result, const TimeWindow& window,
                     double stretches) {
  return {std::string(title),
          window.logarithmic ? "time from the pulse's start (ms)" : "time (ms)",
          "signal",
          {{"measured", thinned(result.time, result.signal, window, stretches), Mark::dots},
           {"fit", thinned(result.time, result.fitted, window, stretches / 2)}},
          window.logarithmic};
}

/// The first half of what follows the pulse.
inline TimeWindow early_window(const FitResult& result) {
  const std::span<const double> time = result.time;
  const ParameterEstimate* delay = find_estimate(result.estimates, "delay");
  const double onset = std::min(delay == nullptr ? 0 : delay->value, time.back());
  const double length = time.back() - onset;
  return {count_until(time, onset + length / 1e5), count_until(time, onset + length / 2), onset,
          true};
}

inline std::vector<Plot> shot_plots(const FitResult& result, double stretches) {
  if (result.time.size() == 0 || result.signal.size() != result.time.size() ||
      result.fitted.size() != result.time.size())
    return {};
  const TimeWindow whole{0, result.time.size()};
  std::vector<double> residuals(result.time.size());
  for (std::size_t i = 0; i < residuals.size(); ++i)
    residuals[i] = result.signal(i) - result.fitted(i);
  std::vector<Plot> plots{fit_plot("Data and fit", result, whole, stretches),
                          fit_plot("Early time", result, early_window(result), stretches),
                          {"Residuals",
                           "time (ms)",
                           "measured - fitted",
                           {{"", thinned(result.time, residuals, whole, stretches), Mark::dots}}}};
  if (result.profile.empty()) return plots;
  Curve profile{"best fit there", {}, Mark::line_and_points};
  for (const ProfilePoint& point : result.profile) {
    profile.points.push_back({1e6 * point.diffusivity, std::min(point.excess, 4.0)});
  }
  // The level at which the profile alone would end is not drawn: the interval has other causes too.
  const Interval interval = result.interval.value_or(Interval{});
  const Curve reported{"reported 95 % interval",
                       {{interval.lower ? 1e6 * *interval.lower : profile.points.front().x, 1},
                        {interval.upper ? 1e6 * *interval.upper : profile.points.back().x, 1}},
                       Mark::dashed};
  plots.push_back({"Profile of the diffusivity",
                   "diffusivity (mm\u00B2/s)",
                   "excess cost (noise alone reaches 1)",
                   {profile, reported}});
  return plots;
}

/// By default the value is a diffusivity, and is drawn in mm2/s.
inline PlotPoint with_bar(double temperature, double value, const Interval& interval,
                          double scale = 1e6) {
  return {
      temperature, scale * value,
      Range{scale * interval.lower.value_or(-infinity), scale * interval.upper.value_or(infinity)}};
}

inline Curve trend_curve(std::string_view label, std::span<const TrendPoint> trend) {
  Curve curve{std::string(label), {}, Mark::line_and_points};
  for (const TrendPoint& point : trend)
    curve.points.push_back(with_bar(point.temperature, point.diffusivity, point.interval));
  return curve;
}

/// Over the campaign's temperatures, as far as it reaches them.
inline Curve reference_curve(const Campaign& campaign) {
  if (!campaign.reference || campaign.points.empty()) return {};
  constexpr int steps = 40;
  const Reference& reference = *campaign.reference;
  Curve curve{reference.uncertainty ? "reference, 95 % band" : "reference",
              {},
              reference.uncertainty ? Mark::band : Mark::dashed,
              4};
  const double margin = campaign.points.size() == 1 ? 10 : 0;  // K
  for (int step = 0; step <= steps; ++step) {
    const double temperature =
        std::lerp(campaign.points.front().temperature - margin,
                  campaign.points.back().temperature + margin, static_cast<double>(step) / steps);
    const std::optional<ReferenceCheck> known = check_against(reference, temperature, 1, {});
    if (!known) continue;
    const double reach = known->uncertainty.value_or(0);
    curve.points.push_back(with_bar(temperature, known->diffusivity,
                                    {known->diffusivity - reach, known->diffusivity + reach}));
  }
  return curve;
}

/// Every shot, the means, and the law in its band. A shot that is left out and far from the means
/// would squeeze them, and is drawn at the edge.
inline Plot campaign_plot(const Campaign& campaign, std::span<const ShotOutcome> outcomes) {
  Curve law{"law, 95 % band", {}, Mark::band, 2};
  Curve shots{"shots", {}, Mark::rings, 7};
  Curve means{"means, 95 %", {}, Mark::points, 0};
  Curve left_out{"left out", {}, Mark::crosses, 1};
  Curve beyond{"left out, off the scale", {}, Mark::crosses, 3};
  Range near{infinity, 0};
  for (const CampaignPoint& point : campaign.points) {
    means.points.push_back(with_bar(point.temperature, point.diffusivity, point.interval));
    near = {std::min(near.lower, point.diffusivity / 1.25),
            std::max(near.upper, 1.25 * point.diffusivity)};
  }
  for (const LawPoint& point : campaign.law ? campaign.law->band : std::vector<LawPoint>())
    law.points.push_back(with_bar(point.temperature, point.diffusivity, point.interval));
  for (const std::size_t shot : campaign.shots) {
    const std::optional<FitResult>& result = outcomes[shot].result;
    if (!result || !result->temperature || !result->measures_diffusivity()) continue;
    const double value = result->diffusivity();
    const bool counts = !contains(campaign.left_out, shot, &LeftOut::shot);
    const double drawn =
        counts || campaign.points.empty() ? value : std::clamp(value, near.lower, near.upper);
    (counts           ? shots
     : drawn == value ? left_out
                      : beyond)
        .points.push_back({*result->temperature, 1e6 * drawn});
  }
  return {"",
          "temperature (K)",
          "diffusivity (mm\u00B2/s)",
          {reference_curve(campaign), law, shots, means, left_out, beyond}};
}

inline Plot conductivity_plot(const Campaign& campaign) {
  Curve means{"means, 95 %", {}, Mark::points};
  for (const CampaignPoint& point : campaign.points) {
    if (const std::optional<Reading>& own = point.properties.conductivity)
      means.points.push_back(with_bar(point.temperature, own->value, own->interval, 1));
  }
  return {"", "temperature (K)", "conductivity (W/(m K))", {means}};
}

/// A campaign's plot in percent above the law, where repeats can be told apart. What is left out
/// and would squeeze the rest is not drawn.
inline Plot departure_plot(Plot plot, const Law& law) {
  double widest = 0;
  for (Curve& curve : plot.curves) {
    for (PlotPoint& point : curve.points) {
      const double unit = 1e6 * law.at(std::clamp(point.x, law.range.lower, law.range.upper));
      const auto above = [&](double value) {
        return is_unbounded(value) ? value : 100 * (value / unit - 1);
      };
      point.y = above(point.y);
      if (point.bar) point.bar = Range{above(point.bar->lower), above(point.bar->upper)};
      if (curve.mark != Mark::crosses) widest = std::max(widest, std::abs(point.y));
    }
    if (curve.mark != Mark::crosses) continue;
    std::erase_if(curve.points, [&](const PlotPoint& point) {
      return std::abs(point.y) > std::max(4 * widest, 5.0);
    });
  }
  plot.y_label = "above the law (%)";
  return plot;
}

}  // namespace radflash::detail
