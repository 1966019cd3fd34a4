#pragma once

#include <algorithm>
#include <vector>

#include <radflash/sample/candidate.hpp>

// The faults of a rig, with their odds and their priors. The table is in docs/reference/model.md.
namespace radflash::detail {

using PriorRows = std::vector<Row>;

inline constexpr Candidate delayed_pulse{
    "delay", "a delay of the pulse", remedy::free_delay, 0.04, [](const ShotScales& is) {
      return PriorRows{{"delay", Level::campaign, Scale::linear, 0, 0.1 * is.rise_time}};
    }};

inline constexpr Candidate detector_lag{
    "lag", "a detector lag", remedy::free_lag, 0.08, [](const ShotScales& is) {
      return PriorRows{log_row("lag", Level::gain, 0.04 * is.rise_time, 4)};
    }};

inline constexpr Candidate other_pulse_width{
    "pulse_width",
    "another pulse width",
    remedy::free_pulse_width,
    0.05,
    [](const ShotScales& is) {
      return PriorRows{log_row("pulse_width", Level::campaign,
                               is.pulse_width > 0 ? is.pulse_width : 0.02 * is.rise_time, 2.5)};
    },
    0};

inline constexpr Candidate stray_light{
    "stray_light", "stray light", remedy::free_stray_light, 0.1, [](const ShotScales& is) {
      return PriorRows{
          {"stray_light", Level::campaign, Scale::linear, 0, std::max(0.2, is.flash) * is.drive}};
    }};

inline constexpr Candidate electrical_pickup{
    "pickup", "electrical pickup", remedy::free_pickup, 0.03, [](const ShotScales& is) {
      return PriorRows{
          {"pickup", Level::campaign, Scale::linear, 0, std::max(0.05, is.flash) * is.drive},
          log_row("pickup_time", Level::campaign, 0.15 * is.rise_time, 3.5)};
    }};

inline constexpr Candidate ac_coupling{
    "high_pass",
    "a high-pass of the amplifier",
    remedy::free_high_pass,
    0.02,
    [](const ShotScales& is) {
      return PriorRows{log_row("high_pass", Level::campaign, 20 * is.rise_time, 4)};
    },
    -1};

inline constexpr Candidate curved_detector{
    "detector_curve", "a curve in the detector's response", remedy::free_detector_curve, 0.04,
    [](const ShotScales& is) {
      return PriorRows{{"detector_curve", Level::campaign, Scale::linear, 0,
                        0.08 * is.amplitude / is.largest, "detector"}};
    }};

inline constexpr Candidate soft_saturation{
    "saturation",
    "a soft saturation of the detector",
    remedy::free_saturation,
    0.02,
    [](const ShotScales& is) {
      return PriorRows{
          log_row("saturation", Level::campaign, 0.4 * is.amplitude / is.largest, 2, "detector")};
    },
    2};

inline constexpr Candidate baseline_drift{
    "drift", "a drift of the baseline", remedy::free_drift, 0.1, [](const ShotScales& is) {
      return PriorRows{{"drift", Level::shot, Scale::linear, 0, 0.05 * is.amplitude / is.duration}};
    }};

}  // namespace radflash::detail
