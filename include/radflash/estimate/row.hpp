#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/estimate/description.hpp>

namespace radflash {

/// Which shots of a campaign have one value.
enum class Level : std::uint8_t { shot, temperature, gain, campaign };

/// The function of a value that has a normal prior.
enum class Scale : std::uint8_t { linear, logarithmic, logit };

/// The prior of a value that is not known: a row of the table in docs/reference/model.md. Shots
/// that share it have one coordinate, in deviations from the median. Their medians may differ.
struct Row {
  std::string name{};
  Level level = Level::campaign;
  Scale scale = Scale::linear;
  double median = 0;
  double deviation = 1;                                ///< on its scale
  std::string_view line = "rig";                       ///< of the budget
  Bounds bounds{-detail::infinity, detail::infinity};  ///< a logit runs between them

  [[nodiscard]] double value(double coordinate) const {
    const double moved = on_scale(median) + deviation * coordinate;
    if (scale == Scale::logit)
      return std::lerp(bounds.lower, bounds.upper,
                       1 / (1 + std::exp(-std::clamp(moved, -30.0, 30.0))));
    return std::clamp(scale == Scale::linear ? moved : std::exp(std::min(moved, 200.0)),
                      bounds.lower, bounds.upper);
  }

  [[nodiscard]] double coordinate(double given) const {
    return (on_scale(given) - on_scale(median)) / deviation;
  }

 private:
  [[nodiscard]] double on_scale(double given) const {
    if (scale == Scale::linear) return given;
    if (scale == Scale::logarithmic) return std::log(std::max(given, 1e-100));
    const double share =
        std::clamp((given - bounds.lower) / (bounds.upper - bounds.lower), 1e-9, 1 - 1e-9);
    return std::log(share / (1 - share));
  }
};

namespace detail {

/// One deviation is this factor.
inline Row log_row(std::string name, Level level, double median, double factor,
                   std::string_view line = "rig") {
  return {std::move(name), level, Scale::logarithmic, median, std::log(factor), line};
}

}  // namespace detail
}  // namespace radflash
