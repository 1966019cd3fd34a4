#pragma once

#include <algorithm>
#include <array>

#include <radflash/estimate/signal_model.hpp>

namespace radflash::detail {

/// In units of l^2 / a: by then, a sample under a steady pulse warms at one rate throughout.
inline constexpr double steady_fo = 2;

/// The share of the heat crossing a sample that radiation carries. Conduction carries a flux in
/// proportion to the difference between the faces' temperatures, so it is the share by which
/// radiation lowers that. Both sets of values are without losses, and the `dark` ones without
/// radiation too. `duration`, in s, is long enough for steady heating.
inline double radiative_share(const AnyModel& model, const NamedValues& values,
                              const NamedValues& dark, double duration) {
  const auto difference = [&](const NamedValues& own) {
    return signal_of(model, own, std::array{duration},
                     {.pulse = Pulse::rectangular(1.25 * duration), .see_through = -1})[0];
  };
  return std::clamp(1 - difference(values) / difference(dark), 0.0, 1.0);
}

}  // namespace radflash::detail
