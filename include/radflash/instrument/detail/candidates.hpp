#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/statistics.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/sample/candidate.hpp>

// When the automatic choice takes each built-in term.
namespace radflash::detail {

inline constexpr Candidate delayed_pulse{.parameter = "delay",
                                         .noun = "a delay of the pulse",
                                         .remedy = remedy::free_delay,
                                         .effect = Effect::timing,
                                         .usual_shift = 0.08};

/// A lag and the slab's slowest decay can change places: a slow detector on a much faster sample
/// fits most shots about as well as the truth. So a lag that rules the rise is hard to believe.
inline constexpr Candidate detector_lag{
    .parameter = "lag",
    .noun = "a detector lag",
    .remedy = remedy::free_lag,
    .effect = Effect::timing,
    .threshold = 13,
    .usual_shift = 0.08,
    .form_error = 0.05,
    .is_plausible =
        [](const FitView& fit) { return (*fit.found)["lag"].value <= fit.slowest_decay; },
    .surcharge = 50,
    .far_start =
        [](NamedValues& start, double& diffusivity, double rise_time) {
          start["lag"] = rise_time / 2;
          diffusivity *= 1.7;
        }};

inline constexpr Candidate other_pulse_width{
    .parameter = "pulse_width",
    .noun = "another pulse width",
    .remedy = remedy::free_pulse_width,
    .effect = Effect::timing,
    .threshold = 16,
    .form_error = 0.05,
    .can_show = [](const FitView& fit) { return fit.lit.upper > fit.lit.lower; }};

inline constexpr Candidate stray_light{.parameter = "stray_light",
                                       .noun = "stray light",
                                       .remedy = remedy::free_stray_light,
                                       .effect = Effect::flash,
                                       .can_show = [](const FitView& fit) {
                                         return fit.before_pulse() < fit.time.size() &&
                                                fit.time[fit.before_pulse()] < fit.lit.upper;
                                       }};

/// Whether the samples before the pulse are closer to the fitted drift than to a level baseline.
inline bool drift_shows_before_pulse(const FitView& fit) {
  const std::span<const double> times = fit.time.first(fit.before_pulse());
  const double middle = mean(times);
  const double drift = (*fit.found)["drift"].value;
  double gain = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double drifted = drift * (times[i] - middle);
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
                                          .surcharge = 36};

/// Hum can be told from the signal if the samples see at least one period of it or its alias.
inline bool resolves_hum(std::span<const double> time, double frequency) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < time.size(); ++i) gaps.push_back(time[i] - time[i - 1]);
  const double gap = median(gaps);
  const double seen = gap > 0 ? std::abs(std::remainder(frequency, 1 / gap)) : frequency;
  return seen * (time.back() - time.front()) >= 1;
}

template <int Hertz>
constexpr Candidate mains_hum(std::string_view noun) {
  return {.parameter = "hum_sine",
          .noun = noun,
          .remedy = remedy::give_mains,
          .effect = Effect::baseline,
          .threshold = 15,
          .can_show = [](const FitView& fit) { return resolves_hum(fit.time, Hertz); },
          .size =
              [](const Estimation& fit) {
                return to_text(std::hypot(fit["hum_sine"].value, fit["hum_cosine"].value), 3);
              },
          .mains = Hertz};
}

}  // namespace radflash::detail
