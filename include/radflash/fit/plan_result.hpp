#pragma once

#include <string>
#include <vector>

#include <radflash/fit/result.hpp>

namespace radflash {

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
  std::vector<Message> warnings{};  ///< those that most fits raise
};

}  // namespace radflash
