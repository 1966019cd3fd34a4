#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include <radflash/sample/detail/slab_forms.hpp>

// The built-in models on a shot's disc: as the sample itself, or as what a slab omits.
namespace radflash::detail {

/// Lets a named fit in one dimension say what the shot's diameter and spots would change.
[[gnu::noinline]] inline void offer_disc(const Shot& shot, const SampleQuery& query,
                                         const DiscMaker& discs, Specimen& specimen) {
  if (suits_coated_disc(query)) return;
  const bool has_spot = shot.laser_spot || shot.detector_spot;
  if (!shot.diameter || !diameter_range.contains(*shot.diameter)) {
    if (!has_spot) return;
    specimen.notes.push_back(
        advise("the spot is not used without the disc's size; ", remedy::give_diameter));
    return;
  }
  if (is_heated(query)) {
    specimen.notes.emplace_back(
        join("the rim's loss", has_spot ? " and the spot are" : " is",
             " left out, because T^4 is solved through the thickness only"));
    return;
  }
  const auto millimetres = [](double length) { return join(to_text(length * 1e3, 3), " mm"); };
  specimen.omission = {

      join("this fit is one-dimensional; allowing for the rim of the ", millimetres(*shot.diameter),
           " disc",
           has_small_spot(shot)
               ? join(" and the ", millimetres(shot.laser_spot.value_or(0)), " laser spot")
               : ""),
      {"optical_thickness", "albedo", "anisotropy", "emissivity"}};

  for (std::size_t i = 0; i < specimen.forms.size(); ++i) {
    specimen.forms[i].make_fuller = std::bind_front(discs, shape_of(shot, i));
  }
}

[[gnu::noinline]] inline Specimen disc_specimen(const Shot& shot, const SampleQuery& query,
                                                const DiscMaker& discs,
                                                const CoatedDiscMaker& coated) {
  if (!shot.diameter) {
    throw InvalidArgument(advise("the disc has no diameter; ", remedy::give_diameter));
  }
  if (is_heated(for_first_fits(query))) {
    throw InvalidArgument(
        "T^4 is solved through the thickness only, so the disc takes no heating or energy");
  }
  Specimen specimen = slab_specimen(shot, query, discs, coated);
  specimen.is_disc = true;
  if (suits_coated_disc(query)) return specimen;
  specimen.notes.emplace_back("fitted as a disc whose rim loses heat as its faces do");
  if (!shot.detector_spot && !rule_of(query.rules, "detector_spot").is_set()) {
    specimen.notes.push_back(advise("what the detector sees was fitted; to narrow the interval, ",
                                    remedy::give_detector_spot));
  }
  return specimen;
}

}  // namespace radflash::detail
