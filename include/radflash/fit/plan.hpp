#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/instrument/recording.hpp>

namespace radflash {

/// A measurement that is yet to be made.
struct Proposal {
  Shot shot{};          ///< as it would be recorded without noise
  NamedValues truth{};  ///< the values that it was simulated with; a setup's own need not be named
  Detector detector{};  ///< only its noise, its correlation and its seed are read
};

/// How the signal changes with one value that is sought.
struct Sensitivity {
  std::string name;
  /// At the shot's times, in deviations of the noise: for a rise of 1 % in the value, or if that is
  /// 0, of 1 % of the size at which it begins to act.
  std::vector<double> change{};
};

/// What a fit can be expected to give. Method: docs/reference/budgets.md.
struct Plan {
  /// The free parameters at their true values. `state` says whether a fit determines one, and
  /// `interval` is the median of those that fits give, about the truth.
  std::vector<ParameterEstimate> estimates{};
  std::vector<std::vector<std::string>> confounded{};  ///< sets that the record cannot tell apart
  std::vector<double> time{};                          ///< s
  std::vector<Sensitivity> sensitivities{};
  std::string subject{};  ///< what the fit is for
  double duration = 0;    ///< s: the record length at which as many samples determine that best
  double narrowing = 1;   ///< its interval there, over that of the proposed record
  std::vector<std::string> warnings{};  ///< those that most fits raise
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
