#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/trend.hpp>
#include <radflash/io/setting.hpp>

namespace radflash {

/// One shot of a series: its fit, or the reason that it has none.
struct ShotOutcome {
  std::string file{};
  std::optional<FitResult> result{};
  std::vector<ModelScore> comparison{};
  std::string error{};
  bool needs_setting = false;       ///< the fault is a missing or wrong setting, not the data
  std::vector<Setting> settings{};  ///< the inputs, and all that was given or assumed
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
