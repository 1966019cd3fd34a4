#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/units.hpp>
#include <radflash/model/pulse.hpp>

/// The words that options and setup files share.
namespace tool {

inline constexpr std::array<std::string_view, 4> pulse_shapes{"rectangular", "trapezoidal",
                                                              "triangular", "emg"};

/// `shape` is one of `pulse_shapes`.
radflash::Pulse shaped_pulse(std::string_view shape, double width);

/// How a value in this SI unit is typed. Those of Dimension::none are bare SI numbers.
radflash::Dimension dimension_of(std::string_view unit);

/// Such as 1.2mm.
std::string_view example_of(radflash::Dimension dimension);

/// "did you mean ...?" if some of `known` are close to `given`, and otherwise "choose from ...".
std::string suggestion(std::string_view given, const std::vector<std::string>& known);

}  // namespace tool
