#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>

namespace bench {

/// With RADFLASH_TRIAL set, a command only shows that it runs, and its figures mean nothing.
inline bool is_trial() { return std::getenv("RADFLASH_TRIAL") != nullptr; }

/// How many cases to take: all, or the first few in a trial.
inline std::size_t cases(std::size_t all, std::size_t few = 1) {
  return is_trial() ? std::min(all, few) : all;
}

}  // namespace bench
