#pragma once

#include <optional>
#include <string>
#include <utility>

#include <radflash/fit/detail/shot_fit.hpp>
#include <radflash/model/stack_values.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A shot's lengths, without its samples.
inline Shot geometry_of(const Shot& shot) {
  return {.thickness = shot.thickness,
          .diameter = shot.diameter,
          .laser_spot = shot.laser_spot,
          .detector_spot = shot.detector_spot};
}

/// Gives the built-in models of a shot on its disc.
inline ModelMaker disc_models(const Shot& shot, const StackMakers& makers) {
  return [geometry = geometry_of(shot), make = makers.disc](Model model, double duration) {
    return make(model, geometry, duration);
  };
}

inline bool has_small_spot(const Shot& shot) {
  return shot.laser_spot && shot.laser_spot < shot.diameter;
}

inline PosedShot pose_disc(const Shot& shot, const FitOptions& options, const StackMakers& makers) {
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
  return {shot, options, {.make = disc_models(shot, makers), .finish = finish}};
}

/// Lets a fit in one dimension say what the shot's diameter and spots would change.
inline void offer_disc(PosedShot& posed, const StackMakers& makers) {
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
  offer.make = disc_models(shot, makers);
  posed.source.disc = std::move(offer);
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY FitResult fit_on_disc(const StackMakers& makers, const Shot& shot,
                                     const FitOptions& options) {
  return fit_shot(pose_disc(shot, options, makers));
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
