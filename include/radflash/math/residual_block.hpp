#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>

#include <radflash/math/bounded_step.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Residuals that depend on coordinates of their own and on those that all blocks share.
struct ResidualBlock {
  /// Fills padded residuals, or returns false where the model has no value.
  std::function<bool(const Point&, AlignedVector&)> residuals;
  BlockIndices indices;
  double difference_step = 1e-5;
  /// Optional: fills the derivative in one coordinate, or returns false to leave it to differences.
  std::function<bool(const Point&, std::size_t, AlignedVector&)> derivative{};

  /// The sum of squares; infinite where there is no value.
  double cost(const Point& point, AlignedVector& values) const {
    if (!residuals(point, values)) return infinity;
    const double sum = dot(values.data(), values.data(), values.size());
    return is_unbounded(sum) ? infinity : sum;
  }

  /// Fills one column for each coordinate that `box` lets move, given the residuals at `point`.
  /// Where a difference step has no value, the other side and shorter steps are tried. False if
  /// a column cannot be had.
  bool differentiate(const Point& point, std::span<const Range> box, const AlignedVector& at_point,
                     DenseMatrix& jacobian) const {
    jacobian.reset(at_point.size(), point.size());
    AlignedVector trial;
    for (std::size_t j = 0; j < point.size(); ++j) {
      const Range& limits = box[indices.in_point(j)];
      if (limits.lower == limits.upper) continue;
      if (derivative && derivative(point, j, trial)) {
        std::ranges::copy(trial, jacobian.column(j));
        continue;
      }
      const double step = find_step(point, j, limits, trial);
      if (step == 0) return false;
      add_scaled(trial.data(), -1, at_point.data(), trial.size());
      add_scaled(jacobian.column(j), 1 / step, trial.data(), trial.size());
    }
    return true;
  }

 private:
  /// The first step that has residuals, which are left in `trial`; 0 if none has.
  double find_step(Point point, std::size_t j, const Range& limits, AlignedVector& trial) const {
    const double origin = point[j];
    const double room = std::max(limits.upper - origin, origin - limits.lower);
    for (const double share : {1.0, -1.0, 1.0 / 16, -1.0 / 16}) {
      const double step = share * std::min(difference_step, room / 2);
      point[j] = origin + step;
      if (limits.contains(point[j]) && !is_unbounded(cost(point, trial))) return point[j] - origin;
    }
    return 0;
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
