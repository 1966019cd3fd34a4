#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/fit/trend.hpp>

namespace radflash {

/// Something that a result rests on, and where it came from.
struct Setting {
  std::string name;  ///< it ends in its SI unit, if it has one: thickness_m
  std::variant<double, std::string> value;
  std::string source;  ///< "given", "default", or a place in a file
};

/// One shot of a series: its fit, or the reason that it has none.
struct ShotOutcome {
  std::string file{};
  std::optional<FitResult> result{};
  std::vector<ModelScore> comparison{};
  std::string error{};
  bool needs_setting = false;       ///< the fault is a missing or wrong setting, not the data
  std::vector<Setting> settings{};  ///< the inputs, and all that was given or assumed
};

/// All that `analyse` found. Every report is written from it.
struct Analysis {
  std::vector<ShotOutcome> shots{};  ///< in input order
  std::vector<TrendPoint> trend{};   ///< by rising temperature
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
