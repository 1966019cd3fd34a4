#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>

#include <utility>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/qr.hpp>

namespace radflash::detail {

using Point = std::vector<double>;

/// Fills padded residuals, or returns false where the model has no value.
using ResidualFunction = std::function<bool(const Point&, AlignedVector&)>;

struct Minimum {
  Point point;
  double cost = infinity;  ///< the sum of squares
  bool converged = false;
};

struct DescentLimits {
  int iterations = 200;
  /// Converged when two steps running each gain less than relative_gain * cost + absolute_gain.
  double relative_gain = 1e-5;
  double absolute_gain = 0;
};

/// Levenberg-Marquardt inside a box, for coordinates of order 1. A coordinate whose two limits are
/// equal is held. A second-order correction follows the curved valleys of ill-posed problems.
class LeastSquares {
 public:
  LeastSquares(ResidualFunction function, std::vector<Range> box, double difference_step)
      : function_(std::move(function)), box_(std::move(box)), difference_step_(difference_step) {}

  Minimum minimise(Point point, const DescentLimits& limits) {
    Minimum best{.point = clamped(std::move(point))};
    best.cost = cost_at(best.point, residuals_);
    if (std::isinf(best.cost)) return best;
    double damping = -1;
    int small_gains = 0;
    for (int iteration = 0; iteration < limits.iterations && !best.converged; ++iteration) {
      linearise(best.point);
      if (damping < 0) damping = 1e-5 * largest_curvature() + 1e-300;
      const double before = best.cost;
      const double enough = limits.relative_gain * before + limits.absolute_gain;
      descend(best, damping, enough);
      small_gains = before - best.cost <= enough ? small_gains + 1 : 0;
      best.converged = small_gains == 2;
    }
    return best;
  }

  /// Forward differences, one column a coordinate. Empty if the point has no value.
  DenseMatrix jacobian(const Point& point) {
    if (std::isinf(cost_at(point, residuals_))) return {0, point.size()};
    differentiate(point);
    return jacobian_.columns;
  }

 private:
  struct Step {
    Point change;
    double predicted_gain = 0;
  };

  [[nodiscard]] Point clamped(Point point) const {
    for (std::size_t j = 0; j < point.size(); ++j) {
      point[j] = std::clamp(point[j], box_[j].lower, box_[j].upper);
    }
    return point;
  }

  [[nodiscard]] Point moved(Point point, const Point& change) const {
    for (std::size_t j = 0; j < point.size(); ++j) point[j] += change[j];
    return clamped(std::move(point));
  }

  double cost_at(const Point& point, AlignedVector& residuals) {
    if (!function_(point, residuals)) return infinity;
    const double cost = dot(residuals.data(), residuals.data(), residuals.size());
    return std::isfinite(cost) ? cost : infinity;
  }

  void differentiate(const Point& point) {
    jacobian_.columns.reset(residuals_.size(), point.size());
    for (std::size_t j = 0; j < point.size(); ++j) {
      const double above = box_[j].upper - point[j];
      const double below = point[j] - box_[j].lower;
      const double step = above >= std::min(below, difference_step_)
                              ? std::min(above, difference_step_)
                              : -std::min(below, difference_step_);
      Point near = point;
      near[j] += step;
      if (step == 0 || std::isinf(cost_at(near, trial_))) continue;
      add_scaled(trial_.data(), -1, residuals_.data(), trial_.size());
      add_scaled(jacobian_.columns.column(j), 1 / step, trial_.data(), trial_.size());
    }
  }

  void linearise(const Point& point) {
    differentiate(point);
    jacobian_.factor();
    trial_ = residuals_;
    projected_ = jacobian_.project(trial_);
  }

  [[nodiscard]] double largest_curvature() const {
    const DenseMatrix& upper = jacobian_.upper();
    double largest = 0;
    for (std::size_t j = 0; j < upper.columns(); ++j) {
      largest = std::max(largest, dot(upper.column(j), upper.column(j), upper.stride()));
    }
    return largest;
  }

  /// Raises the damping until a step gains, or promises too little to matter.
  void descend(Minimum& best, double& damping, double enough) {
    for (int attempt = 0; attempt < 30; ++attempt) {
      const Step step = bounded_step(best.point, projected_, damping);
      Point point = moved(best.point, step.change);
      double cost = cost_at(point, trial_);
      if (std::isfinite(cost) && best.cost - cost < 0.6 * step.predicted_gain) {
        correct(best.point, step, damping, point, cost);
      }
      const double gain = best.cost - cost;
      if (gain > 0) {
        damping *= gain > 0.6 * step.predicted_gain    ? 0.15
                   : gain > 0.25 * step.predicted_gain ? 0.8
                                                       : 2;
        best = {std::move(point), cost};
        std::swap(residuals_, trial_);
        return;
      }
      if (step.predicted_gain <= enough / 10) return;
      damping *= 6;
    }
  }

  /// Steps again from the same point, allowing for the curvature that the first try revealed.
  void correct(const Point& origin, const Step& step, double damping, Point& point, double& cost) {
    second_trial_ = trial_;
    std::vector<double> bent = jacobian_.project(second_trial_);
    for (std::size_t j = 0; j < bent.size(); ++j) {
      for (std::size_t i = 0; i <= j; ++i) bent[i] -= jacobian_.upper()(i, j) * step.change[j];
    }
    Point corrected = moved(origin, bounded_step(origin, bent, damping).change);
    const double corrected_cost = cost_at(corrected, second_trial_);
    if (corrected_cost < cost) {
      point = std::move(corrected);
      cost = corrected_cost;
      std::swap(trial_, second_trial_);
    }
  }

  /// Minimises |R s + target|^2 + damping |s|^2 inside the box, by the active-set method.
  Step bounded_step(const Point& origin, const std::vector<double>& target, double damping) {
    const std::size_t size = origin.size();
    Step step{.change = Point(size)};
    std::vector<bool> held(size);
    for (std::size_t round = 0; round < 3 * size + 1; ++round) {
      const Point move = free_move(step.change, held, target, damping);
      double share = 1;
      std::optional<std::size_t> blocked;
      for (std::size_t j = 0; j < size; ++j) {
        const double room =
            (move[j] > 0 ? box_[j].upper : box_[j].lower) - origin[j] - step.change[j];
        if (move[j] != 0 && room / move[j] < share) {
          share = std::max(0.0, room / move[j]);
          blocked = j;
        }
      }
      for (std::size_t j = 0; j < size; ++j) step.change[j] += share * move[j];
      if (blocked) {
        held[*blocked] = true;
      } else if (!release(origin, step.change, held, target, damping)) {
        break;
      }
    }
    const AlignedVector after = linear_residuals(step.change, target, 0);
    for (std::size_t i = 0; i < size; ++i) {
      step.predicted_gain += target[i] * target[i] - after[i] * after[i];
    }
    return step;
  }

  /// R change + target, and below it sqrt(damping) change.
  [[nodiscard]] AlignedVector linear_residuals(const Point& change,
                                               const std::vector<double>& target,
                                               double damping) const {
    const std::size_t size = change.size();
    AlignedVector residuals(padded(2 * size));
    std::ranges::copy(target, residuals.begin());
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i <= j; ++i) residuals[i] += jacobian_.upper()(i, j) * change[j];
      residuals[size + j] = std::sqrt(damping) * change[j];
    }
    return residuals;
  }

  Point free_move(const Point& change, const std::vector<bool>& held,
                  const std::vector<double>& target, double damping) {
    const std::size_t size = change.size();
    damped_.columns.reset(2 * size, size);
    for (std::size_t j = 0; j < size; ++j) {
      if (held[j]) continue;
      for (std::size_t i = 0; i <= j; ++i) damped_.columns(i, j) = -jacobian_.upper()(i, j);
      damped_.columns(size + j, j) = -std::sqrt(damping);
    }
    damped_.factor();
    AlignedVector residuals = linear_residuals(change, target, damping);
    return damped_.solve(residuals);
  }

  /// Frees one held coordinate whose gradient points into the box.
  bool release(const Point& origin, const Point& change, std::vector<bool>& held,
               const std::vector<double>& target, double damping) const {
    const AlignedVector residuals = linear_residuals(change, target, 0);
    for (std::size_t j = 0; j < change.size(); ++j) {
      double gradient = damping * change[j];
      for (std::size_t i = 0; i <= j; ++i) gradient += jacobian_.upper()(i, j) * residuals[i];
      const double middle = (box_[j].lower + box_[j].upper) / 2;
      if (held[j] && gradient * (origin[j] + change[j] - middle) > 0) {
        held[j] = false;
        return true;
      }
    }
    return false;
  }

  ResidualFunction function_;
  std::vector<Range> box_;
  double difference_step_;
  AlignedVector residuals_;
  AlignedVector trial_;
  AlignedVector second_trial_;
  std::vector<double> projected_;
  ThinQr jacobian_;
  ThinQr damped_;
};

}  // namespace radflash::detail
