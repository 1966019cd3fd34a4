#pragma once

#include <radflash/sample/slab.hpp>

namespace radflash::inline RADFLASH_ISA {

/// As `slab_sample`, but always on each shot's disc, whose rim loses heat as the faces do. The
/// laser's spot is by default the whole face, and the detector's is fitted unless the shot has it.
/// It needs the diameter, and takes no heating.
[[nodiscard]] inline AnySample disc_sample() {
  AnySample sample = detail::built_in_sample([discs = disc_maker(), coated = coated_disc_maker()](
                                                 const Shot& shot, const SampleQuery& query) {
    return detail::disc_specimen(shot, query, discs, coated);
  });
  sample.parameters.push_back(detail::describe_detector_spot(1, {}));
  return sample;
}

}  // namespace radflash::inline RADFLASH_ISA
