#pragma once

#include <string_view>

#include <radflash/fit/detail/disc_model.hpp>
#include <radflash/fit/detail/sample_source.hpp>
#include <radflash/fit/stack_model.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY StackMakers stack_makers() {
  return {[first = StackModel()](const Stack& stack, double duration, std::string_view time_scale) {
            return AnyModel(first.another(stack, duration, time_scale));
          },
          [solvers = StackSignal()](Model model, const Shot& shot, double duration) {
            return AnyModel(DiscModel(model, shot, duration, solvers));
          }};
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
