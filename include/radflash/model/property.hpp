#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// A row of a table against temperature.
struct PropertyPoint {
  double temperature = 0;  ///< K
  double value = 0;
};

/// A positive material property: one value, or a table against temperature.
class Property {
 public:
  /// Implicit, so that a plain number serves wherever a table would.
  Property(double value)
      : points_{{0, detail::require("material property", value, detail::positive)}} {}

  /// Throws InvalidArgument unless there are two or more rows, with rising temperatures and
  /// positive values.
  explicit Property(std::vector<PropertyPoint> points) : points_(std::move(points)) {
    detail::require_count("rows of a property table", points_.size(), 2);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      detail::require("table temperature", points_[i].temperature,
                      {.lower = i > 0 ? points_[i - 1].temperature : 0, .open_lower = i > 0});
      detail::require("table value", points_[i].value, detail::positive);
    }
  }

  /// Which units its source named. Those are believed, and the others may be doubted.
  bool temperature_unit_stated = false;
  bool value_unit_stated = false;

  /// One, at 0 K, for a plain number.
  [[nodiscard]] const std::vector<PropertyPoint>& points() const { return points_; }

  /// Whether `at` takes this temperature, in K.
  [[nodiscard]] bool covers(double temperature) const {
    return points_.size() == 1 || (temperature >= points_.front().temperature &&
                                   temperature <= points_.back().temperature);
  }

  /// The same times a positive factor.
  [[nodiscard]] Property scaled(double factor) const {
    Property other = *this;
    for (PropertyPoint& point : other.points_)
      point.value = detail::require("material property", factor * point.value, detail::positive);
    return other;
  }

  /// At a temperature in K, linear between rows. Throws InvalidArgument for a table without a
  /// temperature, or outside its rows.
  [[nodiscard]] double at(std::optional<double> temperature) const {
    if (points_.size() == 1) return points_.front().value;
    if (!temperature) {
      throw InvalidArgument(detail::advise(
          "a property table cannot be read without a temperature; ", remedy::give_temperature));
    }
    detail::require("temperature in K, for the property table,", *temperature,
                    {.lower = points_.front().temperature, .upper = points_.back().temperature});
    const auto above = std::ranges::lower_bound(points_.begin() + 1, points_.end(), *temperature,
                                                {}, &PropertyPoint::temperature);
    const PropertyPoint& below = *(above - 1);
    return std::lerp(below.value, above->value,
                     (*temperature - below.temperature) / (above->temperature - below.temperature));
  }

 private:
  std::vector<PropertyPoint> points_;
};

}  // namespace radflash
