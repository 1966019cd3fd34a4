#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/heat/detail/stack/radiating_layer.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The Laplace transform of theta at a probe, after an instantaneous pulse on a linear stack whose
/// layers are two-ports.
class TransferFunction {
 public:
  /// For up to `ordinates` in a hemisphere, split ones included. Each layer keeps its last
  /// `remembered` sets of modes.
  TransferFunction(std::size_t ordinates, std::size_t remembered)
      : builder_(ordinates), remembered_(remembered) {}

  /// `rung` is read only if a layer is semi-transparent. The probe's lag is left to the caller.
  template <PhaseFunction Phase>
  [[nodiscard]] bool build(const Stack& stack, const StackOptics& optics, const Probe& probe,
                           const StackRung* rung, Checks& checks) {
    lay_out(stack, probe);
    const auto loss = [&](const Face& face, bool is_bare, std::size_t run) {
      double opaque = 1;
      for (std::size_t g = 0; is_bare && g < optics.runs[run].groups.size(); ++g)
        opaque -= optics.runs[run].groups[g].emission.slope();
      return face.loss + face.emissivity * std::max(opaque, 0.0) * black_conductance(stack);
    };
    front_loss_ = loss(stack.front, sections_[0].radiates, 0);
    rear_loss_ = loss(stack.rear, sections_[count_ - 1].radiates, optics.runs.size() - 1);
    for (const StackOptics::Run& run : optics.runs) {
      Section& section = sections_[run.first];
      section.modes = builder_.build<Phase>(stack, run, *rung, section.probe, section.source,
                                            section.memory, checks);
      if (section.modes == nullptr) return false;
    }
    return true;
  }

  /// For the radial profile J0(wavenumber r); `square` is the wavenumber squared, in 1 / m^2.
  /// One sweep from the rear carries the admittance of all that lies behind a plane, and what the
  /// probe reads for a unit temperature there.
  [[nodiscard]] ComplexBatch at(const ComplexBatch& s, double square) const {
    ComplexBatch behind{Batch(rear_loss_)};
    ComplexBatch gain;
    for (std::size_t i = count_; i-- > 0;) {
      const Section& section = sections_[i];
      if (section.contact > 0) {
        const ComplexBatch passed = reciprocal(1 + section.contact * behind);
        behind = behind * passed;
        gain = gain * passed;
      }
      if (section.probe_at_rear) gain = {Batch(1.0)};
      if (section.resistance == 0) continue;
      const ComplexBatch shifted = section.radial_diffusivity * square + s;
      if (section.probe || section.source) {
        Taps taps;
        const TwoPort port = tapped(section, shifted, taps);
        if (section.source) return capacity_ * from_source(port, taps, behind, gain);
        const ComplexBatch load = behind;
        const ComplexBatch rear_flux = load * pass(port, behind, gain);
        gain = taps.probe.front * behind - taps.probe.rear * rear_flux;
      } else if (section.radiates) {
        pass(section.modes->two_port(shifted, nullptr), behind, gain);
      } else {
        pass(OpaqueLayer(section.time * shifted, section.resistance).two_port(), behind, gain);
      }
    }
    return capacity_ * gain * reciprocal(front_loss_ + behind);
  }

 private:
  struct Section {
    double resistance = 0;  ///< 0 for an ideal coating
    double time = 0;        ///< l^2 / a
    double radial_diffusivity = 0;
    double contact = 0;  ///< behind it, unless a semi-transparent layer holds that
    bool radiates = false;
    bool probe_at_rear = false;
    std::optional<Profile> probe;   ///< if it is anywhere else in this layer
    std::optional<Profile> source;  ///< if it has a depth
    const RadiatingLayer* modes = nullptr;
    LayerMemory memory;
  };

  void lay_out(const Stack& stack, const Probe& probe) {
    count_ = stack.layers.size();
    while (sections_.size() < count_) sections_.emplace_back().memory = LayerMemory(remembered_);
    for (std::size_t i = 0; i < count_; ++i) {
      const Layer& layer = stack.layers[i];
      Section& section = sections_[i];
      section.resistance = layer.resistance();
      section.time = section.resistance * layer.heat_capacity();
      section.radial_diffusivity = layer.in_plane_diffusivity();
      section.radiates = layer.is_semi_transparent();
      const bool opaque_pair =
          i + 1 < count_ && !section.radiates && !stack.layers[i + 1].is_semi_transparent();
      section.contact = opaque_pair ? layer.contact : 0;
      section.probe_at_rear = false;
      section.probe = section.source = std::nullopt;
    }
    Section& probed = sections_[probe.layer];
    // The rear port of a semi-transparent layer is beyond its contact.
    probed.probe_at_rear =
        probed.resistance == 0 || (probe.weighting.position == 1 && probe.weighting.depth == 0 &&
                                   (!probed.radiates || probe.layer + 1 == count_));
    if (!probed.probe_at_rear) probed.probe = Profile(probe.weighting);
    if (laser_weighting(stack).depth > 0) sections_[0].source = Profile(laser_weighting(stack));

    capacity_ = stack.heat_capacity();
  }

  static TwoPort tapped(const Section& section, const ComplexBatch& s, Taps& taps) {
    if (section.radiates) return section.modes->two_port(s, &taps);
    const OpaqueLayer layer(section.time * s, section.resistance);
    taps = layer.taps(section.probe, section.source);
    return layer.two_port();
  }

  /// Moves the sweep to the front of a layer. Returns T_rear over T_front.
  [[gnu::always_inline]] static ComplexBatch pass(const TwoPort& port, ComplexBatch& behind,
                                                  ComplexBatch& gain) {
    const ComplexBatch inverse = reciprocal(port.a + port.b * behind);
    const ComplexBatch ratio = port.scale * inverse;
    behind = (port.c + port.d * behind) * inverse;
    gain = gain * ratio;
    return ratio;
  }

  /// The probe's reading when the first layer, between its two loads, holds the source.
  [[nodiscard]] ComplexBatch from_source(const TwoPort& port, const Taps& taps,
                                         const ComplexBatch& behind,
                                         const ComplexBatch& gain) const {
    const ComplexBatch rear_loaded = port.c + port.d * behind;
    const ComplexBatch inverse = reciprocal(rear_loaded + front_loss_ * (port.a + port.b * behind));
    const ComplexBatch front =
        inverse * (taps.source.front * rear_loaded - port.scale * behind * taps.source.rear);
    const ComplexBatch rear = inverse * (taps.source.rear * (port.c + front_loss_ * port.a) -
                                         front_loss_ * port.scale * taps.source.front);
    return (gain - taps.probe.rear * behind) * rear - front_loss_ * taps.probe.front * front +
           taps.direct;
  }

  RadiatingLayerBuilder builder_;
  std::size_t remembered_;
  std::vector<Section> sections_;  // Those beyond `count_` keep their storage.
  std::size_t count_ = 0;
  double front_loss_ = 0;
  double rear_loss_ = 0;
  double capacity_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
