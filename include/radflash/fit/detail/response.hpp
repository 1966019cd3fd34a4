#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/calibration.hpp>
#include <radflash/fit/detail/repeat.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/model/shot.hpp>

// A Calibration, between its temperatures.
namespace radflash::detail {

inline void validate(const Calibration& calibration) {
  require_count("number of the calibration's temperatures", calibration.points.size(), 1);
  double before = 0;
  for (const ResponsePoint& point : calibration.points) {
    before = require("temperature of the calibration", point.temperature,
                     {.lower = before, .open_lower = true});
    require("response of the calibration", point.response.value, positive);
    for (const BudgetEntry& entry : point.response.budget)
      require(join("the calibration's uncertainty from ", entry.name),
              entry.deviation.value_or(infinity), non_negative);
  }
}

/// A shot that would count as a repeat of its coolest or its hottest point is still within it.
inline bool covers(const Calibration& calibration, double temperature) {
  return temperature >= calibration.points.front().temperature - repeat_window &&
         temperature <= calibration.points.back().temperature + repeat_window;
}

inline std::string range_text(const Calibration& calibration) {
  return join(to_text(calibration.points.front().temperature, 5), " to ",
              to_text(calibration.points.back().temperature, 5), " K");
}

/// A polynomial in ln T through the nearest points, of the logarithm of the response.
class ResponseCurve {
 public:
  /// It is a cubic, unless there are too few points or that would magnify their noise.
  ResponseCurve(const Calibration& calibration, double temperature) : temperature_(temperature) {
    constexpr double most_magnified = 1.5;
    const std::span<const ResponsePoint> all = calibration.points;
    const auto above = static_cast<std::size_t>(
        std::ranges::upper_bound(all, temperature, {}, &ResponsePoint::temperature) - all.begin());
    for (std::size_t count = std::min<std::size_t>(4, all.size());; --count) {
      points_ = all.subspan(std::min(above - std::min(above, (count + 1) / 2), all.size() - count),
                            count);
      if (count <= 2 || sum_of_squares(weights(points_, temperature)) < most_magnified) break;
    }
    const std::size_t pair = std::min<std::size_t>(2, all.size());
    nearest_ =
        all.subspan(std::min(above - std::min<std::size_t>(above, 1), all.size() - pair), pair);
  }

  [[nodiscard]] double logarithm(double temperature) const {
    return logarithm(points_, temperature) +
           (points_.size() < 2 ? 0.7 * planck_rise(points_.front(), temperature) : 0);
  }

  /// The reference's own deviations are the same at all its temperatures, and its noise is not.
  [[nodiscard]] std::vector<BudgetEntry> budget() const {
    std::vector<BudgetEntry> entries{{.name = "calibration", .input = 0}};
    const auto add = [&](const std::string& name, double size, bool in_quadrature) {
      std::optional<double>& sum = line_of(entries, {name}).input;
      sum = in_quadrature ? std::hypot(sum.value_or(0), size) : sum.value_or(0) + size;
    };
    const std::vector<double> shares = weights(points_, temperature_);
    for (std::size_t k = 0; k < shares.size(); ++k) {
      for (const BudgetEntry& entry : points_[k].response.budget) {
        const bool is_random = entry.name == "noise" || entry.name == "repeats";
        add(is_random ? "calibration" : join("reference.", entry.name),
            shares[k] * entry.deviation.value_or(0), is_random);
      }
    }
    add("interpolation", doubt(), true);
    for (BudgetEntry& entry : entries)
      entry.deviation = entry.input = std::abs(entry.input.value_or(0));
    return entries;
  }

  /// How the shot differs from the reference's nearest, in words.
  [[nodiscard]] std::vector<std::string> differences(const Exposure& own) const {
    struct Part {
      std::string_view noun;
      std::optional<double> Exposure::* value;
      double allowed;  ///< as a share
    };
    constexpr std::array parts{Part{"diameter", &Exposure::diameter, 0.02},
                               Part{"laser spot", &Exposure::laser_spot, 0.02},
                               Part{"detector spot", &Exposure::detector_spot, 0.02},
                               Part{"pulse", &Exposure::pulse_width, 0.05}};
    std::vector<std::string> found;
    for (const auto& [noun, value, allowed] : parts) {
      const auto differs = [&, member = value, slack = allowed](const ResponsePoint& point) {
        const std::optional<double>& known = point.exposure.*member;
        const std::optional<double>& given = own.*member;
        return known && given && std::abs(*given - *known) > slack * *known;
      };
      if (std::ranges::any_of(nearest_, differs)) found.emplace_back(noun);
    }
    return found;
  }

 private:
  static std::vector<double> weights(std::span<const ResponsePoint> points, double temperature) {
    std::vector<double> shares(points.size(), 1.0);
    for (std::size_t k = 0; k < points.size(); ++k) {
      for (const ResponsePoint& other : points) {
        if (&other != &points[k])
          shares[k] *= std::log(temperature / other.temperature) /
                       std::log(points[k].temperature / other.temperature);
      }
    }
    return shares;
  }

  static double logarithm(std::span<const ResponsePoint> points, double temperature) {
    const std::vector<double> shares = weights(points, temperature);
    double sum = 0;
    for (std::size_t k = 0; k < points.size(); ++k)
      sum += shares[k] * std::log(points[k].response.value);
    return sum;
  }

  /// Beside a single point nothing shows the slope. A detector that follows Planck's law at 4.5 um
  /// rises by this much, and one that is linear not at all.
  [[nodiscard]] static double planck_rise(const ResponsePoint& point, double temperature) {
    constexpr double characteristic = 3200;  // K
    return (characteristic / point.temperature - 2) * std::log(temperature / point.temperature);
  }

  /// A third of the way to a power law between the two nearest; and if it is that, half of the way
  /// to a straight line.
  [[nodiscard]] double doubt() const {
    if (points_.size() > 2)
      return (logarithm(temperature_) - logarithm(nearest_, temperature_)) / 3;
    if (points_.size() < 2)
      return 0.6 * std::max(std::abs(planck_rise(points_.front(), temperature_)),
                            2 * std::abs(std::log(temperature_ / points_.front().temperature)));
    const ResponsePoint& first = points_.front();
    const ResponsePoint& last = points_.back();
    const double straight =
        std::lerp(first.response.value, last.response.value,
                  (temperature_ - first.temperature) / (last.temperature - first.temperature));
    return (straight / std::exp(logarithm(temperature_)) - 1) / 2;
  }

  double temperature_;
  std::span<const ResponsePoint> points_;
  std::span<const ResponsePoint> nearest_;  // One on each side, if there is.
};

inline constexpr std::string_view comparison_note =
    "the specific heat is by comparison with a reference, and holds only if the coats of the two "
    "are alike";

inline std::string unlike_reference(std::span<const std::string> parts) {
  return join("the ", listed(parts), parts.size() > 1 ? " differ" : " differs",
              " from the reference's, which may bias the specific heat and the conductivity");
}

inline Exposure exposure_of(const Shot& shot) {
  return {shot.diameter, shot.laser_spot, shot.detector_spot,
          shot.pulse ? std::optional(shot.pulse->end() - shot.pulse->start()) : std::nullopt};
}

}  // namespace radflash::detail
