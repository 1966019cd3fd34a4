#pragma once

#include <optional>
#include <string>
#include <vector>

#include <radflash/fit/budget.hpp>

namespace radflash {

/// How a shot is set up, as far as that changes its amplitude.
struct Exposure {
  std::optional<double> diameter{};  ///< m
  std::optional<double> laser_spot{};
  std::optional<double> detector_spot{};
  std::optional<double> pulse_width{};  ///< s
};

/// A reference sample at one temperature.
struct ResponsePoint {
  double temperature = 0;  ///< K
  Reading response{};      ///< as in Properties
  Exposure exposure{};
};

/// An instrument's response, from a sample of known density and specific heat. Applied to another
/// with the same coats, it gives that one's specific heat. Method: docs/reference/budgets.md.
struct Calibration {
  std::vector<ResponsePoint> points{};  ///< by rising temperature
  bool has_gain = false;                ///< otherwise no shot had one, and all counted as 1
};

}  // namespace radflash
