#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/model/stack_checks.hpp>
#include <radflash/sample/parameter.hpp>

namespace radflash {

/// A built-in model, linearised, with what a plain slab leaves out. Lengths are in m.
struct DiscShape {
  Model model = Model::classical;
  double thickness = 0;
  /// With it the rim loses heat as the faces do, and the model has the parameter `detector_spot`.
  std::optional<double> diameter{};
  std::optional<double> laser_spot{};     ///< by default the whole face
  std::optional<double> detector_spot{};  ///< if it is not known, a fit frees it
  /// For the classical model: the pulse is absorbed as exp(-z / depth), with the parameter `depth`.
  bool absorbs_in_depth = false;
};

/// Makes the model of a shape, for a record that lasts this many seconds after the pulse. Throws
/// InvalidArgument for a shape that has no model.
using DiscMaker = std::function<AnyModel(const DiscShape&, double duration)>;

namespace detail {

inline void validate(const DiscShape& shape) {
  if (shape.diameter) require("diameter in m", *shape.diameter, diameter_range);
  if (shape.absorbs_in_depth && shape.model != Model::classical) {
    throw InvalidArgument(advise("the ", name(shape.model), " model has no parameter depth; ",
                                 remedy::use_classical));
  }
}

inline ParameterDescription describe_depth(double thickness) {
  return {.name = "depth",
          .unit = "m",
          .bounds = {0, 2 * thickness},
          .typical = thickness / 10,
          .mapping = Mapping::logarithmic,
          .scale = thickness / 10,
          .spread = Spread::nearby,
          .allowed = non_negative,
          .remedy = "coat the front, or measure the sample's transmittance and fix it"};
}

/// A spot that is narrower than its lower bound reads as the very middle does.
inline ParameterDescription describe_detector_spot(double diameter, std::optional<double> known) {
  const Bounds bounds{std::min(diameter / 20, known.value_or(diameter)), diameter};
  return {.name = "detector_spot",
          .unit = "m",
          .bounds = bounds,
          .typical = std::min(known.value_or(0.8 * diameter), diameter),
          .spread = Spread::nearby,
          .free = !known,
          .allowed = {bounds.lower, bounds.upper},
          .remedy = advise(remedy::give_detector_spot)};
}

}  // namespace detail
}  // namespace radflash
