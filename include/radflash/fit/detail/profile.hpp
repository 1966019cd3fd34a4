#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/search.hpp>

namespace radflash::detail {

/// One side of the profile: the best fit at each of several diffusivities, and where it ends.
struct ProfileSide {
  std::vector<Minimum> points;
  std::optional<double> end;  ///< as a search coordinate; empty if a bound comes first
};

struct ProfileSettings {
  std::size_t axis = 0;
  double level = 0;       ///< the rise in cost that ends the interval
  double first_step = 0;  ///< the expected half width
  std::size_t restarts = 0;
  std::uint64_t seed = 1;
};

/// Walks the diffusivity away from the best fit, refitting the rest, until the cost passes the
/// level. Before it accepts a crossing, it looks for another valley that is still below.
class ProfileWalk {
 public:
  /// `minima` is sorted by cost. `direction` is 1 or -1.
  ProfileWalk(const FitContext& context, std::span<const Minimum> minima,
              const ProfileSettings& settings, double direction)
      : space_(&context.space),
        objective_(context),
        minima_(minima),
        settings_(settings),
        direction_(direction),
        random_(settings.seed) {}

  ProfileSide run() {
    constexpr std::size_t max_points = 80;
    const Range box = space_->axes[settings_.axis].box();
    const double limit = direction_ > 0 ? box.upper : box.lower;
    Minimum inside = minima_.front();
    Minimum before = inside;
    const double first_step = std::clamp(settings_.first_step / 3, 1e-8, 0.02);
    double step = first_step;
    while (place(inside) != limit && side_.points.size() < max_points) {
      const double target = std::clamp(place(inside) + direction_ * step, box.lower, box.upper);
      const Minimum next = best_at(before, inside, target);
      side_.points.push_back(next);
      if (height(next) < 1) {
        step *= std::clamp(0.3 / (std::abs(height(next) - height(inside)) + 1e-3), 0.7, 2.0);
        before = std::exchange(inside, next);
      } else if (const Minimum* beyond = minimum_beyond(place(inside))) {
        before = inside = *beyond;
        step = first_step;
        side_.points.push_back(inside);
      } else {
        side_.end = crossing(inside, next);
        break;
      }
    }
    return side_;
  }

 private:
  [[nodiscard]] double place(const Minimum& minimum) const { return minimum.point[settings_.axis]; }

  /// 0 at the best fit and 1 at the level; linear in the distance if the cost is quadratic.
  [[nodiscard]] double height(const Minimum& minimum) const {
    return std::sqrt(std::clamp((minimum.cost - minima_.front().cost) / settings_.level, 0.0, 1e6));
  }

  Minimum refit(Point start, double target, int iterations) {
    start[settings_.axis] = target;
    return objective_.minimise(start, iterations, settings_.axis);
  }

  /// Starts on the line through two earlier fits, if that beats the nearer of them.
  Minimum follow(const Minimum& far, const Minimum& near, double target) {
    Point start = near.point;
    start[settings_.axis] = target;
    if (place(far) != place(near)) {
      const double share = (target - place(far)) / (place(near) - place(far));
      Point ahead = start;
      for (std::size_t j = 0; j < ahead.size(); ++j) {
        const Range box = space_->axes[j].box();
        ahead[j] = std::clamp(std::lerp(far.point[j], near.point[j], share), box.lower, box.upper);
      }
      if (objective_.cost(ahead) < objective_.cost(start)) start = ahead;
    }
    return refit(start, target, 40);
  }

  /// A point above the level is believed only after a look at other valleys.
  Minimum best_at(const Minimum& far, const Minimum& near, double target) {
    Minimum best = follow(far, near, target);
    if (height(best) < 1 || settings_.restarts == 0) return best;
    std::vector<Minimum> starts =
        scattered_starts(*space_, best.point, settings_.restarts, random_);
    const std::span<const Minimum> known =
        minima_.first(std::min(minima_.size(), settings_.restarts));
    starts.insert(starts.end(), known.begin(), known.end());
    for (Minimum& start : starts) start = refit(start.point, target, 8);
    std::ranges::sort(starts, {}, &Minimum::cost);
    keep_best(starts, 3);
    for (const Minimum& start : starts) {
      const Minimum other = refit(start.point, target, 40);
      if (other.cost < best.cost) best = other;
    }
    return best;
  }

  /// The farthest minimum past `target` that is below the level.
  [[nodiscard]] const Minimum* minimum_beyond(double target) const {
    const Minimum* farthest = nullptr;
    for (const Minimum& minimum : minima_) {
      if (height(minimum) < 1 && direction_ * (place(minimum) - target) > 0) {
        farthest = &minimum;
        target = place(minimum);
      }
    }
    return farthest;
  }

  double crossing(Minimum inside, Minimum outside) {
    const auto share = [&] { return (1 - height(inside)) / (height(outside) - height(inside)); };
    for (int round = 0; round < 8 && height(inside) < 0.97 && height(outside) > 1.03; ++round) {
      const double target =
          std::lerp(place(inside), place(outside), std::clamp(share(), 0.15, 0.9));
      const Minimum middle = best_at(outside, inside, target);
      side_.points.push_back(middle);
      (height(middle) < 1 ? inside : outside) = middle;
    }
    return std::lerp(place(inside), place(outside), share());
  }

  const FitSpace* space_;
  Objective objective_;
  std::span<const Minimum> minima_;
  ProfileSettings settings_;
  double direction_;
  Random random_;
  ProfileSide side_;
};

}  // namespace radflash::detail
