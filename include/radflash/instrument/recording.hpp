#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/heat/detail/time_order.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/instrument/rig.hpp>
#include <radflash/math/random.hpp>
#include <radflash/model/shot.hpp>

namespace radflash {

/// signal = amplitude (theta_rear + see_through theta_front) + offset + drift t + noise.
struct Detector {
  double amplitude = 1;
  double see_through = 0;
  double offset = 0;
  double drift = 0;        ///< per second
  double noise = 0;        ///< standard deviation, in the unit of the signal
  double correlation = 0;  ///< of the noise, from one sample to the next
  std::uint64_t seed = 1;
};

/// Further flaws of an instrument, as the terms of instrument/terms.hpp define them.
struct Instrument {
  double delay = 0;        ///< s, of either sign; the shot's own pulse does not tell of it
  double lag = 0;          ///< s
  double stray_light = 0;  ///< in the unit of the signal
  double hum = 0;          ///< the signal gains hum sin(2 pi mains t + hum_phase)
  double hum_phase = 0;    ///< rad
  double mains = 50;       ///< Hz
};

namespace detail {

inline void add_noise(Shot& shot, const Detector& detector) {
  require("noise", detector.noise, non_negative);
  require("noise correlation", detector.correlation,
          {.lower = -1, .upper = 1, .open_lower = true, .open_upper = true});
  Random random(detector.seed);
  const double fresh = std::sqrt(1 - detector.correlation * detector.correlation);
  double noise = random.normal();
  for (double& value : shot.signal) {
    noise = detector.correlation * noise + fresh * random.normal();
    value = require("signal", value + detector.noise * noise, finite);
  }
}

}  // namespace detail

inline namespace RADFLASH_ISA {

/// The record that a sample gives at `times`, in seconds and in any order. `rig.known` has values
/// by name, for the sample's parameters and for any term; they win over those of `detector` and
/// `instrument`. Throws as the model does, and InvalidArgument for a wrong name or value.
[[nodiscard]] inline Shot simulate_model_shot(const AnyModel& sample, const Pulse& pulse,
                                              std::span<const double> times,
                                              const Detector& detector = {},
                                              const Instrument& instrument = {},
                                              const Rig& rig = {}) {
  using namespace detail;
  require("hum", instrument.hum, finite);
  require("hum phase", instrument.hum_phase, finite);
  for (const double time : times) require("output time", time, finite);
  NamedValues values = rig.known;
  values.insert({{"amplitude", detector.amplitude},
                 {"see_through", detector.see_through},
                 {"offset", detector.offset},
                 {"drift", detector.drift},
                 {"delay", instrument.delay},
                 {"lag", instrument.lag},
                 {"stray_light", instrument.stray_light},
                 {"hum_sine", instrument.hum * std::cos(instrument.hum_phase)},
                 {"hum_cosine", instrument.hum * std::sin(instrument.hum_phase)}});
  std::vector<ParameterDescription> described = sample.parameters();
  for (ParameterDescription& term : parameters_of(rig)) described.push_back(std::move(term));
  for (const auto& [name, value] : values) {
    const auto found = std::ranges::find(described, name, &ParameterDescription::name);
    if (found != described.end()) {
      require(name, value, found->allowed);
    } else if (value != 0 || rig.known.contains(name)) {
      throw InvalidArgument(join("neither the sample nor the instrument has a parameter ", name));
    }
  }
  TimeOrder order;
  const std::span<const double> sorted = order.sorted(times);
  const TermContext context{
      .pulse = pulse,
      .duration = std::max(sorted.empty() ? 0 : sorted.back() - values["delay"], 1e-100),
      .hum = {instrument.mains}};
  // A lag of 0 would only approximate its input.
  const auto is_named = [&](std::string_view name) {
    return name == "lag" ? values["lag"] > 0 : values.contains(name);
  };
  std::vector<double> clean = signal_of(chained(sample, rig, context, is_named), values, sorted);
  order.restore(clean.data());
  Shot shot{.time = to_array(times), .signal = to_array(clean), .pulse = pulse};
  add_noise(shot, detector);
  return shot;
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
