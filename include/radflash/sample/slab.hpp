#pragma once

#include <utility>

#include <radflash/sample/coated_disc.hpp>
#include <radflash/sample/detail/disc_forms.hpp>
#include <radflash/sample/disc_model.hpp>
#include <radflash/sample/slab_model.hpp>
#include <radflash/sample/spectrum_notes.hpp>

namespace radflash::detail {

/// That of Spectral<>, which only the compiled library defines.
AnySample compiled_slab_sample();

inline namespace RADFLASH_ISA {

/// The built-in models, each with the parameters of its own.
inline AnySample built_in_sample(decltype(AnySample::pose) pose) {
  AnySample sample{
      .pose =
          [pose = std::move(pose)](const Shot& shot, const SampleQuery& query) {
            Specimen specimen = pose(shot, query);
            if (query.material.spectrum.empty()) return specimen;
            if (!shot.temperature)
              throw InvalidArgument(advise("a spectrum is of no use without a temperature; ",
                                           remedy::give_temperature));
            for (std::string& note :
                 spectrum_notes(query.material.spectrum, *shot.temperature, "the sample"))
              specimen.notes.emplace_back(std::move(note));
            return specimen;
          },
      .parameters = group_descriptions(),
      .check = [](const SampleQuery& query) { simplest_model(for_first_fits(query)); }};
  sample.parameters.insert(sample.parameters.begin(), describe_diffusivity(1, 1));
  sample.parameters.push_back(describe_depth(1));
  sample.parameters.push_back({"spectrum"});
  return sample;
}

template <FitSolver Solver>
AnySample own_slab_sample() {
  return built_in_sample(
      [first = SlabModel<Solver>(), discs = disc_maker(), coated = coated_disc_maker()](
          const Shot& shot, const SampleQuery& query) {
        Specimen specimen = slab_specimen(
            shot, query,
            [first, discs](const DiscShape& shape, double duration) {
              return shape.absorbs_in_depth
                         ? discs({.thickness = shape.thickness, .absorbs_in_depth = true}, duration)
                         : AnyModel(first.another(shape.model, shape.thickness, duration));
            },
            coated);
        offer_disc(shot, query, discs, specimen);
        return specimen;
      });
}

}  // namespace RADFLASH_ISA
}  // namespace radflash::detail

namespace radflash::inline RADFLASH_ISA {

/// A slab, as the built-in model that FitOptions names, or by default as a coated disc. Where a
/// shot has a diameter, a named model is told what the rim would change.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] AnySample slab_sample() {
  return detail::own_slab_sample<Solver>();
}

#ifdef RADFLASH_COMPILED
/// The same, from the compiled library.
template <>
[[nodiscard]] inline AnySample slab_sample<Spectral<>>() {
  return detail::compiled_slab_sample();
}
#endif

}  // namespace radflash::inline RADFLASH_ISA
