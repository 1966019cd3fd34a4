#pragma once

#include <radflash/fit/detail/sample_source.hpp>
#include <radflash/fit/slab_model.hpp>

namespace radflash::detail {

/// That of Spectral<>, which only the compiled library defines.
SlabMaker compiled_slab_maker();

inline namespace RADFLASH_ISA {

template <FitSolver Solver>
SlabMaker own_slab_maker() {
  return [first = SlabModel<Solver>()](Model model, double thickness, double duration) {
    return AnyModel(first.another(model, thickness, duration));
  };
}

template <FitSolver Solver>
SlabMaker slab_maker() {
  return own_slab_maker<Solver>();
}

#ifdef RADFLASH_COMPILED
template <>
inline SlabMaker slab_maker<Spectral<>>() {
  return compiled_slab_maker();
}
#endif

}  // namespace RADFLASH_ISA
}  // namespace radflash::detail
