#pragma once

#include <vector>

#include <radflash/sample/named.hpp>
#include <radflash/sample/two_temperature.hpp>

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<NamedModel> named_models() {
  return {named_model<TwoTemperatureModel>()};
}

}  // namespace radflash::inline RADFLASH_ENTRIES
