#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/objective.hpp>
#include <radflash/math/parallel.hpp>
#include <radflash/math/random.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The gain that counts while starts are sifted, over the least one.
inline constexpr double sifting_slack = 100;

/// Sorts by cost, and keeps at most `count`.
inline void keep_best(std::vector<Minimum>& minima, std::size_t count) {
  std::ranges::sort(minima, {}, &Minimum::cost);
  if (minima.size() > count) minima.resize(count);
}

/// Applies `improve(objective, minimum)` to each entry across threads, then sorts by cost.
template <std::invocable<Objective&, Minimum&> Improve>
void improve_all(const Reduced& problem, std::size_t threads, std::vector<Minimum>& minima,
                 const Improve& improve) {
  parallel_for(minima.size(), threads, [&] {
    return [&, objective = Objective(problem)](std::size_t i) mutable {
      improve(objective, minima[i]);
    };
  });
  keep_best(minima, minima.size());
}

/// The axis that sets the time scale, unless a rule says where it starts.
inline std::optional<std::size_t> scanned_axis(const ParameterSpace& space) {
  for (std::size_t j = 0; j < space.axes.size(); ++j) {
    const Slot& slot = space.slots[space.axes[j].parameter];
    if (slot.description.spread == Spread::scanned && !slot.rule.start) return j;
  }
  return std::nullopt;
}

/// The coordinates between which starts are placed. Bounds in a rule are taken as usual values.
inline Range usual_box(const ParameterSpace& space, std::size_t index) {
  const Axis& axis = space.axes[index];
  const Slot& slot = space.slots[axis.parameter];
  return axis.box(slot.rule.bounds ? axis.bounds : slot.description.usual.value_or(axis.bounds));
}

/// The best of the points that differ from `point` along one axis, at most `step` apart.
inline Point scan(Objective& objective, Point point, std::size_t axis, Range range, double step) {
  constexpr double most_steps = 100;
  const Range& box = objective.box()[axis];
  range = {std::max(range.lower, box.lower), std::min(range.upper, box.upper)};
  const double steps =
      std::clamp(std::ceil((range.upper - range.lower) / step - 1e-6), 1.0, most_steps);
  Minimum best{point};
  for (int k = 0; k <= static_cast<int>(steps); ++k) {
    point[axis] = std::lerp(range.lower, range.upper, k / steps);
    const double cost = objective.cost(point);
    if (cost < best.cost) best = {point, cost};
  }
  return best.point;
}

/// Takes a few steps from each start, and follows the best two to their minima. A start that does
/// not name the time scale is scanned over all the usual ones. The best comes first.
inline std::vector<Minimum> search_locally(const Reduced& problem,
                                           std::vector<NamedValues> starts) {
  constexpr double scan_step = 0.8;
  constexpr int first_iterations = 4;
  constexpr std::size_t survivors = 2;
  const ParameterSpace& space = problem.space;
  if (starts.empty()) starts = problem.model.starts();
  if (starts.empty()) starts.emplace_back();
  const std::optional<std::size_t> scanned = scanned_axis(space);
  Objective objective(problem);
  std::vector<Minimum> minima;
  for (const NamedValues& start : starts) {
    Point point = space.encode(start);
    if (scanned && !start.contains(space.slots[space.axes[*scanned].parameter].name())) {
      point = scan(objective, point, *scanned, usual_box(space, *scanned), scan_step);
    }
    if (!contains(minima, point, &Minimum::point)) {
      minima.push_back({point});
    }
  }
  if (minima.size() > survivors) {
    for (Minimum& minimum : minima) minimum = objective.minimise(minimum.point, first_iterations);
    keep_best(minima, survivors);
  }
  for (Minimum& minimum : minima) {
    if (!minimum.converged()) minimum = objective.minimise(minimum.point, 100);
  }
  keep_best(minima, survivors);
  return minima;
}

/// A Latin hypercube over the parameters whose descriptions spread them; the rest stay as in
/// `centre`.
inline std::vector<Minimum> scattered_starts(const ParameterSpace& space, const Point& centre,
                                             std::size_t count, Random& random) {
  std::vector<Minimum> starts(count, Minimum{centre});
  for (std::size_t j = 0; j < space.axes.size(); ++j) {
    const Slot& slot = space.slots[space.axes[j].parameter];
    const Spread spread = slot.description.spread;
    if (slot.is_linear() || spread == Spread::none || spread == Spread::scanned) continue;
    const Range box = space.axes[j].box();
    const Range range = spread == Spread::nearby && !slot.rule.bounds
                            ? Range{centre[j] - 0.5, centre[j] + 0.5}
                            : usual_box(space, j);
    for (std::size_t i = 0; i < count; ++i) {
      const double share = (static_cast<double>(i) + random.uniform()) / static_cast<double>(count);
      starts[i].point[j] =
          std::clamp(std::lerp(range.lower, range.upper, share), box.lower, box.upper);
      const auto other = static_cast<std::size_t>(random.uniform(0, static_cast<double>(i + 1)));
      std::swap(starts[i].point[j], starts[other].point[j]);
    }
  }
  return starts;
}

/// Adds to `minima` those that scattered starts lead to. Many take a few steps on the rough model,
/// and the best go on.
inline std::vector<Minimum> search_globally(const Reduced& problem, std::vector<Minimum> minima,
                                            std::uint64_t seed, std::size_t threads) {
  constexpr std::size_t starts = 48;
  constexpr std::size_t survivors = 16;
  constexpr std::ptrdiff_t finalists = 3;
  constexpr double survivor_slack = 20;  // Enough to tell which can be the lowest.
  constexpr int first_iterations = 8;
  constexpr double scan_reach = 2;
  constexpr double scan_step = 0.8;
  Random random(seed);
  const std::optional<std::size_t> scanned = scanned_axis(problem.space);
  std::vector<Minimum> found =
      scattered_starts(problem.space, minima.front().point, starts, random);
  improve_all(problem, threads, found, [&](Objective& objective, Minimum& start) {
    start = objective.roughly([&] {
      if (scanned) {
        const double centre = start.point[*scanned];
        start.point = scan(objective, start.point, *scanned,
                           {centre - scan_reach, centre + scan_reach}, scan_step);
      }
      return objective.minimise(start.point, first_iterations, {}, sifting_slack);
    });
  });
  keep_best(found, survivors);
  minima.insert(minima.end(), found.begin(), found.end());
  improve_all(problem, threads, minima, [](Objective& objective, Minimum& minimum) {
    minimum = objective.polished(minimum, 60, {}, survivor_slack);
  });
  std::vector<Minimum> best(minima.begin(), minima.begin() + finalists);
  improve_all(problem, threads, best, [](Objective& objective, Minimum& minimum) {
    minimum = objective.minimise(minimum.point, 60);
  });
  std::ranges::move(best, minima.begin());
  return minima;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
