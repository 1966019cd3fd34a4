#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/heat/detail/stack/layout.hpp>
#include <radflash/heat/detail/stack/tables.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The unknown temperatures of a stack, front to rear: one element for each layer. Layers in
/// perfect contact share a node.
class StackMesh {
 public:
  struct Element {
    const LayerBasis* basis = nullptr;  ///< null for an ideal coating
    std::size_t first = 0;
    bool lumped = true;  ///< it has one temperature

    [[nodiscard]] std::size_t node(std::size_t index) const { return first + (lumped ? 0 : index); }
    [[nodiscard]] std::size_t last() const { return lumped ? first : first + basis->size() - 1; }
  };

  std::vector<Element> elements;

  [[nodiscard]] std::size_t size() const { return elements.back().last() + 1; }

  void build(const Stack& stack, const StackRung& rung) {
    const double resistance = stack.resistance();
    // Anything less changes nothing, and its conductance would drown the rest in rounding.
    const double negligible = 1e-8 * resistance;
    const double width = stack.laser.pulse.end() - stack.laser.pulse.start();
    elements.clear();
    double ahead = 0;  // The root of the time that heat takes to get here.
    for (std::size_t i = 0; i < stack.layers.size(); ++i) {
      const Layer& layer = stack.layers[i];
      Element element;
      if (i > 0) element.first = size() - (stack.layers[i - 1].contact > negligible ? 0 : 1);
      if (!layer.is_ideal_coating()) {
        const double own = layer.thickness / std::sqrt(layer.diffusivity);
        if (layer.is_semi_transparent()) ahead = 0;
        // The thickness, over the distance that heat goes while the flux into the layer changes.
        const double steepness =
            own / std::sqrt(pulse_share * width + crossing_share * ahead * ahead);
        // Radiation makes a layer of its own at each face, which matters unless the whole does not.
        const bool radiates =
            layer.is_semi_transparent() && layer.resistance() > least_radiating * resistance;
        element.basis = steepness > steep || radiates ? &rung.full
                        : steepness > gentle          ? &rung.half
                                                      : &rung.quarter;
        element.lumped = layer.resistance() <= negligible;
        if (!layer.is_semi_transparent()) ahead += own;
      }
      elements.push_back(element);
    }
  }

  /// A weighting of one layer, as weights of all the nodes.
  void weigh(std::size_t layer, const Weighting& weighting, AlignedVector& weights) {
    const Element& element = elements[layer];
    weights.assign(padded(size()), 0.0);
    if (element.lumped) {
      weights[element.first] = 1;
      return;
    }
    element.basis->weigh(weighting, own_);
    std::copy_n(own_.begin(), element.basis->size(), &weights[element.first]);
  }

 private:
  // From the survey of stacks. The flux into a layer changes within these shares of the pulse and
  // of the time to reach it; a layer up to `gentle` takes a quarter of the nodes, and up to `steep`
  // half.
  static constexpr double pulse_share = 1.0 / 4;
  static constexpr double crossing_share = 1.0 / 40;
  static constexpr double gentle = 1;
  static constexpr double steep = 6;
  static constexpr double least_radiating = 1e-4;  // Of the whole resistance.

  AlignedVector own_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
