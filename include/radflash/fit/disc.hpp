#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/detail/stack_signal.hpp>
#include <radflash/fit/fit.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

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

/// A shot's lengths, without its samples.
inline Shot geometry_of(const Shot& shot) {
  return {.thickness = shot.thickness,
          .diameter = shot.diameter,
          .laser_spot = shot.laser_spot,
          .detector_spot = shot.detector_spot};
}

/// Gives the built-in models of a shot on its disc, and borrows their solvers from `workspaces`.
inline ModelMaker disc_models(const Shot& shot, const StackSignal& workspaces) {
  return [geometry = geometry_of(shot), workspaces](Model model, double duration) {
    return AnyModel(DiscModel(model, geometry, duration, workspaces));
  };
}

inline bool has_small_spot(const Shot& shot) {
  return shot.laser_spot && shot.laser_spot < shot.diameter;
}

inline PosedShot pose_disc(const Shot& shot, const FitOptions& options,
                           const StackSignal& workspaces) {
  if (!shot.diameter) {
    throw InvalidArgument(join("the disc has no diameter; ", remedy::give_diameter));
  }
  require("diameter in m", *shot.diameter, diameter_range);
  if (is_heated(options)) {
    throw InvalidArgument(
        "T^4 is solved through the thickness only, so the disc takes no heating or energy");
  }
  const bool unseen = has_small_spot(shot) && !shot.detector_spot;
  const auto finish = [unseen](FitResult& result) {
    result.notes.emplace_back("fitted as a disc whose rim loses heat as its faces do");
    if (!unseen) return;
    result.warnings.push_back(
        {WarningKind::assumption,
         join("the detector was taken to see the whole face, which hides the laser's small spot; ",
              remedy::give_detector_spot)});
  };
  return {shot, options, {.make = disc_models(shot, workspaces), .finish = finish}};
}

/// Lets a fit in one dimension say what the shot's diameter and spots would change.
inline void offer_disc(PosedShot& posed, const StackSignal& workspaces) {
  Shot shot = geometry_of(posed.shot);
  const bool has_spot = shot.laser_spot || shot.detector_spot;
  if (!shot.diameter && !has_spot) return;
  if (!shot.diameter || is_heated(posed.options)) {
    const std::string note =
        shot.diameter
            ? join("the rim's loss", has_spot ? " and the spot are" : " is",
                   " left out, because T^4 is solved through the thickness only")
            : join("the spot is not used without the disc's size; ", remedy::give_diameter);
    posed.source.finish = [note](FitResult& result) { result.notes.push_back(note); };
    return;
  }
  const auto millimetres = [](double length) { return join(to_text(length * 1e3, 3), " mm"); };
  DiscOffer offer{.what = join("the rim of the ", millimetres(*shot.diameter), " disc"),
                  .remedy = std::string(remedy::use_disc)};
  if (has_small_spot(shot)) {
    offer.what += join(" and the ", millimetres(shot.laser_spot.value_or(0)), " laser spot");
    // Over the whole face a small spot averages out, but few detectors see so much.
    if (!shot.detector_spot) {
      shot.detector_spot = *shot.diameter / 2;
      offer.what += ", if the detector sees the middle half,";
      offer.remedy = join(remedy::give_detector_spot, " and ", remedy::use_disc);
    }
  }
  offer.make = disc_models(shot, workspaces);
  posed.source.disc = std::move(offer);
}

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// As `fit`, but on the shot's disc: with its laser and detector spots, which default to the whole
/// face, and a rim that loses heat as the faces do. It needs the diameter, and takes no heating.
[[nodiscard]] inline FitResult fit_disc(const Shot& shot, const FitOptions& options = {}) {
  return detail::fit_shot(detail::pose_disc(shot, options, {}));
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
