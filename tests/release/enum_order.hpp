#pragma once

#include <initializer_list>

template <class Enum, class... Rest>
constexpr bool counts_from_zero(Enum first, Rest... rest) {
  int next = 0;
  for (const Enum value : {first, rest...}) {
    if (static_cast<int>(value) != next) return false;
    ++next;
  }
  return true;
}
