#pragma once

#include <functional>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/math/instruction_set.hpp>

namespace radflash {

/// What the default model of a sample takes as known. Its parameters are the rows of
/// docs/reference/model.md, and each effect is absent at its typical value.
struct CoatedDisc {
  double thickness = 0;  ///< m, without the coats
  double diameter = 0;   ///< m
  double rise_time = 0;  ///< s, roughly
  double duration = 0;   ///< s, of the longest record after its pulse
};

/// Copies of one model share their curves, so the repeats at a temperature should be copies.
using CoatedDiscMaker = std::function<AnyModel(const CoatedDisc&)>;

inline namespace RADFLASH_ENTRIES {

/// All the models that it makes share their solvers.
[[nodiscard]] RADFLASH_ENTRY CoatedDiscMaker coated_disc_maker();

}  // namespace RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/coated_disc_model.hpp>
#endif
