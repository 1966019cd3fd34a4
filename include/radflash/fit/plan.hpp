#pragma once

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/plan_result.hpp>
#include <radflash/instrument/recording.hpp>

namespace radflash {

/// A measurement that is yet to be made.
struct Proposal {
  Shot shot{};          ///< as it would be recorded without noise
  NamedValues truth{};  ///< the values that it was simulated with; a setup's own need not be named
  Detector detector{};  ///< only its noise, its correlation and its seed are read
};

inline namespace RADFLASH_ENTRIES {

/// Fits the proposal under several draws of its noise. Throws InvalidArgument as `analyse` does or
/// without a noise, and ConvergenceError or DataError if most of those fits fail.
[[nodiscard]] RADFLASH_ENTRY Plan plan(const Proposal& proposal, const AnySample& sample,
                                       const Rig& rig = {}, const FitOptions& options = {});

}  // namespace RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/planner.hpp>
#endif
