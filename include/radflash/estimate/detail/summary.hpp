#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/intervals.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// All that was found of one dataset.
struct Findings {
  const DatasetFit& fit;
  const ExactFit& exact;
  const Neighbourhood& near;
  std::span<const ParameterProfile> profiles;

  [[nodiscard]] const ParameterSpace& space() const { return near.problem.space; }
  [[nodiscard]] const Point& point() const { return near.minima.front().point; }

  /// The cost of a minimum above the best, scaled so that the principal's 95 % level is 1.
  [[nodiscard]] double excess(const Minimum& minimum) const {
    return (minimum.cost - near.minima.front().cost) / near.uncertainties[fit.principal].level();
  }
};

/// The lowest and highest coordinate among the fits that were met below the 95 % level.
inline Range observed_range(const Findings& found, std::size_t axis) {
  Range range{found.point()[axis], found.point()[axis]};
  const auto see = [&](const Point& point, double excess) {
    if (excess < 1) {
      range = {std::min(range.lower, point[axis]), std::max(range.upper, point[axis])};
    }
  };
  for (const Minimum& minimum : found.near.minima) see(minimum.point, found.excess(minimum));
  for (const ParameterProfile& profile : found.profiles) {
    for (const ProfileFit& fit : profile.fits) see(fit.point, fit.sample.excess);
  }
  return range;
}

/// A physical limit, such as no loss at all, is an answer and not a clamp.
inline bool is_at_bound(const Findings& found, std::size_t parameter, std::size_t column) {
  // In a coordinate. A descent may stop this short of a bound, since the rest gains nothing.
  const double margin =
      std::clamp(found.near.uncertainties[parameter].half_width() / 100, 1e-6, 1e-3);
  const Slot& slot = found.space().slots[parameter];
  const double value = found.exact.values[parameter];
  const double upper = found.space().upper_limit(parameter, found.exact.values);
  const auto touches = [&](double bound) {
    if (column >= found.point().size()) return value == bound;
    const Axis& axis = found.space().axes[column];
    return std::abs(axis.coordinate(value) - axis.coordinate(bound)) < margin;
  };
  const Range& allowed = slot.description.allowed;
  return (touches(upper) && upper < allowed.upper) ||
         (touches(slot.bounds.lower) && slot.bounds.lower > allowed.lower);
}

/// An end at a physical limit is that limit. One at any other bound is open.
inline Interval within_limits(const Slot& slot, const Bounds& ends) {
  const Range& allowed = slot.description.allowed;
  Interval interval;
  if (ends.lower > slot.bounds.lower) {
    interval.lower = ends.lower;
  } else if (!is_unbounded(allowed.lower) && slot.bounds.lower == allowed.lower) {
    interval.lower = allowed.lower;
  }
  if (ends.upper < slot.bounds.upper) {
    interval.upper = ends.upper;
  } else if (!is_unbounded(allowed.upper) && slot.bounds.upper == allowed.upper) {
    interval.upper = allowed.upper;
  }
  return interval;
}

inline void describe_free(const Findings& found, std::size_t parameter, std::size_t column,
                          ParameterEstimate& estimate) {
  // Undetermined: free to move by 10 % for the principal, and otherwise by a factor of 1.6 or a
  // quarter of the range.
  const double widest = parameter == found.fit.principal ? 0.1 : 0.5;
  const Slot& slot = found.space().slots[parameter];
  const FirstOrder& uncertainty = found.near.uncertainties[parameter];
  const auto profile = std::ranges::find(found.profiles, parameter, &ParameterProfile::parameter);
  const bool profiled = profile != found.profiles.end();
  const double reach = uncertainty.half_width();
  Bounds ends{estimate.value - reach, estimate.value + reach};
  estimate.deviation = uncertainty.deviation();
  estimate.at_bound = is_at_bound(found, parameter, column);
  estimate.shared = found.space().is_shared(parameter);
  if (column < found.point().size()) {
    const Axis& axis = found.space().axes[column];
    const double here = found.point()[column];
    Range range = observed_range(found, column);
    if (!profiled) {
      range = {std::min(range.lower, here - reach), std::max(range.upper, here + reach)};
    }
    if (!slot.is_linear() && std::max(here - range.lower, range.upper - here) > widest) {
      estimate.state = ParameterState::undetermined;
    }
    ends = {axis.unbounded(range.lower), axis.unbounded(range.upper)};
    estimate.deviation *= axis.slope(here);
  }
  estimate.interval =
      estimate.state == ParameterState::determined ? within_limits(slot, ends) : Interval{};
  if (!profiled) return;
  estimate.unfinished = profile->unfinished;
  estimate.interval = profile->unfinished
                          ? profile->interval
                          : within_limits(slot, {profile->interval.lower.value_or(-infinity),
                                                 profile->interval.upper.value_or(infinity)});
  estimate.profile.push_back({estimate.value, 0});
  for (const ProfileFit& fit : profile->fits) estimate.profile.push_back(fit.sample);
  std::ranges::sort(estimate.profile, {}, &ProfileSample::value);
}

/// A tie to one free parameter carries that one's interval over. A tie to several is followed to
/// first order.
inline void describe_tied(const Findings& found, std::size_t parameter,
                          std::vector<ParameterEstimate>& estimates) {
  constexpr double step = 1e-6;
  const ParameterSpace& space = found.space();
  const std::vector<std::size_t> sources = free_sources(space, parameter);
  ParameterEstimate& estimate = estimates[parameter];
  const auto value_at = [&](std::size_t axis, double coordinate) {
    Point point = found.point();
    point[axis] = coordinate;
    return space.decode(point)[parameter];
  };
  // The response to the rows: the sum over sources of gradient times own / |own|^2.
  AlignedVector response(padded(found.near.linear.jacobian.rows() + found.point().size()));
  double gradient = 0;
  bool determined = true;
  for (const std::size_t source : sources) {
    const std::size_t axis = space.axis_of(source).value_or(0);
    const double here = found.point()[axis];
    const double change = here + step <= space.axes[axis].box().upper ? step : -step;
    gradient = (value_at(axis, here + change) - estimate.value) / change;
    const AlignedVector own = found.near.linear.own_part(axis);
    add_scaled(response.data(), gradient / (sum_of_squares(own) + 1e-300), own.data(), own.size());
    determined = determined && estimates[source].state == ParameterState::determined;
  }
  const FirstOrder spread = uncertainty_of(found.fit, found.near.noise, response, std::nullopt);
  estimate.deviation = std::sqrt(spread.information * spread.inflation);
  const double reach = spread.quantile * estimate.deviation;
  estimate.interval =
      determined ? Interval{estimate.value - reach, estimate.value + reach} : Interval{};
  if (sources.size() != 1) return;
  const std::size_t axis = space.axis_of(sources[0]).value_or(0);
  const auto carried = [&](const std::optional<double>& end) -> std::optional<double> {
    const double value = end ? value_at(axis, space.axes[axis].coordinate(*end)) : infinity;
    return is_unbounded(value) ? std::nullopt : std::optional(value);
  };
  const Interval own = estimates[sources[0]].interval.value_or(Interval{});
  estimate.interval = gradient < 0 ? Interval{carried(own.upper), carried(own.lower)}
                                   : Interval{carried(own.lower), carried(own.upper)};
  estimate.unfinished = estimates[sources[0]].unfinished;
}

/// Minima are distinct if some coordinate differs widely, or the principal by 1 %.
inline std::vector<OtherMinimum> other_minima(const Findings& found) {
  const ParameterSpace& space = found.space();
  const auto differ = [&](const Minimum& a, const Minimum& b) {
    for (std::size_t j = 0; j < a.point.size(); ++j) {
      const double limit = space.axes[j].parameter == found.fit.principal ? 0.01 : 1;
      if (std::abs(a.point[j] - b.point[j]) > limit) return true;
    }
    return false;
  };
  Objective objective(found.near.problem);
  std::vector<const Minimum*> kept{&found.near.minima.front()};
  std::vector<OtherMinimum> others;
  for (const Minimum& minimum : found.near.minima) {
    if (found.excess(minimum) < 1 &&
        std::ranges::all_of(kept, [&](const Minimum* other) { return differ(minimum, *other); })) {
      kept.push_back(&minimum);
      others.push_back({space.named(objective.values(minimum.point, 0)), found.excess(minimum)});
    }
  }
  return others;
}

inline Estimation summarise(const Findings& found, StopReason stop) {
  const ParameterSpace& space = found.space();
  Estimation result{
      .alternatives = other_minima(found),
      .fitted = found.exact.fitted,
      .rms = root_mean_square(found.exact.residuals),
      .effective_samples =
          principal_significance(found.fit, found.near.noise, found.near.linear).effective_samples,
      .stop = stop};
  for (std::size_t i = 0; i < space.slots.size(); ++i) {
    const Slot& slot = space.slots[i];
    ParameterEstimate estimate{slot.name(), slot.description.unit, found.exact.values[i],
                               slot.state};
    if (slot.rule.interval) estimate.interval = {estimate.value, estimate.value};
    if (const auto column = space.column_of(i)) describe_free(found, i, *column, estimate);
    result.parameters.push_back(std::move(estimate));
  }
  for (std::size_t i = 0; i < space.slots.size(); ++i) {
    if (space.slots[i].state == ParameterState::tied) describe_tied(found, i, result.parameters);
  }
  return result;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
