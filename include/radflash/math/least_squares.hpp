#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include <radflash/lookup.hpp>
#include <radflash/math/parallel.hpp>
#include <radflash/math/residual_block.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// How a descent ended.
enum class Descent : std::uint8_t {
  unfinished,  ///< not begun, or out of iterations
  level,       ///< steps gain too little, and no coordinate promises more
  kink,        ///< a slope remains, but the cost rises along it: the minimum is not smooth
  blocked,     ///< the model has no value at the point, or downhill of it
};

struct Minimum {
  Point point;
  double cost = infinity;  ///< the sum of squares
  Descent descent = Descent::unfinished;

  [[nodiscard]] bool converged() const {
    return descent == Descent::level || descent == Descent::kink;
  }
};

struct DescentLimits {
  int iterations = 200;
  /// A gain is too little if it is <= relative_gain * (cost of a block) + absolute_gain.
  double relative_gain = 1e-5;
  double absolute_gain = 0;
};

/// Levenberg-Marquardt inside a box, for coordinates of order 1, at a cost linear in the number of
/// blocks. A coordinate whose two limits are equal is held. A second-order correction follows the
/// curved valleys of ill-posed problems.
class LeastSquares {
 public:
  /// Blocks are differentiated on up to `threads` threads.
  LeastSquares(std::vector<ResidualBlock> blocks, std::vector<Range> box, std::size_t threads = 1)
      : blocks_(std::move(blocks)),
        box_(std::move(box)),
        threads_(threads),
        factors_(blocks_.size()) {}

  Minimum minimise(const Point& start, const DescentLimits& limits) {
    Minimum best{.point = moved(start, Point(start.size()))};
    best.cost = cost_at(best.point, residuals_);
    Trust trust;
    int small_gains = 0;
    for (int iteration = 0; iteration < limits.iterations; ++iteration) {
      if (is_unbounded(best.cost) || !linearise(best.point)) {
        best.descent = Descent::blocked;
        break;
      }
      if (trust.damping == 0) trust.damping = first_damping * largest_curvature() + 1e-300;
      const Minimum before = best;
      const double enough =
          limits.relative_gain * before.cost / static_cast<double>(blocks_.size()) +
          limits.absolute_gain;
      descend(best, trust, enough);
      small_gains = before.cost - best.cost <= enough ? small_gains + 1 : 0;
      if (small_gains == 0) continue;
      // One small gain may be the damping's fault. Then a second step decides, from a new point,
      // unless the damping is only a precaution.
      if ((small_gains == 1 || trust.is_cautious) && best.cost < before.cost &&
          promise(before.point, trust.damping) > enough)
        continue;
      best.descent = follow_slopes(best, enough);
      if (best.descent != Descent::unfinished) break;
      trust = {};
      small_gains = 0;
    }
    return best;
  }

 private:
  using Residuals = std::vector<AlignedVector>;

  static constexpr double first_damping = 1e-5;  // Of the largest curvature: nearly Gauss-Newton.

  /// How far first order is believed.
  struct Trust {
    double damping = 0;
    double reach = 1;          ///< in any coordinate; a longer step is seldom worth a model's time
    bool is_cautious = false;  ///< the reach has raised the damping, and every step since was good
  };

  /// Along one coordinate, the cost changes by 2 gradient s + curvature s^2.
  struct Slope {
    std::size_t coordinate = 0;
    double gradient = 0;
    double curvature = 0;
    double step = 0;
    double gain = 0;
  };

  [[nodiscard]] Point moved(Point point, const Point& change) const {
    for (std::size_t j = 0; j < point.size(); ++j) {
      point[j] = std::clamp(point[j] + change[j], box_[j].lower, box_[j].upper);
    }
    return point;
  }

  double cost_at(const Point& point, Residuals& residuals) const {
    residuals.resize(blocks_.size());
    double cost = 0;
    for (std::size_t k = 0; k < blocks_.size() && !is_unbounded(cost); ++k) {
      cost += blocks_[k].cost(blocks_[k].indices.gather(point), residuals[k]);
    }
    return cost;
  }

  bool linearise(const Point& point) {
    linear_.assign(blocks_.size(), {});
    parallel_for(blocks_.size(), threads_, [&] {
      return [&](std::size_t k) {
        const ResidualBlock& part = blocks_[k];
        ThinQr& factor = factors_[k];
        if (!part.differentiate(part.indices.gather(point), box_, residuals_[k], factor.columns)) {
          return;
        }
        factor.factor();
        AlignedVector target = residuals_[k];
        linear_[k] = {part.indices, &factor.upper(), factor.project(target)};
      };
    });
    return !contains(linear_, nullptr, &LinearBlock::upper);
  }

  [[nodiscard]] std::vector<Slope> slopes() const {
    std::vector<Slope> all(box_.size());
    for (const LinearBlock& part : linear_) {
      for (std::size_t j = 0; j < part.indices.size(); ++j) {
        Slope& slope = all[part.indices.in_point(j)];
        slope.coordinate = part.indices.in_point(j);
        for (std::size_t i = 0; i <= j; ++i) {
          slope.gradient += (*part.upper)(i, j) * part.target[i];
          slope.curvature += (*part.upper)(i, j) * (*part.upper)(i, j);
        }
      }
    }
    return all;
  }

  [[nodiscard]] double largest_curvature() const {
    double largest = 0;
    for (const Slope& slope : slopes()) largest = std::max(largest, slope.curvature);
    return largest;
  }

  /// What a step from the point of the linearisation could gain with next to no damping.
  double promise(const Point& origin, double damping) {
    const double least = std::min(damping, 1e-9 * largest_curvature() + 1e-300);
    return stepper_.solve(linear_, box_, origin, least).predicted_gain;
  }

  static double length_of(const Step& step) {
    double length = 0;
    for (const double change : step.change) length = std::max(length, std::abs(change));
    return length;
  }

  /// Raises the damping until the step is within reach.
  Step trusted_step(const Point& origin, Trust& trust) {
    Step step = stepper_.solve(linear_, box_, origin, trust.damping);
    while (length_of(step) > trust.reach && !is_unbounded(3 * trust.damping)) {
      trust.damping *= 3;
      trust.is_cautious = true;
      step = stepper_.solve(linear_, box_, origin, trust.damping);
    }
    return step;
  }

  /// Lowers the trust until a step gains, or promises too little to matter.
  void descend(Minimum& best, Trust& trust, double enough) {
    constexpr int max_attempts = 30;
    constexpr double good_share = 0.6;  // Of the predicted gain.
    constexpr double fair_share = 0.25;
    // Factors on the damping. It falls fast, since most fits soon behave as Gauss-Newton expects.
    constexpr double after_good = 0.25;
    constexpr double after_fair = 0.8;
    constexpr double after_poor = 2;
    constexpr double after_loss = 6;
    constexpr double reach_after_loss = 0.7;  // Of the step that lost.
    for (int attempt = 0; attempt < max_attempts; ++attempt) {
      const double least_damping = trust.damping;
      const Step step = trusted_step(best.point, trust);
      const double tried = trust.damping > least_damping ? trust.reach : length_of(step);
      Minimum next{moved(best.point, step.change)};
      next.cost = cost_at(next.point, trial_);
      const bool matters = step.predicted_gain > enough;
      if (matters && !is_unbounded(next.cost) &&
          best.cost - next.cost < fair_share * step.predicted_gain) {
        correct(best.point, step, trust.damping, next);
      }
      const double gain = best.cost - next.cost;
      const bool is_good = gain > 0 && gain > good_share * step.predicted_gain;
      trust.is_cautious = trust.is_cautious && is_good;
      if (gain > 0) {
        trust.damping *= is_good                                   ? after_good
                         : gain > fair_share * step.predicted_gain ? after_fair
                                                                   : after_poor;
        if (is_good) trust.reach = std::max(trust.reach, 2 * tried);
        best = std::move(next);
        std::swap(residuals_, trial_);
        return;
      }
      if (!matters) return;
      trust.damping *= after_loss;
      trust.reach = reach_after_loss * length_of(step);
    }
  }

  /// Steps again from the same point, allowing for the curvature that the first try revealed.
  void correct(const Point& origin, const Step& step, double damping, Minimum& next) {
    second_trial_ = trial_;
    std::vector<LinearBlock> bent = linear_;
    for (std::size_t k = 0; k < bent.size(); ++k) {
      LinearBlock& part = bent[k];
      part.target = factors_[k].project(second_trial_[k]);
      for (std::size_t j = 0; j < part.target.size(); ++j) {
        for (std::size_t i = 0; i <= j; ++i) {
          part.target[i] -= (*part.upper)(i, j) * step.change[part.indices.in_point(j)];
        }
      }
    }
    Point point = moved(origin, stepper_.solve(bent, box_, origin, damping).change);
    const double cost = cost_at(point, second_trial_);
    if (cost < next.cost) {
      next = {std::move(point), cost};
      std::swap(trial_, second_trial_);
    }
  }

  /// Small gains may be a stall and no minimum. This tries the coordinates that still slope, one
  /// at a time, and returns `unfinished` if one of them gains.
  Descent follow_slopes(Minimum& best, double enough) {
    constexpr double longest_step = 0.1;
    constexpr std::size_t most_tried = 3;
    std::vector<Slope> steep = slopes();
    for (Slope& slope : steep) {
      const Range& limits = box_[slope.coordinate];
      const double here = best.point[slope.coordinate];
      slope.step = std::clamp(-slope.gradient / (slope.curvature + 1e-300),
                              std::max(limits.lower - here, -longest_step),
                              std::min(limits.upper - here, longest_step));
      slope.gain = -slope.step * (2 * slope.gradient + slope.curvature * slope.step);
    }
    std::erase_if(steep, [&](const Slope& slope) { return !(slope.gain > 10 * enough); });
    std::ranges::sort(steep, std::greater{}, &Slope::gain);
    steep.resize(std::min(steep.size(), most_tried));
    Descent verdict = steep.empty() ? Descent::level : Descent::kink;
    for (const Slope& slope : steep) {
      double cost = 0;
      for (const double share : {1.0, 0.25, 0.0625}) {
        Point point = best.point;
        point[slope.coordinate] += share * slope.step;
        cost = cost_at(point, trial_);
        if (cost < best.cost - enough) {
          best = {std::move(point), cost};
          std::swap(residuals_, trial_);
          return Descent::unfinished;
        }
      }
      if (is_unbounded(cost)) verdict = Descent::blocked;
    }
    return verdict;
  }

  std::vector<ResidualBlock> blocks_;
  std::vector<Range> box_;
  std::size_t threads_;
  Residuals residuals_;
  Residuals trial_;
  Residuals second_trial_;
  std::vector<ThinQr> factors_;
  std::vector<LinearBlock> linear_;
  BoundedStep stepper_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
