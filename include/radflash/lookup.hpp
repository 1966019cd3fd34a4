#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <ranges>

namespace radflash::detail {

/// C++23's std::ranges::contains.
template <std::ranges::forward_range Items, class Value, std::copyable Key = std::identity>
constexpr bool contains(const Items& items, const Value& value, Key key = {}) {
  return std::ranges::find(items, value, key) != std::ranges::end(items);
}

}  // namespace radflash::detail
