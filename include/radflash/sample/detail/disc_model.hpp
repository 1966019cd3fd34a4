#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/sample/detail/stack_signal.hpp>
#include <radflash/sample/slab.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A built-in model, linearised, on a disc whose rim loses heat as its faces do.
class DiscModel {
 public:
  DiscModel(Model model, const Shot& shot, double duration, StackSignal workspaces)
      : slab_(model, shot.thickness.value_or(0), duration),
        model_(model),
        thickness_(shot.thickness.value_or(0)),
        stack_{.laser = {.spot = spot_within(shot.laser_spot, shot)},
               .detector = {.spot = spot_within(shot.detector_spot, shot)},
               .diameter = shot.diameter.value_or(0)},
        signal_(std::move(workspaces)) {}

  [[nodiscard]] std::string_view name() const { return slab_.name(); }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return slab_.parameters(); }
  [[nodiscard]] std::vector<NamedValues> starts() const { return slab_.starts(); }

  void evaluate(const SignalQuery& query, std::span<double> signal) {
    const std::span<const double> groups = query.values.subspan(1);
    // Only the groups matter, so the heat capacity and the temperature are chosen to give them.
    constexpr double conductance = 100;  // k / l, in W / (m^2 K)
    const double root = std::sqrt(conductance * thickness_ / query.values[0]);
    Layer sample{"", thickness_, query.values[0], root, root};
    Layer coating;
    double radiation = model_ == Model::diathermic ? groups[0] * groups[1] : 0;  // 1 / Np
    Band band;
    if (model_ == Model::coupled) {
      radiation = 1 / groups[1];
      const double extinction = groups[2] / thickness_;
      band = {.absorption = extinction * (1 - groups[3]),
              .scattering = extinction * groups[3],
              .anisotropy = groups[4]};
      coating.emissivity = groups[5];
    }
    const bool radiates = radiation > 1e-14;
    if (radiates) sample.bands = {band};
    stack_.temperature = radiates ? std::cbrt(radiation * conductance / (4 * stefan_boltzmann)) : 0;
    stack_.layers = {coating, sample, coating};
    stack_.front.loss = stack_.rear.loss = stack_.rim.loss = groups[0] * conductance;
    signal_.evaluate(stack_, query, signal);
  }

 private:
  /// A beam or a field of view that is wider than the disc covers its face.
  static double spot_within(const std::optional<double>& spot, const Shot& shot) {
    return spot && spot < shot.diameter ? *spot : infinity;
  }

  SlabModel<> slab_;
  Model model_;
  double thickness_;
  Stack stack_;
  StackSignal signal_;
};

[[gnu::cold]] inline Specimen disc_specimen(const StackSignal& solvers, const Shot& shot,
                                            const SampleQuery& query) {
  if (!shot.diameter) {
    throw InvalidArgument(join("the disc has no diameter; ", remedy::give_diameter));
  }
  require("diameter in m", *shot.diameter, diameter_range);
  if (is_heated(query)) {
    throw InvalidArgument(
        "T^4 is solved through the thickness only, so the disc takes no heating or energy");
  }
  const Shot sizes{.thickness = shot.thickness,
                   .diameter = shot.diameter,
                   .laser_spot = shot.laser_spot,
                   .detector_spot = shot.detector_spot};
  Specimen specimen = slab_specimen(shot, query, [=](Model model, double duration) {
    return AnyModel(DiscModel(model, sizes, duration, solvers));
  });
  specimen.is_disc = true;
  specimen.notes.emplace_back("fitted as a disc whose rim loses heat as its faces do");
  if (has_small_spot(shot) && !shot.detector_spot) {
    specimen.assumptions.push_back(
        join("the detector was taken to see the whole face, which hides the laser's small spot; ",
             remedy::give_detector_spot));
  }
  return specimen;
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY AnySample disc_sample() {
  return detail::built_in_sample(std::bind_front(detail::disc_specimen, detail::StackSignal()));
}

}  // namespace radflash::inline RADFLASH_ENTRIES
