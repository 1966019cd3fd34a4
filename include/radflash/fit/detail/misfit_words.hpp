#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/detail/shot_fit.hpp>

// What residuals look like, and which measurement would find their cause.
namespace radflash::detail::inline RADFLASH_ISA {

/// Names the stretch whose mean stands furthest from 0, in deviations.
inline std::string describe_misfit(const ShotFit& fit) {
  const std::vector<double> residuals = fit.residuals();
  const std::vector<double>& time = fit.record->time;
  const std::size_t count = residuals.size();
  std::vector<double> sums(count + 1);
  for (std::size_t i = 0; i < count; ++i) sums[i + 1] = sums[i] + residuals[i];
  std::size_t first = 0;
  std::size_t length = count;
  const auto weight = [&](std::size_t from, std::size_t size) {
    return std::abs(sums[from + size] - sums[from]) / std::sqrt(static_cast<double>(size));
  };
  for (std::size_t size = 4; size < count; size += size / 2) {
    for (std::size_t from = 0; from + size <= count; from += size / 4) {
      if (weight(from, size) <= weight(first, length)) continue;
      first = from;
      length = size;
    }
  }
  const Outline& outline = fit.problem->outline;
  const double share = (sums[first + length] - sums[first]) / static_cast<double>(length) /
                       std::max(outline.rise, fit.floor());
  const double age = (time[first + length / 2] - fit.onset()) / outline.rise_time;
  const char* const advice =
      age < 0 ? "before the pulse; record the baseline without firing"
      : age < 0.4
          ? "just after the pulse; record the pulse's shape, and a shot with the beam blocked"
      : age < 3 ? "during the rise; time the detector, and repeat the shot at half the energy and "
                  "on another thickness"
                : "in the cooling; record the baseline without firing, and check the holder and "
                  "the amplifier's coupling";
  return join("The record lies ", to_text(100 * std::abs(share), 2), " % of the rise ",
              share > 0 ? "above" : "below", " the fit from ",
              to_text(1e3 * (time[first] - fit.onset()), 3), " to ",
              to_text(1e3 * (time[first + length - 1] - fit.onset()), 3), " ms, ", advice);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
