#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/objective.hpp>
#include <radflash/math/parallel.hpp>
#include <radflash/math/random.hpp>

namespace radflash::detail {

/// Applies `improve(objective, minimum)` to each entry across threads, then sorts by cost.
template <std::invocable<Objective&, Minimum&> Improve>
void improve_all(const FitContext& context, std::vector<Minimum>& minima, const Improve& improve) {
  parallel_for(minima.size(), context.threads, [&] {
    return [&, objective = Objective(context)](std::size_t i) mutable {
      improve(objective, minima[i]);
    };
  });
  std::ranges::sort(minima, {}, &Minimum::cost);
}

inline void keep_best(std::vector<Minimum>& minima, std::size_t count) {
  if (minima.size() > count) minima.resize(count);
}

inline void descend_all(const FitContext& context, std::vector<Minimum>& minima, int iterations) {
  improve_all(context, minima, [&](Objective& objective, Minimum& minimum) {
    if (!minimum.converged) minimum = objective.minimise(minimum.point, iterations);
  });
}

/// The best of the diffusivities `point` times e^(k step), for k from `first` to `last`.
inline Minimum scan_diffusivity(const FitSpace& space, Objective& objective, const Point& point,
                                int first, int last, double step) {
  const std::optional<std::size_t> axis = space.axis_of(Parameter::diffusivity);
  if (!axis || space.constraints[Parameter::diffusivity].start) {
    return {point, objective.cost(point)};
  }
  Minimum best{point};
  const Range box = space.axes[*axis].box();
  for (int k = first; k <= last; ++k) {
    Point trial = point;
    trial[*axis] = std::clamp(point[*axis] + k * step, box.lower, box.upper);
    const double cost = objective.cost(trial);
    if (cost < best.cost) best = {std::move(trial), cost};
  }
  return best;
}

/// `values` as a start, except where the user gave one.
inline Minimum start_at(const FitSpace& space, Values values) {
  for (const Parameter parameter : all_parameters) {
    values[parameter] = space.constraints[parameter].start.value_or(values[parameter]);
  }
  return {space.encode(values)};
}

/// With no guess at all: scans every time scale from a record that ends at Fo = 0.04 to one that
/// ends at 120.
inline std::vector<Minimum> search_from_nothing(const FitContext& context) {
  const FitSpace& space = context.space;
  std::vector<Minimum> minima;
  for (const double biot : {0.1, 2.0}) {
    for (const double exchange : {0.02, 0.3, 3.0}) {
      Values values = space.typical();
      values[Parameter::biot] = biot;
      values[Parameter::eta] = exchange / biot;
      minima.push_back(start_at(space, values));
      if (!space.axis_of(Parameter::eta)) break;
    }
  }
  Objective objective(context);
  for (Minimum& minimum : minima) {
    minimum =
        objective.minimise(scan_diffusivity(space, objective, minimum.point, -4, 6, 0.8).point, 4);
  }
  std::ranges::sort(minima, {}, &Minimum::cost);
  keep_best(minima, 2);
  for (Minimum& minimum : minima) minimum = objective.minimise(minimum.point, 100);
  std::ranges::sort(minima, {}, &Minimum::cost);
  return minima;
}

/// Two starts for the coupled model that match a diathermic fit: its thin limit, and typical
/// optics.
inline std::vector<Minimum> starts_from_diathermic(const FitSpace& space,
                                                   const Values& diathermic) {
  using enum Parameter;
  Values values = space.typical();
  for (const Parameter parameter : all_parameters) {
    if (has_parameter(Model::diathermic, parameter)) values[parameter] = diathermic[parameter];
  }
  const double wall = space.decode(space.encode(values))[emissivity];
  values[planck] = wall / (2 - wall) / std::max(1e-4, diathermic[eta] * diathermic[biot]);
  Values thin = values;
  thin[optical_thickness] = 0;
  thin[albedo] = 1;
  values[planck] = std::min(values[planck] / 1.5, 300.0);
  return {start_at(space, values), start_at(space, thin)};
}

/// A Latin hypercube over the parameters that shape the curve; the rest stay as in `centre`.
inline std::vector<Minimum> scattered_starts(const FitSpace& space, const Point& centre,
                                             std::size_t count, Random& random) {
  std::vector<Minimum> starts(count, Minimum{centre});
  for (std::size_t j = 0; j < space.axes.size(); ++j) {
    const Axis& axis = space.axes[j];
    const Bounds usual = traits_of(axis.parameter, space.scale).starts;
    if (usual.lower == usual.upper) continue;
    const bool own = space.constraints[axis.parameter].bounds.has_value();
    Range range =
        own ? axis.box() : Range{axis.coordinate(usual.lower), axis.coordinate(usual.upper)};
    if (axis.parameter == Parameter::biot && !own) range = {centre[j] - 0.5, centre[j] + 0.5};
    for (std::size_t i = 0; i < count; ++i) {
      const double share = (static_cast<double>(i) + random.uniform()) / static_cast<double>(count);
      starts[i].point[j] = std::clamp(std::lerp(range.lower, range.upper, share), axis.box().lower,
                                      axis.box().upper);
      std::swap(
          starts[i].point[j],
          starts[static_cast<std::size_t>(random.uniform(0, static_cast<double>(i + 1)))].point[j]);
    }
  }
  return starts;
}

/// Adds the minima that scattered starts lead to. Many take a few steps, and the best go on.
inline void search_globally(const FitContext& context, std::vector<Minimum>& minima,
                            Random& random) {
  constexpr std::size_t starts = 48;
  constexpr std::size_t survivors = 16;
  std::vector<Minimum> found =
      scattered_starts(context.space, minima.front().point, starts, random);
  improve_all(context, found, [&](Objective& objective, Minimum& minimum) {
    // Radiation adds to conduction, so the true diffusivity is mostly below the apparent one.
    minimum = objective.minimise(
        scan_diffusivity(context.space, objective, minimum.point, -5, 1, 0.4).point, 8);
  });
  keep_best(found, survivors);
  minima.insert(minima.end(), found.begin(), found.end());
  descend_all(context, minima, 60);
}

}  // namespace radflash::detail
