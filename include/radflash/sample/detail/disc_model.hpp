#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/sample/detail/stack_signal.hpp>
#include <radflash/sample/disc_model.hpp>
#include <radflash/sample/slab_model.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The model of a DiscShape, as a stack of one layer.
class DiscModel {
 public:
  DiscModel(const DiscShape& shape, double duration, StackSignal workspaces)
      : slab_(shape.model, shape.thickness, duration),
        shape_(shape),
        signal_(std::move(workspaces)) {
    stack_.diameter = shape.diameter.value_or(0);
    stack_.laser.spot = spot_within(shape.laser_spot.value_or(infinity));
  }

  [[nodiscard]] std::string_view name() const { return slab_.name(); }
  [[nodiscard]] std::vector<NamedValues> starts() const { return slab_.starts(); }

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    std::vector<ParameterDescription> all = slab_.parameters();
    if (shape_.absorbs_in_depth) all.push_back(describe_depth(shape_.thickness));
    if (shape_.diameter)
      all.push_back(describe_detector_spot(*shape_.diameter, shape_.detector_spot));
    return all;
  }

  void evaluate(const SignalQuery& query, std::span<double> signal) {
    const std::span<const double> groups = query.values.subspan(1);
    const double thickness = shape_.thickness;
    // Only the groups matter, so the heat capacity and the temperature are chosen to give them.
    constexpr double conductance = 100;  // k / l, in W / (m^2 K)
    const double root = std::sqrt(conductance * thickness / query.values[0]);
    Layer sample{"", thickness, query.values[0], root, root};
    Layer coating;
    double radiation = shape_.model == Model::diathermic ? groups[0] * groups[1] : 0;  // 1 / Np
    Band band;
    if (shape_.model == Model::coupled) {
      radiation = 1 / groups[1];
      const double extinction = groups[2] / thickness;
      band = {.absorption = extinction * (1 - groups[3]),
              .scattering = extinction * groups[3],
              .anisotropy = groups[4]};
      coating.emissivity = groups[5];
    }
    const bool radiates = radiation > 1e-14;
    if (radiates) sample.bands = {band};
    stack_.temperature = radiates ? std::cbrt(radiation * conductance / (4 * stefan_boltzmann)) : 0;
    stack_.layers = radiates ? std::vector{coating, sample, coating} : std::vector{sample};
    stack_.front.loss = stack_.rear.loss = groups[0] * conductance;
    if (shape_.absorbs_in_depth) stack_.laser.depth = groups[1];
    if (shape_.diameter) {
      stack_.rim.loss = stack_.front.loss;
      stack_.detector.spot = spot_within(groups.back());
    }
    signal_.evaluate(stack_, query, signal);
  }

 private:
  /// A beam or a field of view that is wider than the disc covers its face.
  [[nodiscard]] double spot_within(double spot) const {
    return spot < stack_.diameter ? spot : infinity;
  }

  SlabModel<> slab_;
  DiscShape shape_;
  Stack stack_;
  StackSignal signal_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY DiscMaker disc_maker() {
  return [solvers = detail::StackSignal()](const DiscShape& shape, double duration) {
    detail::validate(shape);
    return AnyModel(detail::DiscModel(shape, duration, solvers));
  };
}

}  // namespace radflash::inline RADFLASH_ENTRIES
