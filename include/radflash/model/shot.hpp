#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <radflash/math/array.hpp>
#include <radflash/model/pulse.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// What the detector reads without the pulse.
enum class Baseline : std::uint8_t { none, flat, linear };

/// One measured record, and what is known about it.
struct Shot {
  Array<> time{};                         ///< s from the start of the pulse, never falling
  Array<> signal{};                       ///< in any unit
  std::optional<double> thickness{};      ///< m
  std::optional<Pulse> pulse{};           ///< in seconds
  std::optional<double> temperature{};    ///< K
  std::optional<double> diameter{};       ///< m
  std::optional<Baseline> baseline{};     ///< what its file format implies
  std::optional<double> laser_spot{};     ///< m, across; read only by fits on the disc
  std::optional<double> detector_spot{};  ///< m, the same
};

namespace detail {

inline constexpr std::size_t least_samples = 20;

inline constexpr Range sample_time_range{.lower = -1e9, .upper = 1e9};  // s

inline bool has_small_spot(const Shot& shot) {
  return shot.laser_spot && shot.laser_spot < shot.diameter;
}

inline void validate(const Shot& shot) {
  require_size("signal", shot.signal.size(), shot.time.size());
  for (std::size_t i = 0; i < shot.time.size(); ++i) {
    require("sample time", shot.time(i),
            {.lower = i > 0 ? shot.time(i - 1) : sample_time_range.lower,
             .upper = sample_time_range.upper});
    require("signal", shot.signal(i), {.lower = -1e100, .upper = 1e100});
  }
  if (!shot.thickness) {
    throw InvalidArgument(advise("the thickness is not known; ", remedy::give_thickness));
  }
  if (!shot.pulse) {
    throw InvalidArgument(advise("the pulse width is not known; ", remedy::give_pulse_width));
  }
  require("thickness in m", *shot.thickness, {.lower = 1e-9, .upper = 10});
  if (shot.temperature) require("temperature in K", *shot.temperature, positive);
}

}  // namespace detail
}  // namespace radflash
