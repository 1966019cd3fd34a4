#pragma once

#include <algorithm>
#include <vector>

#include <radflash/sample/candidate.hpp>

// The faults of a rig, with their odds and their priors. The table is in docs/reference/model.md.
namespace radflash::detail {

using PriorRows = std::vector<Row>;
using Starts = std::vector<NamedValues>;

inline constexpr Candidate delayed_pulse{
    "delay", "a delay of the pulse", remedy::free_delay, 0.04, [](const ShotScales& is) {
      return PriorRows{{"delay", Level::campaign, Scale::linear, 0, 0.1 * is.rise_time}};
    }};

/// Light in depth and a long lag imitate it, and first order does not lead there from them.
inline constexpr Candidate early_pulse{
    "delay",
    delayed_pulse.noun,
    remedy::free_delay,
    0.004,
    [](const ShotScales& is) {
      return is.delay < 0
                 ? PriorRows{{"delay", Level::campaign, Scale::linear, 0, 0.5 * is.rise_time}}
                 : PriorRows{};
    },
    1,
    [](const ShotScales& is) {
      return Starts{{{"delay", is.delay / (0.5 * is.rise_time)}, {"depth", -2.5}}};
    }};

inline constexpr Candidate jittering_trigger{
    "delay", "a trigger that jitters", remedy::free_delay, 0.02, [](const ShotScales& is) {
      return is.shots > 1 ? PriorRows{{"delay", Level::shot, Scale::linear, 0, 0.05 * is.rise_time}}
                          : PriorRows{};
    }};

inline constexpr Candidate detector_lag{
    "lag", "a detector lag", remedy::free_lag, 0.08, [](const ShotScales& is) {
      return PriorRows{log_row("lag", Level::gain, 0.04 * is.rise_time, 4)};
    }};

/// A quick sample behind it imitates a slow one, but no descent leads there from a short lag.
inline constexpr Candidate long_lag{
    "lag",
    detector_lag.noun,
    remedy::free_lag,
    0.004,
    [](const ShotScales& is) {
      return PriorRows{log_row("lag", Level::campaign, 0.6 * is.rise_time, 1.5)};
    },
    1,
    [](const ShotScales&) { return Starts{{{"lag", 0}, {"diffusivity", 0.9}, {"biot", -0.8}}}; }};

/// A flash gives the width a minimum between any two samples.
inline constexpr Candidate other_pulse_width{
    "pulse_width",
    "another pulse width",
    remedy::free_pulse_width,
    0.05,
    [](const ShotScales& is) {
      return PriorRows{log_row("pulse_width", Level::campaign,
                               is.pulse_width > 0 ? is.pulse_width : 0.02 * is.rise_time, 2.5)};
    },
    0,
    [](const ShotScales& is) {
      return is.flash > 0 ? Starts{{{"pulse_width", -0.55}}, {{"pulse_width", 0.55}}} : Starts{};
    }};

/// A flash is too sharp for first order.
inline constexpr Candidate stray_light{
    "stray_light",
    "stray light",
    remedy::free_stray_light,
    0.1,
    [](const ShotScales& is) {
      return PriorRows{
          {"stray_light", Level::campaign, Scale::linear, 0, std::max(0.2, is.flash) * is.drive}};
    },
    1,
    [](const ShotScales& is) { return is.flash > 0 ? Starts{{{"lag", -1}}} : Starts{}; }};

inline constexpr Candidate electrical_pickup{
    "pickup", "electrical pickup", remedy::free_pickup, 0.03, [](const ShotScales& is) {
      return PriorRows{
          {"pickup", Level::campaign, Scale::linear, 0, std::max(0.05, is.flash) * is.drive},
          log_row("pickup_time", Level::campaign, 0.15 * is.rise_time, 3.5)};
    }};

/// At one temperature, losses imitate it to first order.
inline constexpr Candidate ac_coupling{
    "high_pass",
    "a high-pass of the amplifier",
    remedy::free_high_pass,
    0.02,
    [](const ShotScales& is) {
      return PriorRows{log_row("high_pass", Level::campaign, 20 * is.rise_time, 4)};
    },
    -1,
    [](const ShotScales& is) {
      return is.temperatures == 1 ? Starts{{{"high_pass", -1}, {"biot", -0.5}}} : Starts{};
    }};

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
