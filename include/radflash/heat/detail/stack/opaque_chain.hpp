#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <radflash/heat/detail/stack/mesh.hpp>
#include <radflash/math/rank_one_update.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The decay modes of a stack of opaque layers. Those of each layer alone are constants, and each
/// contact or loss changes them by a term of rank one. So halves are joined in turn, and of the
/// eigenvectors only four readings are ever kept.
class OpaqueChain {
 public:
  static constexpr std::size_t front = 0;
  static constexpr std::size_t rear = 1;
  static constexpr std::size_t source = 2;
  static constexpr std::size_t probe = 3;
  using Mode = Eigenmode<4>;

  /// Fastest first. A mode that is the same everywhere reads 1.
  std::vector<Mode> modes;

  /// False if the modes are not found.
  [[nodiscard]] bool build(const Stack& stack, const Probe& read, StackMesh& mesh) {
    stack_ = &stack;
    mesh_ = &mesh;
    capacity_ = stack.heat_capacity();
    mesh.weigh(0, laser_weighting(stack), weights_[0]);
    mesh.weigh(read.layer, read.weighting, weights_[1]);
    solid_.clear();
    for (std::size_t i = 0; i < stack.layers.size(); ++i) {
      if (mesh.elements[i].basis != nullptr) solid_.push_back(i);
    }
    modes.clear();
    if (!add_layers(0, solid_.size())) return false;
    std::ranges::sort(modes, std::greater{}, &Mode::rate);
    return true;
  }

 private:
  /// Appends the modes of a run of the solid layers.
  bool add_layers(std::size_t begin, std::size_t end) {
    const std::size_t first = modes.size();
    if (end - begin == 1) {
      add_layer(solid_[begin]);
      return (begin > 0 || add_loss(first, front, stack_->front)) &&
             (end < solid_.size() || add_loss(first, rear, stack_->rear));
    }
    const std::size_t middle = (begin + end) / 2;
    if (!add_layers(begin, middle)) return false;
    const std::size_t second = modes.size();
    if (!add_layers(middle, end)) return false;
    for (std::size_t j = first; j < modes.size(); ++j) {
      double& inner = modes[j].readings[j < second ? rear : front];
      modes[j].coupling = j < second ? inner : -inner;
      inner = 0;
    }
    const std::size_t before = solid_[middle - 1];
    const bool shares_node =
        mesh_->elements[before].last() == mesh_->elements[solid_[middle]].first;
    return update_.apply(modes, first,
                         shares_node ? 0 : stack_->layers[before].contact * capacity_);
  }

  void add_layer(std::size_t index) {
    const Layer& layer = stack_->layers[index];
    const StackMesh::Element& element = mesh_->elements[index];
    const LayerBasis& basis = *element.basis;
    const std::size_t count = element.lumped ? 1 : basis.size();
    const double scale = std::sqrt(capacity_ / layer.heat_capacity());
    const double per_time = element.lumped ? 0 : 1 / (layer.resistance() * layer.heat_capacity());
    const auto value = [&](std::size_t node, std::size_t j) {
      return element.lumped ? scale : scale * basis.to_nodes(node, j);
    };
    const std::size_t first = modes.size();
    for (std::size_t j = 0; j < count; ++j) {
      modes.push_back({basis.rate[j] * per_time, 0, {value(0, j), value(count - 1, j)}});
    }
    for (std::size_t r = 0; r < weights_.size(); ++r) {
      for (std::size_t node = 0; node < count; ++node) {
        // A node that two layers share counts once.
        const double weight = std::exchange(weights_[r][element.first + node], 0.0);
        for (std::size_t j = 0; weight != 0 && j < count; ++j)
          modes[first + j].readings[source + r] += weight * value(node, j);
      }
    }
  }

  bool add_loss(std::size_t first, std::size_t side, const Face& face) {
    constexpr double least_biot = 1e-30;
    const double loss = face.loss + face.emissivity * black_conductance(*stack_);
    if (loss * stack_->resistance() < least_biot) return true;
    for (std::size_t j = first; j < modes.size(); ++j) modes[j].coupling = modes[j].readings[side];
    return update_.apply(modes, first, capacity_ / loss);
  }

  const Stack* stack_ = nullptr;
  const StackMesh* mesh_ = nullptr;
  double capacity_ = 0;
  std::vector<std::size_t> solid_;        // The layers that are no ideal coatings.
  std::array<AlignedVector, 2> weights_;  // Of the nodes, in the source and in the probe.
  RankOneUpdate<4> update_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
