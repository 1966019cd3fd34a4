#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/fit/campaign.hpp>

namespace radflash {

/// One shot of a series: its fit, or the reason that it has none.
struct ShotOutcome {
  std::string file{};
  std::optional<FitResult> result{};
  std::vector<ModelScore> comparison{};
  std::string error{};
  bool needs_setting = false;       ///< the fault is a missing or wrong setting, not the data
  std::vector<Setting> settings{};  ///< the inputs, and all that was given or assumed

  /// The reason, if it was to be left out of its campaign. That is the setting "excluded".
  [[nodiscard]] std::optional<std::string> excluded() const {
    const auto found = std::ranges::find(settings, "excluded", &Setting::name);
    const std::string* reason =
        found == settings.end() ? nullptr : std::get_if<std::string>(&found->value);
    return reason == nullptr ? std::nullopt : std::optional(*reason);
  }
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
};

/// The trend of fit/trend.hpp, over the shots that have a result.
[[nodiscard]] inline std::vector<TrendPoint> temperature_trend(
    std::span<const ShotOutcome> outcomes, double window = 5) {
  std::vector<const FitResult*> results;
  for (const ShotOutcome& outcome : outcomes) {
    if (outcome.result) results.push_back(&*outcome.result);
  }
  return temperature_trend(std::move(results), window);
}

}  // namespace radflash
