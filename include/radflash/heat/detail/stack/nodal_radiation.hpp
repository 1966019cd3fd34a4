#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>

#include <radflash/heat/detail/stack/mesh.hpp>
#include <radflash/heat/detail/stack/stack_optics.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The matrices of LayerRadiation, on the nodes of a stack.
class NodalRadiation {
 public:
  /// One group's R, for the nodes from one wall to the other.
  struct Block {
    const WavelengthGroup* group;
    std::size_t first_layer;
    std::size_t end_layer;
    std::size_t first;  ///< of its nodes
    std::size_t count;
    const DenseMatrix* matrix;  ///< a beam has the row and the column after those of the nodes
  };

  /// `ordinates` are those of LayerRadiation.
  explicit NodalRadiation(std::size_t ordinates) : radiation_(ordinates) {}

  /// Gives `take` the blocks of a run. A layer that is opaque in a group is a wall there, and parts
  /// the run. With a `lit` side, only the blocks at that face count. False if the checks fail.
  template <PhaseFunction Phase, std::invocable<const Block&> Take>
  bool visit(const Stack& stack, const StackMesh& mesh, const StackRung& rung,
             const StackOptics::Run& run, std::optional<std::size_t> lit, Checks& checks,
             const Take& take) {
    const std::size_t size = run.end - run.first;
    for (std::size_t pair = 0; pair < size * size; ++pair) {
      const std::size_t first = pair / size;
      const std::size_t end = pair % size + 1;
      if (first >= end || (lit == 0U && first > 0) || (lit == 1U && end < size)) continue;
      Block block{nullptr, run.first + first, run.first + end, 0, 0, &matrix_};
      for (const WavelengthGroup& group : run.groups) {
        const auto optics = std::span(group.optics).subspan(first, end - first);
        if ((first > 0 && group.optics[first - 1]) || (end < size && group.optics[end]) ||
            !std::ranges::all_of(optics, [](const LayerOptics& own) { return own.has_value(); }))
          continue;
        if (std::exchange(block.group, &group) == nullptr) lay_out(stack, mesh, rung, lit, block);
        const DenseMatrix* modal = radiation_.build<Phase>(optics, checks);
        if (modal == nullptr) return false;
        multiply(*modal, to_unknowns_, product_);
        multiply(from_unknowns_, product_, matrix_);
        take(block);
      }
    }
    return true;
  }

 private:
  void lay_out(const Stack& stack, const StackMesh& mesh, const StackRung& rung,
               std::optional<std::size_t> lit, Block& block) {
    const std::span<const StackMesh::Element> elements = mesh.elements;
    const auto node_before = [&](std::size_t layer) {
      return layer == 0 ? 0 : elements[layer - 1].last();
    };
    const auto node_after = [&](std::size_t layer) {
      return layer + 1 == elements.size() ? elements[layer].last() : elements[layer + 1].first;
    };
    block.first = node_before(block.first_layer);
    block.count = node_after(block.end_layer - 1) + 1 - block.first;
    RadiatingRun run{
        std::span(stack.layers).subspan(block.first_layer, block.end_layer - block.first_layer),
        {},
        walls_of(stack, block.first_layer, block.end_layer),
        lit};
    std::size_t unknowns = lit ? 1 : 0;
    for (std::size_t k = 0; k < run.layers.size(); ++k)
      unknowns += (run.bases.at(k) = elements[block.first_layer + k].basis)->size() + 2;
    radiation_.set_run(run, rung.angles);
    to_unknowns_.reset(unknowns, block.count + (lit ? 1 : 0));
    if (lit) to_unknowns_(unknowns - 1, block.count) = 1;
    for (std::size_t layer = block.first_layer, row = 0; layer < block.end_layer;
         ++layer, row += 2) {
      const StackMesh::Element& element = elements[layer];
      const std::size_t modes = element.basis->size();
      for (std::size_t i = 0; i < modes; ++i) {
        for (std::size_t j = 0; j < modes; ++j)
          to_unknowns_(row + j, element.node(i) - block.first) += element.basis->to_modes(j, i);
      }
      row += modes;
      to_unknowns_(row, node_before(layer) - block.first) += 1;
      to_unknowns_(row, element.first - block.first) -= 1;
      to_unknowns_(row + 1, node_after(layer) - block.first) += 1;
      to_unknowns_(row + 1, element.last() - block.first) -= 1;
    }
    transpose(to_unknowns_, from_unknowns_);
  }

  LayerRadiation radiation_;
  DenseMatrix to_unknowns_;  // From the nodes to the unknowns of LayerRadiation.
  DenseMatrix from_unknowns_;
  DenseMatrix product_;
  DenseMatrix matrix_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
