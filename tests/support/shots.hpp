#pragma once

#include <string>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>

#include "catch.hpp"

/// 4 mm2/s and 2 mm, so the half-rise time is 0.14 s.
inline radflash::Experiment plain(radflash::Model model = radflash::Model::classical,
                                  double noise = 0.005) {
  return {model, {0.3, 0.6, 2, {1.5, 0.5, 0.3, 0.8}}, 2e-3,
          4e-6,  radflash::Pulse::rectangular(2e-3),  {.noise = noise}};
}

inline radflash::Shot record(const radflash::Experiment& experiment, double from = -0.05,
                             double to = 1, std::size_t points = 1000) {
  radflash::Spectral<> solver;
  return simulate_shot(solver, experiment, radflash::evenly_spaced(from, to, points));
}

inline radflash::Shot flawed(const radflash::Experiment& experiment,
                             const radflash::Instrument& instrument, std::size_t points = 1000) {
  radflash::Spectral<> solver;
  return simulate_flawed_shot(solver, experiment, instrument,
                              radflash::evenly_spaced(-0.05, 1, points));
}

inline double width(const radflash::FitResult& result) {
  const auto interval = result.interval.value_or(radflash::Interval{});
  return (interval.upper.value_or(1) - interval.lower.value_or(0)) / result.diffusivity();
}

inline bool covers(const radflash::FitResult& result, double truth) {
  const auto interval = result.interval.value_or(radflash::Interval{0, 0});
  return interval.lower.value_or(0) <= truth && truth <= interval.upper.value_or(1);
}

inline double value_named(const radflash::FitResult& result, const char* name) {
  const radflash::ParameterEstimate* estimate = find_estimate(result.estimates, name);
  return estimate != nullptr ? estimate->value : -1;
}

inline std::string notes_of(const radflash::FitResult& result) {
  std::string text;
  for (const std::string& note : result.notes) text.append(note).append("\n");
  return text;
}

inline std::string warnings_of(const radflash::FitResult& result) {
  std::string text;
  for (const radflash::Warning& warning : result.warnings) {
    text.append(warning.message).append("\n");
  }
  return text;
}

inline std::vector<radflash::FitResult> fit_jointly(
    std::span<const radflash::Shot> shots, const std::vector<std::string>& shared,
    const radflash::FitOptions& options = {},
    const radflash::AnySample& sample = radflash::slab_sample()) {
  std::vector<radflash::FitResult> results;
  for (const radflash::ShotOutcome& shot :
       analyse(shots_in_memory(shots), sample, {},
               {.fit = options, .shared = shared, .keep_going = false, .each = true})
           .shots)
    results.push_back(shot.result.value_or(radflash::FitResult{}));
  return results;
}

/// With one standard deviation of its thickness, in m.
inline radflash::FitResult fit_roughly_thick(const radflash::Shot& shot,
                                             const radflash::FitOptions& options,
                                             double deviation) {
  return analyse(radflash::shots_in_memory(std::span(&shot, 1)), radflash::slab_sample(), {},
                 {.fit = options, .deviations = {{"thickness", deviation}}})
      .shots.at(0)
      .result.value_or(radflash::FitResult{});
}

inline const radflash::FitOptions classical{.model = radflash::Model::classical};
