#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/estimate/estimation.hpp>
#include <radflash/estimate/rule.hpp>

namespace radflash::detail {

/// A parameter's description and its rule, checked against each other.
struct Slot {
  ParameterDescription description;
  ParameterRule rule;
  ParameterState state = ParameterState::fixed;  ///< fixed, tied or determined
  Bounds bounds{};
  double start = 0;  ///< or the value, if it is fixed

  [[nodiscard]] const std::string& name() const { return description.name; }
  [[nodiscard]] bool is_free() const { return state == ParameterState::determined; }
  [[nodiscard]] bool is_linear() const {
    return description.mapping == Mapping::linear || description.mapping == Mapping::background;
  }
};

/// Throws InvalidArgument, which lists the names, if there is none.
inline std::size_t find_slot(std::span<const Slot> slots, std::string_view name) {
  const auto found = std::ranges::find(slots, name, &Slot::name);
  if (found != slots.end()) return static_cast<std::size_t>(found - slots.begin());
  std::string known;
  for (const Slot& slot : slots) known += join(known.empty() ? "" : ", ", slot.name());
  throw InvalidArgument(join("the model has no parameter ", name, "; it has ", known));
}

inline Bounds bounds_of(const ParameterDescription& description, const ParameterRule& rule) {
  const std::string& name = description.name;
  Bounds bounds = description.bounds;
  if (rule.prior) {
    require(join("prior mean of ", name), rule.prior->mean, description.allowed);
    require(join("prior deviation of ", name), rule.prior->deviation, positive);
    bounds = {std::min(bounds.lower, rule.prior->mean), std::max(bounds.upper, rule.prior->mean)};
  }
  if (rule.bounds) {
    bounds = *rule.bounds;
    Range above = description.allowed;
    above.lower = require(join("lower bound of ", name), bounds.lower, above);
    above.open_lower = true;
    require(join("upper bound of ", name), bounds.upper, above);
  }
  if (rule.start) require(join("start of ", name), *rule.start, {bounds.lower, bounds.upper});
  return bounds;
}

/// A description that cannot be searched is the model's fault, and is named as such.
inline void check_mapping(const Slot& slot) {
  const ParameterDescription& description = slot.description;
  const auto [lower, upper] = slot.bounds;
  const auto demand = [&](bool holds, std::string_view what) {
    if (!holds) throw InvalidArgument(join("the description of ", slot.name(), " needs ", what));
  };
  demand(!is_nan(lower) && !is_nan(upper) && lower < upper, "a lower bound below its upper bound");
  demand(is_finite(description.typical), "a finite typical value");
  if (slot.is_linear()) return;
  demand(!is_unbounded(lower) && !is_unbounded(upper), "finite bounds, since it is not linear");
  if (description.mapping == Mapping::logarithmic) {
    demand(lower + description.scale > 0, "a positive lower bound or scale, to take its logarithm");
  }
  if (description.mapping == Mapping::even) demand(description.scale > 0, "a positive scale");
}

inline void apply_rule(Slot& slot) {
  const ParameterRule& rule = slot.rule;
  slot.start = slot.description.typical;
  if (rule.fixed || rule.tie) {
    const char* how = rule.fixed ? " is fixed" : " is tied";
    if (rule.bounds || rule.prior) {
      throw InvalidArgument(join(slot.name(), how, ", so it can have no bounds or prior"));
    }
    if (rule.free) {
      throw InvalidArgument(join(slot.name(), how, ", so it cannot be freed or shared"));
    }
    if (rule.fixed && rule.tie) {
      throw InvalidArgument(join(slot.name(), how, ", so it cannot be tied"));
    }
    if (rule.fixed) slot.start = require(slot.name(), *rule.fixed, slot.description.allowed);
    if (rule.tie) slot.state = ParameterState::tied;
  } else if (slot.description.free || rule.frees()) {
    slot.state = ParameterState::determined;
    slot.bounds = bounds_of(slot.description, rule);
    check_mapping(slot);
    slot.start = std::clamp(rule.start.value_or(rule.prior ? rule.prior->mean : slot.start),
                            slot.bounds.lower, slot.bounds.upper);
  }
}

/// Throws InvalidArgument for a name used twice, a rule without a parameter, and a rule that
/// contradicts itself or leaves the allowed range.
inline std::vector<Slot> make_slots(std::vector<ParameterDescription> descriptions,
                                    const ParameterRules& rules) {
  std::vector<Slot> slots;
  for (ParameterDescription& description : descriptions) {
    if (contains(slots, description.name, &Slot::name)) {
      throw InvalidArgument(join("the model has two parameters named ", description.name));
    }
    slots.push_back({std::move(description), {}});
  }
  require_count("number of parameters", slots.size(), 1);
  for (const auto& [name, rule] : rules) slots[find_slot(slots, name)].rule = rule;
  for (Slot& slot : slots) apply_rule(slot);
  return slots;
}

}  // namespace radflash::detail
