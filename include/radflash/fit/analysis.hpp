#pragma once

#include <optional>

#include <string>

#include <vector>

#include <radflash/fit/campaign.hpp>

namespace radflash {

/// One shot of a series: its fit, or the reason that it has none.
struct ShotOutcome {
  std::string file{};
  std::optional<FitResult> result{};
  std::vector<ModelScore> comparison{};
  Message error{};
  bool needs_setting = false;       ///< the fault is a missing or wrong setting, not the data
  std::vector<Setting> settings{};  ///< the inputs, and all that was given or assumed

  std::optional<std::string> excluded{};  ///< the reason, if it was to be left out of its campaign
};

/// A field of a report, such as the sample or the operator. Both are only ever text.
struct Label {
  std::string key;
  std::string text;
};

/// All that `analyse` found. Every report is written from it.
struct Analysis {
  std::vector<ShotOutcome> shots{};   ///< in input order
  std::vector<Campaign> campaigns{};  ///< one for each sample, in the order of their first shots
  bool cancelled = false;  ///< it was stopped, and the shots that it did not finish have errors
  std::vector<Label> labels{};
  std::vector<std::string> inputs{};  ///< as in AnalysisOptions
};

}  // namespace radflash
