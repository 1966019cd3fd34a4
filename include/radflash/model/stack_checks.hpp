#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numbers>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/model/growth.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/model/stack_values.hpp>

namespace radflash {

/// A fault of a stack, with the name of the value to change.
class InvalidStack : public InvalidArgument {
 public:
  /// The message is the name, followed by `fault`.
  InvalidStack(std::string name, const Message& fault)
      : InvalidArgument(detail::advise(name, fault)),
        name_(std::make_shared<const std::string>(std::move(name))) {}

  [[nodiscard]] const std::string& name() const { return *name_; }

 private:
  std::shared_ptr<const std::string> name_;  // Copying an exception must not throw.
};

namespace detail {

/// Checks whose fault may begin with the name of the value to change.
class StackChecks : public Checks {
 public:
  template <TextPart... Parts>
  bool refuse(std::string_view name, const Parts&... fault) {
    if (ok()) name_size_ = name.size();
    return fail(Fault::invalid_argument, name, fault...);
  }

  bool ask(std::string_view name, std::string_view fault, const remedy::Phrase& phrase) {
    if (ok()) asked_ = phrase;
    return refuse(name, fault, phrase);
  }

  bool refuse_value(std::string_view name, const StackField& field, double value) {
    return refuse(name, " = ", value, field.unit.empty() ? "" : " ", field.unit, outside_range,
                  field.range.text());
  }

  /// A fault with a name is an InvalidStack.
  void throw_if_failed() const {
#if defined(__cpp_exceptions)
    if (name_size_ > 0) {
      const std::size_t size = std::min(name_size_, message().size());
      const std::string_view fault = message().substr(size);
      throw InvalidStack(std::string(message().substr(0, size)),
                         advise(fault.substr(0, fault.size() - asked_.words.size()), asked_));
    }
#endif
    Checks::throw_if_failed();
  }

 private:
  std::size_t name_size_ = 0;
  remedy::Phrase asked_;  // It ends the message.
};

/// Runs `work(checks)`, and throws its fault.
template <std::invocable<StackChecks&> Work>
void or_throw_named(const Work& work) {
  StackChecks checks;
  work(checks);
  checks.throw_if_failed();
}

inline void refuse_value(std::string_view name, const StackField& field, double value) {
  or_throw_named([&](StackChecks& checks) { checks.refuse_value(name, field, value); });
}

/// `value_name`, without allocating.
inline ShortText<200> short_name(const Stack& stack, const StackPath& path, std::string_view key) {
  ShortText<200> name;
  spell_name(stack, path, key,
             [&](std::initializer_list<TextPiece> pieces) { name.append(pieces); });
  return name;
}

inline bool check_counts(const Stack& stack, StackChecks& checks) {
  if (stack.layers.empty() || stack.layers.size() > max_layers) {
    return checks.refuse("layer", ": a stack has from 1 to ", max_layers, " layers, and not ",
                         stack.layers.size());
  }
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    if (const std::size_t count = stack.layers[i].bands.size(); count > max_bands) {
      return checks.refuse(short_name(stack, {.layer = i}, "band"), ": a layer has at most ",
                           max_bands, " bands, and not ", count);
    }
  }
  return true;
}

/// `name(band, key)` names a value of a band.
template <std::invocable<std::size_t, std::string_view> Name>
void check_band_edges(std::span<const Band> bands, const Name& name, StackChecks& checks) {
  for (std::size_t b = 0; b < bands.size() && checks.ok(); ++b) {
    if (!(bands[b].from < bands[b].to)) {
      checks.refuse(name(b, "to"), " must be a longer wavelength than the band's start");
    }
    for (std::size_t other = 0; other < b; ++other) {
      if (bands[b].from < bands[other].to && bands[other].from < bands[b].to) {
        checks.refuse(name(b, "from"), ": this band overlaps band ", other + 1,
                      "; let one end where the other starts");
      }
    }
  }
}

inline void check_layer(const Stack& stack, std::size_t index, StackChecks& checks) {
  const Layer& layer = stack.layers[index];
  const auto demand = [&](bool holds, std::string_view key, std::string_view fault) {
    if (!holds) checks.refuse(short_name(stack, {.layer = index}, key), fault);
  };
  if (layer.is_ideal_coating()) {
    demand(!layer.is_semi_transparent(), "thickness",
           " = 0 makes an ideal coating, which is opaque; give a thickness, or remove its bands or "
           "its spectrum");
  } else {
    constexpr std::string_view missing = " is missing; a layer with a thickness needs it";
    demand(layer.thickness >= 1e-12, "thickness", " is below 1e-12 m; use 0 for an ideal coating");
    demand(layer.diffusivity > 0, "diffusivity", missing);
    demand(layer.density > 0, "density", missing);
    demand(layer.specific_heat > 0, "specific_heat", missing);
  }
  check_band_edges(
      layer.bands,
      [&](std::size_t band, std::string_view key) {
        return short_name(stack, {.layer = index, .band = band}, key);
      },
      checks);
  demand(layer.bands.empty() || layer.spectrum.empty(), "spectrum",
         " takes the place of bands; remove one or the other");
  if (index >= max_side_by_side &&
      std::ranges::all_of(
          std::span(stack.layers).subspan(index - max_side_by_side, max_side_by_side + 1),
          &Layer::is_semi_transparent)) {
    checks.refuse(short_name(stack, {.layer = index}, "thickness"), ": at most ", max_side_by_side,
                  " semi-transparent layers can be side by side; merge some");
  }
  if (index + 1 < stack.layers.size()) {
    demand(layer.contact == 0 ||
               (!layer.is_ideal_coating() && !stack.layers[index + 1].is_ideal_coating()),
           "contact",
           " is beside a layer of thickness 0, which is in perfect contact; remove it, or give "
           "that layer a thickness");
  }
}

/// Whether a laser or a detector leaves out part of the face.
inline bool is_partial(double spot, double hole, double diameter) {
  return hole > 0 || (!is_unbounded(spot) && (diameter == 0 || spot < diameter));
}

inline void check_ring(std::string_view table, double spot, double hole, double diameter,
                       StackChecks& checks) {
  if (diameter > 0 && !is_unbounded(spot) && spot > diameter * (1 + 1e-12)) {
    checks.refuse(ShortText<32>(table, ".spot"),
                  " is wider than the disc; leave it out for the face");
  }
  if (hole > 0 && !(hole * (1 + 1e-6) < std::min(spot, diameter > 0 ? diameter : infinity))) {
    checks.refuse(ShortText<32>(table, ".hole"), " must be smaller than the spot and the disc");
  }
}

/// All that can be checked before the temperature, the diameter and the pulse are known.
inline bool check_sample(const Stack& stack, StackChecks& checks) {
  if (!check_counts(stack, checks)) return false;
  visit_values(stack, [&](const StackPath& path, const StackField& field, double value) {
    if (!field.allows(value)) checks.refuse_value(short_name(stack, path, field.key), field, value);
  });
  for (std::size_t i = 0; i < stack.layers.size(); ++i) check_layer(stack, i, checks);
  if (stack.thickness() == 0) {
    checks.refuse(short_name(stack, {.layer = 0}, "thickness"),
                  " = 0 leaves nothing to heat; at least one layer needs a thickness");
  }
  const Laser& laser = stack.laser;
  check_ring("laser", laser.spot, laser.hole, stack.diameter, checks);
  check_ring("detector", stack.detector.spot, stack.detector.hole, stack.diameter, checks);
  constexpr std::string_view no_depth =
      " lies in a layer of thickness 0; remove it, or give that layer a thickness";
  if (laser.depth > 0 && stack.layers.front().is_ideal_coating()) {
    checks.refuse("laser.depth", no_depth);
  }
  if (stack.detector.depth > 0 && stack.layers.back().is_ideal_coating()) {
    checks.refuse("detector.depth", no_depth);
  }
  if (laser.depth > 0 && laser.wavelength > 0)
    checks.refuse("laser.depth",
                  " cannot go with a wavelength, which sets the depth; remove one of them");
  if (stack.detector.depth > 0 && stack.detector.has_band())
    checks.refuse("detector.depth",
                  " cannot go with a band, which sets the depth; remove one of them");
  if (!(stack.detector.from < stack.detector.to))
    checks.refuse("detector.to", " must be a longer wavelength than detector.from");
  if (laser.energy > 0 &&
      (stack.rim.loss > 0 || is_partial(laser.spot, laser.hole, stack.diameter))) {
    checks.refuse("laser.energy",
                  " cannot go with a laser spot or a rim loss, because T^4 is solved through "
                  "the thickness only; remove the energy, or the spot and the rim loss");
  }
  return checks.ok();
}

inline void check_counts(const Stack& stack) {
  or_throw_named([&](StackChecks& checks) { check_counts(stack, checks); });
}

inline void check_sample(const Stack& stack) {
  or_throw_named([&](StackChecks& checks) { check_sample(stack, checks); });
}

/// Gives the layers their sizes and densities at the furnace's temperature. The diameter grows as
/// the thickness does.
inline void expand(Stack& stack) {
  const double cold = stack.thickness();
  for (Layer& layer : stack.layers) {
    const double factor = growth(std::exchange(layer.expansion, 0), stack.temperature);
    layer.thickness *= factor;
    layer.density /= factor * factor * factor;
  }
  for (double* const spot : {&stack.laser.spot, &stack.detector.spot}) {
    if (*spot >= stack.diameter) *spot = infinity;
  }
  stack.diameter *= stack.thickness() / cold;
}

/// dTm / T0; 0 where the problem is linear.
inline double heating_of(const Stack& stack) {
  if (stack.laser.energy == 0 || !stack.radiates()) return 0;
  const double area = std::numbers::pi / 4 * stack.diameter * stack.diameter;
  return stack.laser.energy / (area * stack.heat_capacity() * stack.temperature);
}

/// Whether a solver can take the stack.
inline bool check(const Stack& stack, StackChecks& checks) {
  if (!check_sample(stack, checks)) return false;
  const Laser& laser = stack.laser;
  if (stack.temperature == 0 && stack.radiates()) {
    return checks.ask("temperature", " is not known, and something radiates; ",
                      remedy::give_temperature);
  }
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    if (stack.layers[i].expansion != 0 && stack.temperature == 0)
      return checks.ask("temperature", " is not known, and a layer expands; ",
                        remedy::give_temperature);
    if (!growth_range.contains(growth(stack.layers[i].expansion, stack.temperature)))
      return checks.refuse(short_name(stack, {.layer = i}, "expansion"),
                           " would double the layer's size, or halve it");
  }
  if (stack.diameter == 0 &&
      (laser.energy > 0 || stack.rim.loss > 0 || is_partial(laser.spot, laser.hole, 0) ||
       is_partial(stack.detector.spot, stack.detector.hole, 0))) {
    return checks.ask("diameter", " is not known, and a spot, a rim loss or an energy needs it; ",
                      remedy::give_diameter);
  }
  checks.require("pulse end", laser.pulse.end(), finite);
  const double heating = heating_of(stack);
  if (heating > heating_range.upper) {
    checks.refuse("laser.energy", " would heat the disc by more than ", heating_range.upper,
                  " times its temperature");
  }
  if (heating > 0 && laser.depth == 0 && laser.pulse.end() == laser.pulse.start()) {
    checks.refuse("laser.pulse",
                  " has no width, and T^4 of an instantaneous pulse has no finite integral; "
                  "give a width or a depth, or remove the energy");
  }
  return checks.ok();
}

}  // namespace detail

/// Throws InvalidStack unless a solver can take the stack. It allocates nothing if it is sound.
inline void validate(const Stack& stack) {
  detail::or_throw_named([&](detail::StackChecks& checks) { check(stack, checks); });
}

}  // namespace radflash
