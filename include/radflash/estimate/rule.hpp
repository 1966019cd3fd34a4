#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/description.hpp>

namespace radflash {

/// A normal prior.
struct Prior {
  double mean = 0;
  double deviation = 1;
};

/// A value that follows from other parameters. `value` gets theirs in the order of `sources`, and
/// may be called from several threads at once.
struct Tie {
  std::vector<std::string> sources;
  std::function<double(std::span<const double>)> value;
};

/// The tie that copies another parameter.
[[nodiscard]] inline Tie same_as(std::string source) {
  return {{std::move(source)}, [](std::span<const double> values) { return values[0]; }};
}

/// What is known or wanted of one parameter. Bounds, a prior or a start free a parameter that its
/// description holds. A fixed or tied one can have no bounds or prior, and cannot be freed.
struct ParameterRule {
  std::optional<double> fixed{};
  std::optional<Bounds> bounds{};
  std::optional<Prior> prior{};
  std::optional<double> start{};
  bool free = false;
  bool interval = false;  ///< find its interval by a profile, and not to first order
  std::optional<Tie> tie{};
  std::optional<Tie> ceiling{};  ///< an upper bound that moves with other parameters

  [[nodiscard]] bool frees() const { return free || bounds || prior || start; }
  /// Whether it says how the value is found.
  [[nodiscard]] bool is_set() const { return fixed || tie || frees(); }
};

/// Rules by the name of their parameter.
using ParameterRules = std::map<std::string, ParameterRule, std::less<>>;

}  // namespace radflash
