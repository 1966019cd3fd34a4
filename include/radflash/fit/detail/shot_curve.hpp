#pragma once

#include <cstddef>

#include <radflash/fit/detail/shot_fit.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The result's samples are some of the shot's, in their order.
inline ShotCurve curve_of(const Shot& shot, const AnyModel& model, const NamedValues& values,
                          const FitResult& result) {
  ShotCurve curve{{shot.time.begin(), shot.time.end()}, {shot.signal.begin(), shot.signal.end()}};

  try {
    curve.fitted = signal_of(model, values, curve.time);
  } catch (const Error&) {
    curve.fitted.clear();
  }
  std::size_t next = 0;
  for (std::size_t i = 0; i < curve.time.size(); ++i) {
    const bool used = next < result.time.size() && result.time(next) == curve.time[i] &&
                      result.signal(next) == curve.signal[i];
    curve.used.push_back(used);
    if (used && !curve.fitted.empty()) curve.fitted[i] = result.fitted(next);
    next += used ? 1 : 0;
  }
  return curve;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
