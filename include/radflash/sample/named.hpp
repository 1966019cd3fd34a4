#pragma once

#include <concepts>
#include <functional>
#include <string_view>
#include <vector>

#include <radflash/math/instruction_set.hpp>
#include <radflash/sample/own.hpp>

namespace radflash {

/// A model of a slab that is fitted when it is named, and never chosen.
struct NamedModel {
  std::string_view name;
  /// For a thickness in m and a record that lasts so many s. The diffusivity comes first.
  AnyModel (*make)(double thickness, double duration);
};

/// That of a class with a static `name()`, which is made from those two lengths.
template <SignalModel Slab>
  requires std::constructible_from<Slab, double, double>
[[nodiscard]] NamedModel named_model() {
  return {Slab::name(),
          [](double thickness, double duration) { return AnyModel(Slab(thickness, duration)); }};
}

/// The sample of such a model.
[[nodiscard]] inline AnySample named_sample(const NamedModel& model) {
  return {[make = model.make](const Shot& shot, const SampleQuery& query) {
            return detail::single_specimen(shot, query,
                                           std::bind_front(make, shot.thickness.value_or(0)));
          },
          model.make(1, 1).parameters()};
}

inline namespace RADFLASH_ENTRIES {

/// Those of the library, which the tool offers by their names.
[[nodiscard]] RADFLASH_ENTRY std::vector<NamedModel> named_models();

}  // namespace RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/sample/detail/named_models.hpp>
#endif
