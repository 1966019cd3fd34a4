#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/refine.hpp>
#include <radflash/estimate/detail/search.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Gives a parameter one axis in every dataset, within the bounds of them all. `alone` holds the
/// values that each found by itself; their median is returned as a coordinate.
inline double share_axis(std::span<DatasetFit> fits, std::span<const Values> alone,
                         const std::string& name) {
  const ParameterSpace& first = fits.front().reduced.space;
  const std::size_t index = find_slot(first.slots, name);
  const std::optional<std::size_t> own = first.axis_of(index);
  Axis axis = own && !first.slots[index].is_linear()
                  ? first.axes[*own]
                  : Axis{index, Mapping::even, first.slots[index].bounds};
  std::vector<double> found;
  for (std::size_t k = 0; k < fits.size(); ++k) {
    const std::vector<Slot>& slots = fits[k].reduced.space.slots;
    const std::size_t i = find_slot(slots, name);
    found.push_back(alone[k][i]);
    axis.bounds = {std::max(axis.bounds.lower, slots[i].bounds.lower),
                   std::min(axis.bounds.upper, slots[i].bounds.upper)};
  }
  if (!(axis.bounds.lower < axis.bounds.upper)) {
    throw InvalidArgument(join(name, " cannot be shared: its bounds in the shots do not overlap"));
  }
  if (axis.mapping == Mapping::even && axis.scale == 0) {
    axis.scale = std::max(root_mean_square(found), 1e-100);
  }
  for (DatasetFit& fit : fits) {
    axis.parameter = find_slot(fit.reduced.space.slots, name);
    fit.reduced.space.replace_axis(axis, true);
    fit.reduced.shared_prior_weight = 1 / std::sqrt(static_cast<double>(fits.size()));
  }
  return axis.coordinate(median(found));
}

/// Joins datasets that were searched alone. The shared values start at their medians, and in a
/// global search at those of a few datasets too.
inline Solution search_jointly(std::vector<DatasetFit> fits, std::span<const Values> alone,
                               const EstimateOptions& options) {
  constexpr std::size_t most_donors = 4;
  std::vector<Point> shared_starts(1);
  for (const std::string& name : options.shared) {
    shared_starts[0].push_back(share_axis(fits, alone, name));
  }
  const std::size_t shared = options.shared.size();
  const std::size_t donors =
      options.search == Search::local ? 0 : std::min(most_donors, fits.size());
  for (std::size_t d = 0; d < donors; ++d) {
    const std::size_t k = d * fits.size() / donors;
    const Point whole = fits[k].reduced.space.encode(alone[k]);
    shared_starts.emplace_back(whole.end() - static_cast<std::ptrdiff_t>(shared), whole.end());
  }
  Solution solution{std::move(fits)};
  Objective objective = solution.objective(options.threads);
  for (const Point& shared_start : shared_starts) {
    Point point(objective.box().size() - shared);
    point.insert(point.end(), shared_start.begin(), shared_start.end());
    parallel_for(objective.size(), options.threads, [&] {
      return [&](std::size_t k) {
        const BlockIndices& indices = objective.indices(k);
        std::vector<std::size_t> held(shared);
        std::iota(held.begin(), held.end(), indices.own);
        Point start = objective.problem(k).space.encode(alone[k]);
        std::ranges::copy(shared_start, start.begin() + static_cast<std::ptrdiff_t>(indices.own));
        const Minimum own = Objective(objective.problem(k)).minimise(start, 20, held);
        std::copy_n(own.point.begin(), indices.own,
                    point.begin() + static_cast<std::ptrdiff_t>(indices.first));
      };
    });
    solution.minima.push_back(objective.minimise(point, 100));
  }
  keep_best(solution.minima, solution.minima.size());
  return solution;
}

/// The last `count` rows of a factored least-squares problem in which the last `count` unknowns
/// are measured from `origin`: what is left of it when the others follow.
inline LinearRows last_rows(const ThinQr& factor, AlignedVector residuals, const Point& origin) {
  residuals.resize(factor.columns.stride());
  const std::vector<double> projected = factor.project(residuals);
  const std::size_t count = origin.size();
  const std::size_t skipped = projected.size() - count;
  LinearRows rows{DenseMatrix(count, count),
                  {projected.begin() + static_cast<std::ptrdiff_t>(skipped), projected.end()}};
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      rows.slope(i, j) = factor.upper()(skipped + i, skipped + j);
      rows.offset[i] -= rows.slope(i, j) * origin[j];
    }
  }
  return rows;
}

/// What one dataset says of the shared coordinates, to first order about `point`.
inline LinearRows shared_evidence(const Reduced& problem, const Point& point) {
  const Linearisation linear = linearise(problem, point);
  const std::size_t own = point.size() - problem.space.shared;
  std::vector<std::size_t> order;
  for (std::size_t j = 0; j < linear.jacobian.columns(); ++j) {
    const Range box = j < own ? problem.space.axes[j].box() : Range{};
    if (j >= point.size() || (j < own && point[j] > box.lower && point[j] < box.upper)) {
      order.push_back(j);
    }
  }
  for (std::size_t j = own; j < point.size(); ++j) order.push_back(j);
  return last_rows(linear.factor(order, own), linear.residuals,
                   {point.begin() + static_cast<std::ptrdiff_t>(own), point.end()});
}

inline LinearRows scaled(LinearRows rows, double factor) {
  for (std::size_t i = 0; i < rows.offset.size(); ++i) {
    rows.offset[i] *= factor;
    for (std::size_t j = 0; j < rows.slope.columns(); ++j) rows.slope(i, j) *= factor;
  }
  return rows;
}

/// As few rows as say the same as both. Either may be empty.
inline LinearRows merged(const LinearRows& a, const LinearRows& b) {
  if (a.offset.empty() || b.offset.empty()) return a.offset.empty() ? b : a;
  const std::size_t count = a.offset.size();
  ThinQr stacked;
  stacked.columns.reset(2 * count, count);
  AlignedVector offset(a.offset.begin(), a.offset.end());
  offset.insert(offset.end(), b.offset.begin(), b.offset.end());
  for (std::size_t j = 0; j < count; ++j) {
    std::copy_n(a.slope.column(j), count, stacked.columns.column(j));
    std::copy_n(b.slope.column(j), count, stacked.columns.column(j) + count);
  }
  stacked.factor();
  return last_rows(stacked, std::move(offset), Point(count));
}

/// Each dataset's problem with all the others reduced to a few linear rows, so that its own
/// intervals cost the same however many there are.
inline std::vector<Reduced> separate_problems(const Solution& solution) {
  const Objective layout = solution.objective();
  std::vector<Reduced> problems;
  std::vector<LinearRows> evidence;
  LinearRows earlier;
  for (std::size_t k = 0; k < layout.size(); ++k) {
    problems.push_back(layout.problem(k));
    if (layout.size() == 1) return problems;
    evidence.push_back(shared_evidence(layout.problem(k),
                                       layout.indices(k).gather(solution.minima.front().point)));
    problems.back().others = earlier;
    earlier = merged(earlier, evidence.back());
  }
  LinearRows later;
  for (std::size_t k = problems.size(); k-- > 0;) {
    problems[k].others = merged(problems[k].others, later);
    later = merged(later, evidence[k]);
  }
  return problems;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
