#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/math/statistics.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/sample/candidate.hpp>

// When the automatic choice takes each built-in term.
namespace radflash::detail {

/// A trigger is known to a sample at best. Only a record that starts at its own time zero may hold
/// the pulse anywhere.
inline bool is_near_trigger(const FitView& fit) {
  const double slack = fit.spacing;
  return fit.may_reach("delay", -slack) &&
         (fit.time.front() > -slack || fit.may_reach("delay", -slack - fit.slowest_decay, -1));
}

/// It stands in for nearly anything that hastens or holds back the rise.
inline constexpr Candidate delayed_pulse{
    .parameter = "delay",
    .noun = "a delay of the pulse",
    .remedy = remedy::free_delay,
    .effect = Effect::timing,
    .usual_shift = 0.08,
    .raising = 0.75,
    .is_plausible = is_near_trigger,
    .surcharge = 6,
    .objection =
        "a pulse comes neither before its trigger nor long after; record it with a photodiode"};

/// A lag and the slab's slowest decay can change places: a slow detector on a much faster sample
/// fits most shots about as well as the truth. So a lag that rules the rise is hard to believe.
inline constexpr Candidate detector_lag{
    .parameter = "lag",
    .noun = "a detector lag",
    .remedy = remedy::free_lag,
    .effect = Effect::timing,
    .threshold = 13,
    .usual_shift = 0.08,
    .raising = 1,
    .form_error = 0.05,
    .is_plausible =
        [](const FitView& fit) { return (*fit.found)["lag"].value <= 0.7 * fit.slowest_decay; },
    .surcharge = 50,
    .far_start =
        [](NamedValues& start, double& diffusivity, double rise_time) {
          start["lag"] = rise_time / 2;
          diffusivity *= 1.7;
        },
    .objection = "it rivals the rise; time the detector's answer to a flash of light"};

/// A laser may shine on past its setting. One that seems to stop far short of it only hastens the
/// rise, as a pulse before its trigger does.
inline constexpr Candidate other_pulse_width{
    .parameter = "pulse_width",
    .noun = "another pulse width",
    .remedy = remedy::free_pulse_width,
    .effect = Effect::timing,
    .threshold = 16,
    .form_error = 0.05,
    .can_show = [](const FitView& fit) { return fit.lit.upper > fit.lit.lower; },
    .is_plausible =
        [](const FitView& fit) { return fit.lit.upper - fit.lit.lower >= fit.stated_width / 2; },
    .surcharge = 6,
    .sharing = Sharing::pulse};

inline constexpr Candidate stray_light{
    .parameter = "stray_light",
    .noun = "stray light",
    .remedy = remedy::free_stray_light,
    .effect = Effect::flash,
    .can_show =
        [](const FitView& fit) {
          return fit.before_pulse() < fit.time.size() &&
                 fit.time[fit.before_pulse()] < fit.lit.upper;
        },
    .is_plausible =
        [](const FitView& fit) {
          return fit.may_reach("stray_light", 0,
                               std::copysign(1.0, (*fit.found)["amplitude"].value));
        },
    .surcharge = 12,
    .objection = "light cannot be negative; record a shot with the laser's beam blocked",
    .sharing = Sharing::none};

/// It and the sample's cooling can change places, so it also starts from a sample without losses.
inline constexpr Candidate ac_coupling{
    .parameter = "high_pass",
    .noun = "a high-pass of the amplifier",
    .remedy = remedy::free_high_pass,
    .threshold = 13,
    .usual_shift = 0.02,
    .odds = 0.15,
    .form_error = 0.03,
    .is_plausible =
        [](const FitView& fit) { return (*fit.found)["high_pass"].value >= 2 * fit.slowest_decay; },
    .surcharge = 12,
    .far_start =
        [](NamedValues& start, double& /*diffusivity*/, double rise_time) {
          start["high_pass"] = 8 * rise_time;
          start["biot"] = 0.03;
        },
    .objection = "it would cut into the rise; time the amplifier's answer to a step",
    .power = -1};

/// The curve over its usual size: that of a rise of 8 K at room temperature, and less when hot.
inline double relative_curve(const FitView& fit) {
  constexpr double room = 300;  // K
  return (*fit.found)["detector_curve"].value / 0.12 *
         std::max(1.0, fit.temperature.value_or(room) / room);
}

/// Most infrared detectors bend a little, so a usual curve needs little evidence.
inline constexpr Candidate curved_detector{
    .parameter = "detector_curve",
    .noun = "a curve in the detector's response",
    .remedy = remedy::free_detector_curve,
    .threshold = 4.5,
    .usual_shift = 0.02,
    .odds = 0.25,
    .raising = 1,
    .form_error = 0.1,
    .is_plausible =
        [](const FitView& fit) { return relative_curve(fit) >= 0 && relative_curve(fit) < 5; },
    .surcharge = 14,
    .objection =
        "an infrared detector bends upward, and not far; repeat the shot at half the energy",
    .rarity =
        [](const FitView& fit) { return std::min(36.0, 2 * std::pow(relative_curve(fit), 2)); },
    .sharing = Sharing::rise};

/// A campaign shows lags so slight that this fits them as well, and it moves the diffusivity the
/// other way. So there it loses a tie.
inline constexpr Candidate soft_saturation{
    .parameter = "saturation",
    .noun = "a soft saturation of the detector",
    .remedy = remedy::free_saturation,
    .threshold = 7,
    .usual_shift = 0.02,
    .odds = 0.15,
    .raising = 0,
    .form_error = 0.1,
    .is_plausible = [](const FitView& fit) { return (*fit.found)["saturation"].value <= 1.2; },
    .surcharge = 12,
    .objection = "the rise would pass the detector's range; repeat the shot at half the gain",
    .rarity =
        [](const FitView& fit) {
          return std::min(24.0, 20 * std::pow((*fit.found)["saturation"].value, 2));
        },
    .power = 2,
    .sharing = Sharing::rise,
    .campaign_threshold = 13};

/// It has two parameters.
inline constexpr Candidate electrical_pickup{
    .parameter = "pickup",
    .noun = "electrical pickup",
    .remedy = remedy::free_pickup,
    .threshold = 18,
    .form_error = 0.05,
    .can_show =
        [](const FitView& fit) { return fit.time.front() < fit.lit.upper + fit.slowest_decay / 4; },
    .is_plausible =
        [](const FitView& fit) {
          return (*fit.found)["pickup_time"].value <= 3 * fit.slowest_decay;
        },
    .surcharge = 24,
    .caveat =
        "loose coats give a spike much like pickup, but not with the beam blocked; if the sample "
        "is coated, describe its layers in a setup",
    .objection = "it outlasts the rise; record a shot with the laser's beam blocked",
    .shared_parameter = "pickup_time"};

/// Whether the samples before the pulse are closer to the fitted drift than to a level baseline.
inline bool drift_shows_before_pulse(const FitView& fit) {
  const std::span<const double> times = fit.time.first(fit.before_pulse());
  const double centre = mean(times);
  const double drift = (*fit.found)["drift"].value;
  double gain = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double drifted = drift * (times[i] - centre);
    gain += drifted * (2 * (fit.signal[i] - fit.found->fitted[i]) + drifted);
  }
  return gain > fit.found->rms * fit.found->rms;
}

/// It imitates other losses, such as those at the rim, unless the baseline itself shows it.
inline constexpr Candidate baseline_drift{.parameter = "drift",
                                          .noun = "a drift of the baseline",
                                          .remedy = remedy::free_drift,
                                          .effect = Effect::baseline,
                                          .usual_shift = 0.02,
                                          .form_error = 0.1,
                                          .is_plausible = drift_shows_before_pulse,
                                          .surcharge = 36,
                                          .sharing = Sharing::none};

/// Hum can be told from the signal if the samples see at least one period of it or its alias.
inline bool resolves_hum(const FitView& fit, double frequency) {
  const double gap = fit.spacing;
  const double seen = gap > 0 ? std::abs(std::remainder(frequency, 1 / gap)) : frequency;
  return seen * (fit.time.back() - fit.time.front()) >= 1;
}

template <int Hertz>
constexpr Candidate mains_hum(std::string_view noun) {
  return {.parameter = "hum_sine",
          .noun = noun,
          .remedy = remedy::give_mains,
          .effect = Effect::baseline,
          .threshold = 15,
          .can_show = [](const FitView& fit) { return resolves_hum(fit, Hertz); },
          .size =
              [](const Estimation& fit) {
                return to_text(std::hypot(fit["hum_sine"].value, fit["hum_cosine"].value), 3);
              },
          .mains = Hertz,
          .sharing = Sharing::none};
}

}  // namespace radflash::detail
