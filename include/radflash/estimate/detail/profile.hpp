#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/search.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One side of a profile: the best fit at each of several values, and where it passes the level.
struct ProfileSide {
  std::vector<Minimum> points;
  std::optional<double> end;  ///< as a search coordinate; empty if a bound comes first
  bool unfinished = false;    ///< it met neither the level nor a bound
};

struct ProfileSettings {
  std::size_t axis = 0;
  double level = 0;          ///< the rise in cost that ends the interval
  double half_width = 0;     ///< as first order expects it
  std::size_t restarts = 0;  ///< scattered starts; only for an objective of one problem
  std::uint64_t seed = 1;
  std::size_t max_points = 150;
  bool thorough = true;  ///< look at other valleys again while closing in on an end
};

/// Walks one coordinate away from the best fit, refitting the rest, until the cost passes the
/// level. Only a converged fit above the level ends it, and only after a look at other valleys.
class ProfileWalk {
 public:
  /// `minima` has the best first. `direction` is 1 or -1.
  ProfileWalk(Objective objective, std::span<const Minimum> minima, const ProfileSettings& settings,
              double direction)
      : objective_(std::move(objective)),
        minima_(minima),
        settings_(settings),
        direction_(direction),
        random_(settings.seed) {}

  ProfileSide run() {
    constexpr int max_retreats = 5;
    constexpr double height_step = 0.3;  // Three or four fits to the level.
    const Range box = objective_.box()[settings_.axis];
    const double limit = direction_ > 0 ? box.upper : box.lower;
    Minimum inside = minima_.front();
    Minimum before = inside;
    constexpr double longest_first_step = 0.02;  // First order is wrong on a ridge.
    const double first_step = std::clamp(settings_.half_width / 3, 1e-8, longest_first_step);
    double step = first_step;
    for (int retreats = 0; position(inside) != limit;) {
      if (retreats > max_retreats || side_.points.size() >= settings_.max_points) {
        side_.unfinished = true;
        break;
      }
      const double target = std::clamp(position(inside) + direction_ * step, box.lower, box.upper);
      const Minimum next = best_at(before, inside, target, true);
      if (!is_known(next)) {
        step /= 3;
        ++retreats;
        continue;
      }
      side_.points.push_back(next);
      if (height(next) < 1) {
        step *=
            std::clamp(height_step / (std::abs(height(next) - height(inside)) + 1e-3), 0.7, 2.0);
        before = std::exchange(inside, next);
      } else if (const Minimum* beyond = minimum_beyond(position(inside))) {
        before = inside = *beyond;
        step = first_step;
        side_.points.push_back(inside);
      } else {
        side_.end = level_between(inside, next);
        break;
      }
    }
    return side_;
  }

 private:
  static constexpr int sifting_iterations = 8;
  static constexpr int usual_iterations = 40;
  static constexpr int most_iterations = 400;  // For a fit that is to end the interval.
  static constexpr std::size_t finalists = 3;
  static constexpr double same_valley = 0.05;  // In every coordinate.
  static constexpr int closing_rounds = 8;
  static constexpr double close_enough = 0.03;  // In height; the rest is interpolated.

  [[nodiscard]] double position(const Minimum& minimum) const {
    return minimum.point[settings_.axis];
  }

  /// 0 at the best fit and 1 at the level; linear in the distance if the cost is quadratic.
  [[nodiscard]] double height(const Minimum& minimum) const {
    return std::sqrt(std::clamp((minimum.cost - minima_.front().cost) / settings_.level, 0.0, 1e6));
  }

  /// Whether a fit tells which side of the level the profile is on.
  [[nodiscard]] bool is_known(const Minimum& minimum) const {
    return height(minimum) < 1 || minimum.converged();
  }

  Minimum refit(Point start, double target, int iterations, double slack = 1) {
    start[settings_.axis] = target;
    return objective_.minimise(start, iterations, {&settings_.axis, 1}, slack);
  }

  /// Starts on the line through two earlier fits, if that beats the nearer of them.
  Minimum follow(const Minimum& far, const Minimum& near, double target) {
    Point start = near.point;
    start[settings_.axis] = target;
    if (position(far) != position(near)) {
      const double share = (target - position(far)) / (position(near) - position(far));
      Point ahead = start;
      for (std::size_t j = 0; j < ahead.size(); ++j) {
        const Range& box = objective_.box()[j];
        ahead[j] = std::clamp(std::lerp(far.point[j], near.point[j], share), box.lower, box.upper);
      }
      if (objective_.cost(ahead) < objective_.cost(start)) start = ahead;
    }
    return refit(start, target, usual_iterations);
  }

  Minimum best_at(const Minimum& far, const Minimum& near, double target, bool look_around) {
    Minimum best = follow(far, near, target);
    if (height(best) >= 1 && look_around && settings_.restarts > 0) {
      std::vector<Minimum> starts =
          scattered_starts(objective_.problem(0).space, best.point, settings_.restarts, random_);
      const std::span<const Minimum> known =
          minima_.first(std::min(minima_.size(), settings_.restarts));
      for (const Minimum& minimum : known) {
        const auto coincides = [&](const Minimum& other) {
          return std::ranges::equal(minimum.point, other.point, [](double a, double b) {
            return std::abs(a - b) < same_valley;
          });
        };
        if (std::ranges::none_of(starts, coincides)) starts.push_back(minimum);
      }
      for (Minimum& start : starts) {
        start = objective_.roughly(
            [&] { return refit(start.point, target, sifting_iterations, sifting_slack); });
      }
      keep_best(starts, finalists);
      for (const Minimum& start : starts) {
        const Minimum other = objective_.polished(start, usual_iterations, {&settings_.axis, 1});
        if (other.cost < best.cost) best = other;
      }
    }
    return height(best) >= 1 && best.descent == Descent::unfinished
               ? refit(best.point, target, most_iterations)
               : best;
  }

  /// The farthest minimum past `target` that is below the level.
  [[nodiscard]] const Minimum* minimum_beyond(double target) const {
    const Minimum* farthest = nullptr;
    for (const Minimum& minimum : minima_) {
      if (height(minimum) < 1 && direction_ * (position(minimum) - target) > 0) {
        farthest = &minimum;
        target = position(minimum);
      }
    }
    return farthest;
  }

  /// Where the height is 1, by regula falsi kept away from the ends. Each step is a fit that starts
  /// from its neighbours and may fail, which a library's root finder cannot allow for.
  double level_between(Minimum inside, Minimum outside) {
    const auto share = [&] { return (1 - height(inside)) / (height(outside) - height(inside)); };
    for (int round = 0; round < closing_rounds && height(inside) < 1 - close_enough &&
                        height(outside) > 1 + close_enough;
         ++round) {
      const double target =
          std::lerp(position(inside), position(outside), std::clamp(share(), 0.15, 0.9));
      const Minimum middle = best_at(outside, inside, target, settings_.thorough);
      if (!is_known(middle)) return position(outside);
      side_.points.push_back(middle);
      (height(middle) < 1 ? inside : outside) = middle;
    }
    return std::lerp(position(inside), position(outside), share());
  }

  Objective objective_;
  std::span<const Minimum> minima_;
  ProfileSettings settings_;
  double direction_;
  Random random_;
  ProfileSide side_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
