#pragma once

#include <utility>
#include <vector>

#include <radflash/instrument/bends.hpp>
#include <radflash/instrument/detail/candidates.hpp>
#include <radflash/instrument/high_pass.hpp>
#include <radflash/instrument/pickup.hpp>
#include <radflash/instrument/rig.hpp>

namespace radflash {
namespace detail {

/// Makes a row's `attach` from the members of the context that its term is built from.
template <InstrumentTerm Term, auto... Members>
AnyModel attach(AnyModel inner, const TermContext& context) {
  return wrap(std::move(inner), Term{context.*Members...});
}

inline AnyModel attach_amplitude(const AnyModel& inner, const TermContext& context) {
  return Lifted::around(wrap(inner, terms::Amplitude{context.polarity}), inner, Mapping::linear);
}

inline AnyModel attach_hum(AnyModel inner, const TermContext& context) {
  for (std::size_t k = 0; k < context.hum.size(); ++k)
    inner = wrap(std::move(inner), terms::Hum{context.hum[k], k + 1});
  return inner;
}

}  // namespace detail

RADFLASH_ENTRY std::vector<RigTerm> usual_terms() {
  using namespace terms;
  using detail::attach;
  using Is = TermContext;
  return {{"see_through", attach<SeeThrough>, "share of the front face in the signal"},
          {"detector_curve",
           attach<DetectorCurve>,
           "the detector reads theta + this theta^2",
           {detail::curved_detector}},
          {"saturation",
           attach<Saturation>,
           "the rise over the limit that the detector softly nears",
           {detail::soft_saturation}},
          {"amplitude", detail::attach_amplitude, "signal for theta = 1 (default 1)", {}, true},
          {"stray_light",
           attach<StrayLight>,
           "height of the laser's own light in the signal",
           {detail::stray_light}},
          {"lag",
           attach<Lag, &Is::duration>,
           "time constant of the detector",
           {detail::detector_lag, detail::long_lag}},
          {"high_pass",
           attach<HighPass, &Is::duration>,
           "time constant of an AC-coupled amplifier",
           {detail::ac_coupling}},
          {"pickup",
           attach<Pickup, &Is::duration>,
           "electrical kick at the pulse, of either sign",
           {detail::electrical_pickup}},
          {"pulse_width",
           attach<LaserPulse, &Is::pulse, &Is::duration>,
           "",
           {detail::other_pulse_width},
           true},
          {"delay",
           attach<Delay, &Is::delays, &Is::delay, &Is::duration>,
           "of the pulse, of either sign",
           {detail::delayed_pulse, detail::early_pulse, detail::jittering_trigger}},
          {"offset", attach<Offset>, "baseline"},
          {"drift", attach<Drift>, "of the baseline, per second", {detail::baseline_drift}},
          {"hum_sine", detail::attach_hum}};
}

}  // namespace radflash
