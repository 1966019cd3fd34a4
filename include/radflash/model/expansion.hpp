#pragma once

#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/model/growth.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

namespace detail {

/// 1/K: few solids that are flashed hot expand more.
inline constexpr double high_expansion = 1.5e-5;

}  // namespace detail

/// The thermal expansion of a sample that was measured at room temperature.
class Expansion {
 public:
  static constexpr double room_temperature = detail::room_temperature;  ///< K

  /// The mean linear coefficient from room temperature on, in 1/K.
  explicit Expansion(double coefficient)
      : law_(detail::require("expansion coefficient in 1/K", coefficient,
                             {.lower = -1e-3, .upper = 1e-3})) {}

  /// The change in length over the length, against temperature. If the table reaches room
  /// temperature, it may count from any other.
  explicit Expansion(std::vector<PropertyPoint> strain) : law_(lengths_of(std::move(strain))) {}

  /// A length at `temperature`, in K, over that at room temperature. Throws InvalidArgument without
  /// a temperature, or outside the table.
  [[nodiscard]] double factor(std::optional<double> temperature) const {
    if (!temperature) {
      throw InvalidArgument(
          detail::advise("the expansion depends on the temperature; ", remedy::give_temperature));
    }
    if (const double* coefficient = std::get_if<double>(&law_)) {
      return detail::require("expanded over measured length",
                             detail::growth(*coefficient, *temperature), detail::growth_range);
    }
    const auto& lengths = std::get<Property>(law_);
    const bool has_room = lengths.points().front().temperature <= room_temperature &&
                          lengths.points().back().temperature >= room_temperature;
    return lengths.at(temperature) / (has_room ? lengths.at(room_temperature) : 1);
  }

 private:
  static Property lengths_of(std::vector<PropertyPoint> strain) {
    for (PropertyPoint& point : strain) {
      point.value = 1 + detail::require("change in length over length", point.value,
                                        {.lower = -0.1, .upper = 0.1});
    }
    return Property(std::move(strain));
  }

  std::variant<double, Property> law_;
};

}  // namespace radflash
