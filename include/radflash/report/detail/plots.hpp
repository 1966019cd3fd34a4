#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/trend.hpp>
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

inline Plot fit_plot(std::string_view title, const FitResult& result, const TimeWindow& window) {
  return {std::string(title),
          window.logarithmic ? "time from the pulse's start (ms)" : "time (ms)",
          "signal",
          {{"measured", thinned(result.time, result.signal, window, 800), Mark::dots},
           {"fit", thinned(result.time, result.fitted, window, 400)}},
          window.logarithmic};
}

/// The first half of what follows the pulse.
inline TimeWindow early_window(const FitResult& result) {
  const std::span<const double> time = result.time;
  const auto after = [&](double at) {
    return static_cast<std::size_t>(std::ranges::upper_bound(time, at) - time.begin());
  };
  const double onset = std::min(result.parameters[Parameter::delay].value, time.back());
  const double length = time.back() - onset;
  return {after(onset + length / 1e5), after(onset + length / 2), onset, true};
}

inline std::vector<Plot> shot_plots(const FitResult& result) {
  if (result.time.size() == 0 || result.signal.size() != result.time.size() ||
      result.fitted.size() != result.time.size())
    return {};
  const TimeWindow whole{0, result.time.size()};
  std::vector<double> residuals(result.time.size());
  for (std::size_t i = 0; i < residuals.size(); ++i)
    residuals[i] = result.signal(i) - result.fitted(i);
  std::vector<Plot> plots{fit_plot("Data and fit", result, whole),
                          fit_plot("Early time", result, early_window(result)),
                          {"Residuals",
                           "time (ms)",
                           "measured - fitted",
                           {{"", thinned(result.time, residuals, whole, 800), Mark::dots}}}};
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

inline Curve trend_curve(std::string_view label, std::span<const TrendPoint> trend,
                         bool suspect = false) {
  Curve curve{std::string(label), {}, suspect ? Mark::points : Mark::line_and_points};
  for (const TrendPoint& point : trend) {
    if (point.suspect != suspect) continue;
    curve.points.push_back({point.temperature, 1e6 * point.diffusivity,
                            Range{1e6 * point.interval.lower.value_or(-infinity),
                                  1e6 * point.interval.upper.value_or(infinity)}});
  }
  if (curve.points.empty()) curve.label.clear();
  return curve;
}

/// An unreliable value far from the others would squeeze them, and is left to the table.
inline Plot trend_plot(std::vector<TrendPoint> trend) {
  Range sound{infinity, -infinity};
  for (const TrendPoint& point : trend) {
    if (!point.suspect)
      sound = {std::min(sound.lower, point.diffusivity / 1.5),
               std::max(sound.upper, 1.5 * point.diffusivity)};
  }
  if (sound.lower < sound.upper)
    std::erase_if(trend,
                  [&](const TrendPoint& point) { return !sound.contains(point.diffusivity); });
  return {"",
          "temperature (K)",
          "diffusivity (mm\u00B2/s)",
          {trend_curve("mean, 95 %", trend, false), trend_curve("unreliable", trend, true)}};
}

}  // namespace radflash::detail
