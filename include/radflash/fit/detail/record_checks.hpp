#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/estimate/detail/record.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/model/shot.hpp>

namespace radflash::detail {

/// Whether a signal zigzags, as a computed curve without noise does not.
inline bool is_noisy(std::span<const double> signal) {
  std::size_t turns = 0;
  for (std::size_t i = 2; i < signal.size(); ++i) {
    turns += (signal[i] - signal[i - 1]) * (signal[i - 1] - signal[i - 2]) < 0 ? 1U : 0U;
  }
  return turns > 4 + signal.size() / 100;
}

/// A run of samples pinned at one extreme value, which coarse digitising would not explain.
inline bool is_pinned(std::span<const double> signal, double extreme, double swing) {
  std::size_t run = 0;
  std::size_t longest = 0;
  double quantum = infinity;
  std::vector<double> approaches;
  for (std::size_t i = 1; i < signal.size(); ++i) {
    const double step = std::abs(signal[i] - signal[i - 1]);
    run = signal[i] == extreme ? run + 1 : 0;
    longest = std::max(longest, run);
    if (step > 0) quantum = std::min(quantum, step);
    if (step > 0 && (signal[i] == extreme || signal[i - 1] == extreme)) approaches.push_back(step);
  }
  // Rounding reaches an extreme by a quantum or two; a clipped signal runs into it.
  constexpr std::size_t shortest_run = 8;
  constexpr double least_quanta = 3.5;
  constexpr double least_share = 1e-4;
  return longest >= shortest_run &&
         median(approaches) > std::max(least_quanta * quantum, least_share * swing);
}

/// A detector at the end of its range goes quiet: the top of the record has lost its noise.
inline bool is_quiet_plateau(const Record& record, double top) {
  constexpr double plateau_depth = 0.05;  // Of the swing.
  constexpr double clear_depth = 0.2;
  constexpr double least_quietening = 8;
  const std::vector<double> rough = roughness(record.signal);
  const double swing = record.swing();
  std::vector<double> near_top;
  std::vector<double> elsewhere;
  for (std::size_t i = 1; i + 1 < record.size(); ++i) {
    const double depth = std::abs(record.signal[i] - top);
    if (depth < plateau_depth * swing) near_top.push_back(std::abs(rough[i]));
    if (depth > clear_depth * swing) elsewhere.push_back(rough[i]);
  }
  return near_top.size() > record.size() / 10 && elsewhere.size() >= least_samples &&
         least_quietening * mean(near_top) < robust_deviation(elsewhere);
}

inline std::vector<Warning> detector_faults(const Record& record, bool rises) {
  std::vector<Warning> warnings;
  const auto [lowest, highest] = std::ranges::minmax(record.signal);
  const double top = rises ? highest : lowest;
  const bool noisy = is_noisy(record.signal);
  bool saturated = noisy && is_quiet_plateau(record, top);
  for (const double extreme : {lowest, highest}) {
    if ((noisy || extreme == top) && is_pinned(record.signal, extreme, highest - lowest)) {
      saturated = saturated || extreme == top;
      warn(warnings, WarningKind::clipped, "the signal is clipped at ", extreme, " in ",
           std::ranges::count(record.signal, extreme),
           " samples, so the diffusivity is unreliable");
    }
  }
  if (saturated) {
    warn(warnings, WarningKind::saturated, "the detector is saturated near ", to_text(top, 3),
         ", so the diffusivity is unreliable; lower the gain or the energy");
  }
  return warnings;
}

}  // namespace radflash::detail
