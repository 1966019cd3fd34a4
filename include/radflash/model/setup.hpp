#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/lookup.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/stack_checks.hpp>

namespace radflash {

/// A sample for many shots: a stack whose values may follow each other or the temperature. Values
/// are named as by `value_name`, and the pulse's width is laser.pulse.
struct Setup {
  Stack stack{};
  std::map<std::string, std::string, std::less<>> ties{};  ///< a value, and the one that it copies
  std::map<std::string, Property, std::less<>> tables{};   ///< values against the temperature
  bool has_pulse = true;                                   ///< if not, each shot must bring its own
  /// The shape, for a width of 1 s, that a rectangular pulse of the stack or of a shot is given.
  Pulse pulse_shape = Pulse::rectangular(1);
  /// By names such as glass.expansion. Each sets that coefficient at the shot's temperature.
  std::map<std::string, Expansion, std::less<>> expansions{};
  /// A depth of 0 was stated. Otherwise a fit takes that of a bare, semi-transparent face as
  /// unknown, unless the laser has a wavelength or the detector a band.
  bool has_laser_depth = false;
  bool has_detector_depth = false;
};

/// What a shot knows. Each value wins over the setup's.
struct Conditions {
  std::optional<double> temperature{};  ///< K
  std::optional<double> diameter{};     ///< m
  std::optional<Pulse> pulse{};
};

namespace detail {

inline constexpr std::string_view pulse_name = "laser.pulse";
inline constexpr StackField pulse_field{"pulse", "s", {.lower = 0, .upper = 1e9}};

/// The numbers of a stack by name, the width of its pulse included. It refers to the stack.
class NamedStack {
 public:
  struct Entry {
    StackPath path;
    StackField field;
    double* value;

    [[nodiscard]] bool is_absent() const { return field.is_absent(*value); }
  };

  explicit NamedStack(Stack& stack)
      : pulse_width(stack.laser.pulse.end() - stack.laser.pulse.start()) {
    visit_values(stack, [&](const StackPath& path, const StackField& field, double& value) {
      entries.emplace(value_name(stack, path, field.key), Entry{path, field, &value});
    });
    entries.emplace(pulse_name, Entry{{"laser"}, pulse_field, &pulse_width});
  }
  NamedStack(const NamedStack&) = delete;
  NamedStack& operator=(const NamedStack&) = delete;
  ~NamedStack() = default;

  [[nodiscard]] const Entry& at(std::string_view name) const {
    const auto found = entries.find(name);
    if (found == entries.end()) throw InvalidStack(std::string(name), " is no value of this stack");
    return found->second;
  }

  double pulse_width;  ///< a copy
  std::map<std::string, Entry, std::less<>> entries;
};

inline void check_names(const Stack& stack) {
  std::set<std::string> names{"laser", "detector", "front", "rear", "rim"};
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    const std::string name = layer_name(stack, i);
    if (name.find_first_of(".=\n") != std::string::npos) {
      throw InvalidStack(join(name, ".name"), " cannot hold a full stop or an equals sign");
    }
    if (!names.insert(name).second) {
      throw InvalidStack(join(name, ".name"),
                         " is taken by another layer or a table; choose another");
    }
  }
}

/// The untied value at the end of a chain of ties. Throws InvalidStack if a link is dangling or
/// joins two units, or if the chain is circular.
inline std::string source_of(const Setup& setup, const NamedStack& named, const std::string& name) {
  std::vector<std::string> chain{name};
  for (auto tie = setup.ties.find(name); tie != setup.ties.end();
       tie = setup.ties.find(chain.back())) {
    const auto& [target, source] = *tie;
    if (!named.entries.contains(source)) {
      throw InvalidStack(target, join(" is tied to ", source, ", which the setup does not have"));
    }
    if (named.at(source).field.unit != named.at(target).field.unit) {
      throw InvalidStack(target, join(" is tied to ", source, ", which has another unit"));
    }
    if (contains(chain, source)) {
      std::string circle;
      for (const std::string& step : chain) circle += join(step, " -> ");
      throw InvalidStack(name, join(": the ties are circular: ", circle, source));
    }
    chain.push_back(source);
  }
  return chain.back();
}

/// Copies each tie's source. If `complete`, a source without a value is an error.
inline void follow_ties(Setup& setup, bool complete) {
  NamedStack named(setup.stack);
  for (const auto& tie : setup.ties) {
    const std::string source = source_of(setup, named, tie.first);
    const NamedStack::Entry& entry = named.at(source);
    if (!entry.is_absent()) {
      *named.at(tie.first).value = *entry.value;
    } else if (complete && entry.field.key != "expansion") {
      throw InvalidStack(tie.first, join(" is tied to ", source, ", which has no value"));
    }
  }
  if (setup.ties.contains(pulse_name)) {
    setup.stack.laser.pulse = Pulse::rectangular(named.pulse_width);
  }
}

/// All that can be checked without a shot. Throws InvalidStack.
inline void check_setup(Setup setup) {
  check_counts(setup.stack);
  check_names(setup.stack);
  const NamedStack named(setup.stack);
  for (const auto& table : setup.tables) *named.at(table.first).value = 1;
  follow_ties(setup, false);
  check_sample(setup.stack);
}

/// The setup with a shot's values in its stack, and its tables read.
inline Setup settled(Setup setup, const Conditions& conditions) {
  check_counts(setup.stack);
  check_names(setup.stack);
  Stack& stack = setup.stack;
  if (conditions.temperature) stack.temperature = *conditions.temperature;
  if (conditions.diameter) {
    stack.diameter = *conditions.diameter;
    setup.ties.erase("diameter");
  }
  if (conditions.pulse) {
    stack.laser.pulse = *conditions.pulse;
    setup.ties.erase(std::string(pulse_name));
  } else if (!setup.has_pulse) {
    throw InvalidArgument(advise("the pulse width is not known; ", remedy::give_pulse_width));
  }
  const NamedStack named(stack);
  const auto kelvin = stack.temperature > 0 ? std::optional(stack.temperature) : std::nullopt;
  const auto read = [&](const std::string& name, const auto& value) {
    try {
      *named.at(name).value = value();
    } catch (const InvalidArgument& error) {
      throw InvalidStack(name, advise(": ", error.message()));
    }
  };
  for (const auto& entry : setup.expansions) {
    const double warmer = stack.temperature - room_temperature;
    read(entry.first,
         [&] { return std::abs(warmer) > 1 ? (entry.second.factor(kelvin) - 1) / warmer : 0; });
  }
  follow_ties(setup, false);
  for (auto& entry : setup.tables) {
    // A table has the density as it is when hot, and an expanding layer takes that at room
    // temperature.
    if (const StackPath& path = named.at(entry.first).path;
        path.layer && entry.first.ends_with(".density"))
      entry.second = entry.second.scaled(
          std::pow(std::abs(growth(stack.layers[*path.layer].expansion, stack.temperature)), 3));
    read(entry.first, [&] { return entry.second.at(kelvin); });
  }
  follow_ties(setup, true);
  const PulseSegment first = stack.laser.pulse.segment(0);
  if (stack.laser.pulse.segment_count() == 1 && first.tilt == 0 && first.duration > 0) {
    stack.laser.pulse = setup.pulse_shape.scaled(first.duration).delayed(first.start);
  }
  return setup;
}

}  // namespace detail

/// The stack of one shot. Throws InvalidArgument unless a solver can take it.
[[nodiscard]] inline Stack make_stack(const Setup& setup, const Conditions& conditions = {}) {
  Stack stack = detail::settled(setup, conditions).stack;
  validate(stack);
  return stack;
}

}  // namespace radflash
