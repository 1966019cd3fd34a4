#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/result.hpp>
#include <radflash/math/log_smoother.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// A smoothed rise against the time from the pulse's centroid, on a grid of even ratios.
class RiseCurve {
 public:
  explicit RiseCurve(const LogSmoother& smoother) {
    constexpr double ratio = 1.02;
    constexpr double trusted_share =
        0.95;  // Of the record: at its very end the smoother sees one side only.
    for (double time = smoother.first(); time > 0 && time <= trusted_share * smoother.last();
         time *= ratio) {
      if (const std::optional<double> level = smoother.at(time)) points_.push_back({time, *level});
    }
    if (points_.empty()) return;
    // A spike may be higher than the rise, but it has little area. The true peak may come before
    // most of the area too, so it is sought again from the half rise on.
    double area = 0;
    for (const Point& point : points_) area += std::max(point.level, 0.0) * point.time;
    std::size_t from = 0;
    for (double seen = 0; from + 1 < points_.size() && seen < area / 20; ++from) {
      seen += std::max(points_[from].level, 0.0) * points_[from].time;
    }
    find_peak(from);
    if (const std::optional<std::size_t> half = last_below(0.5)) find_peak(*half);
  }

  [[nodiscard]] double top() const { return points_.empty() ? 0 : points_[peak_].level; }
  [[nodiscard]] double peak_time() const { return points_.empty() ? 0 : points_[peak_].time; }

  /// When it last rises through a share of its top.
  [[nodiscard]] std::optional<double> time_to(double share) const {
    const std::optional<std::size_t> index = last_below(share);
    if (!index) return std::nullopt;
    const Point& below = points_[*index];
    const Point& above = points_[*index + 1];
    return std::lerp(below.time, above.time,
                     (share * top() - below.level) / (above.level - below.level));
  }

 private:
  struct Point {
    double time;
    double level;
  };

  void find_peak(std::size_t from) {
    const std::span later = std::span(points_).subspan(from);
    peak_ = from + static_cast<std::size_t>(std::ranges::max_element(later, {}, &Point::level) -
                                            later.begin());
  }

  [[nodiscard]] std::optional<std::size_t> last_below(double share) const {
    for (std::size_t i = peak_; top() > 0 && i-- > 0;) {
      if (points_[i].level < share * top()) return i;
    }
    return std::nullopt;
  }

  std::vector<Point> points_;
  std::size_t peak_ = 0;
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// The diffusivities that the usual half-rise methods give. `time` is in s on the pulse's clock and
/// never falls; `rise` is the signal less its baseline, rising; `thickness` is in m. Throws
/// InvalidArgument for bad input. Methods and their errors: docs/reference/standard-methods.md.
[[nodiscard]] inline HalfRise half_rise_methods(std::span<const double> time,
                                                std::span<const double> rise, double thickness,
                                                const Pulse& pulse) {
  detail::require_size("rise", rise.size(), time.size());
  detail::require("thickness", thickness, detail::positive);
  detail::LogSmoother smoother;
  const double centroid = pulse.centroid();
  // The tail of a measured pulse can outlast the rise, and is too faint to disturb it.
  const double dark = std::min(pulse.end(), pulse.start() + 4 * (centroid - pulse.start()));
  for (std::size_t i = 0; i < time.size(); ++i) {
    detail::require("sample time", time[i], {.lower = i > 0 ? time[i - 1] : -detail::infinity});
    detail::require("rise", rise[i], detail::finite);
    if (time[i] > std::max(dark, centroid) + 1e-9 * time.back())
      smoother.add(time[i] - centroid, rise[i]);
  }
  const detail::RiseCurve curve(smoother);
  const std::optional<double> half = curve.time_to(0.5);
  // Without losses, the rise is within 0.4 % of its end after 4.5 half times.
  if (!half || (curve.peak_time() > 0.8 * smoother.last() && smoother.last() < 4.5 * *half))
    return {};

  const auto by_time = [&](double factor, const std::optional<double>& at) {
    return at && factor > 0 ? std::optional(factor * thickness * thickness / *at) : std::nullopt;
  };
  const auto by_ratio = [&](std::optional<double> ratio,
                            std::initializer_list<double> coefficients) {
    double factor = 0;
    for (double power = 1; const double coefficient : coefficients) {
      factor += coefficient * power;
      power *= ratio.value_or(0);
    }
    return ratio > 0.0 ? by_time(factor, half) : std::nullopt;
  };
  const auto cooling = [&](double multiple) -> std::optional<double> {
    const std::optional<double> level = smoother.at(multiple * *half);
    return level ? std::optional(2 * *level / curve.top()) : std::nullopt;
  };
  const std::optional<double> early = curve.time_to(0.25);
  const std::optional<double> late = curve.time_to(0.75);
  return {.parker_25 = by_time(detail::fo_at_quarter_rise, early),
          .parker_50 = by_time(detail::fo_at_half_rise, half),
          .parker_75 = by_time(detail::fo_at_three_quarters_rise, late),
          .cowan_5 = by_ratio(cooling(5), {-0.1037162, 1.239040, -3.974433, 6.888738, -6.804883,
                                           3.856663, -1.167799, 0.1465332}),
          .cowan_10 = by_ratio(cooling(10), {0.054825246, 0.16697761, -0.28603437, 0.28356337,
                                             -0.13403286, 0.024077586}),
          .clark_taylor = by_ratio(early && late ? std::optional(*late / *early) : std::nullopt,
                                   {-0.3461467, 0.361578, -0.06520543}),
          .half_time = half};
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
