#pragma once

#include <string>
#include <utility>

#include <radflash/sample/detail/slab_forms.hpp>
#include <radflash/sample/slab_model.hpp>

namespace radflash::detail {

/// That of Spectral<>, which only the compiled library defines.
AnySample compiled_slab_sample(AnySample disc);

inline namespace RADFLASH_ISA {

/// Lets a fit in one dimension say what the shot's diameter and spots would change.
[[gnu::cold]] inline void offer_disc(const AnySample& disc, Shot shot, const SampleQuery& query,
                                     Specimen& specimen) {
  const bool has_spot = shot.laser_spot || shot.detector_spot;
  if (!shot.diameter) {
    if (!has_spot) return;
    specimen.notes.push_back(
        join("the spot is not used without the disc's size; ", remedy::give_diameter));
    return;
  }
  if (is_heated(query)) {
    specimen.notes.push_back(join("the rim's loss", has_spot ? " and the spot are" : " is",
                                  " left out, because T^4 is solved through the thickness only"));
    return;
  }
  const auto millimetres = [](double length) { return join(to_text(length * 1e3, 3), " mm"); };
  Omission omission{join("this fit is one-dimensional; allowing for the rim of the ",
                         millimetres(*shot.diameter), " disc"),
                    std::string(remedy::use_disc),
                    {"optical_thickness", "albedo", "anisotropy", "emissivity"}};
  if (has_small_spot(shot)) {
    omission.what += join(" and the ", millimetres(shot.laser_spot.value_or(0)), " laser spot");
    // Over the whole face a small spot averages out, but few detectors see so much.
    if (!shot.detector_spot) {
      shot.detector_spot = *shot.diameter / 2;
      omission.what += ", if the detector sees the middle half,";
      omission.remedy = join(remedy::give_detector_spot, " and ", remedy::use_disc);
    }
  }
  specimen.omission = std::move(omission);
  const Specimen fuller = disc.pose(shot, query);
  for (std::size_t i = 0; i < specimen.forms.size(); ++i) {
    specimen.forms[i].make_fuller = fuller.forms.at(i).make;
  }
}

/// The built-in models, each with the parameters of its own.
inline AnySample built_in_sample(decltype(AnySample::pose) pose) {
  AnySample sample{.pose = std::move(pose),
                   .parameters = group_descriptions(),
                   .check = [](const SampleQuery& query) { simplest_model(query); }};
  sample.parameters.insert(sample.parameters.begin(), describe_diffusivity(1, 1));
  return sample;
}

template <FitSolver Solver>
AnySample own_slab_sample(AnySample disc) {
  return built_in_sample([first = SlabModel<Solver>(), disc = std::move(disc)](
                             const Shot& shot, const SampleQuery& query) {
    Specimen specimen = slab_specimen(
        shot, query, [first, thickness = shot.thickness.value_or(0)](Model model, double duration) {
          return AnyModel(first.another(model, thickness, duration));
        });
    if (disc.pose) offer_disc(disc, shot, query, specimen);
    return specimen;
  });
}

}  // namespace RADFLASH_ISA
}  // namespace radflash::detail

namespace radflash::inline RADFLASH_ISA {

/// A slab, as the built-in model that FitOptions names or lets be chosen. With `disc_sample()` as
/// `disc`, a shot that has a diameter is told what its disc would change.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] AnySample slab_sample(AnySample disc = {}) {
  return detail::own_slab_sample<Solver>(std::move(disc));
}

#ifdef RADFLASH_COMPILED
/// The same, from the compiled library.
template <>
[[nodiscard]] inline AnySample slab_sample<Spectral<>>(AnySample disc) {
  return detail::compiled_slab_sample(std::move(disc));
}
#endif

}  // namespace radflash::inline RADFLASH_ISA
