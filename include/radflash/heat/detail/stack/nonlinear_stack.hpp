#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <vector>

#include <radflash/heat/detail/modal_form.hpp>

#include <radflash/heat/detail/stack/nodal_stack.hpp>
#include <radflash/heat/detail/stack/opaque_chain.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A NodalStack that emits by Planck's law, in its modes, and with the probe as its `face`.
class NonlinearStack : public LinearModes {
 public:
  using Pack = Batch;

  /// `nodal` is a workspace, which must outlive the time steps. False if the checks fail.
  template <PhaseFunction Phase>
  [[nodiscard]] bool build(const Stack& stack, const StackOptics& optics, const Probe& probe,
                           const StackRung& rung, NodalStack& nodal, Checks& checks) {
    heating_ = heating_of(stack);
    stack_ = &nodal;
    if (optics.runs.empty()) {
      nodal.start(stack, rung);
      if (!checks.expect(join_layers(stack, probe), Fault::no_convergence, indistinct_rates))
        return false;
    } else {
      // Radiation joins all the nodes of a layer, and those beside it.
      if (!nodal.assemble<Phase>(stack, optics, probe, rung, checks) ||
          !nodal.diagonalise(0, checks))
        return false;
      const std::size_t size = nodal.mesh.size();
      make_room(size, size, probe);
      to_nodes_ = nodal.to_nodes;
      std::copy_n(nodal.rates.begin(), size, rate.begin());
      std::copy_n(nodal.source.begin(), size, source.begin());
      std::copy_n(nodal.probed.begin(), size, face.begin());
    }
    project(stack);
    if (probe.lag > 0) add_lag(probe.lag);
    return true;
  }

  /// result = from_excess excess(to_nodes states), for each stage.
  void remainder(const DenseMatrix& states, DenseMatrix& result) {
    multiply_columns<stage_count>(to_nodes_, {states.column(0), 1, half}, nodal_.column(0),
                                  nodal_.stride());
    for (const NodalStack::Emitter& emitter : stack_->emitters) {
      // Node by node, so that even a single one fills vector lanes with its stages.
      std::size_t count = 0;
      for (std::size_t stage = 0; stage < stage_count; ++stage) {
        std::copy_n(nodal_.column(stage) + emitter.first, emitter.count, &packed_[count]);
        count += emitter.count;
      }
      std::fill_n(&packed_[count], lanes, packed_[count - 1]);
      for (std::size_t k = 0; k < count; k += lanes) {
        store(&packed_[k], emitter.emission.excess(load(&packed_[k]), heating_));
      }
      for (std::size_t stage = 0; stage < stage_count; ++stage) {
        std::copy_n(&packed_[stage * emitter.count], emitter.count,
                    excess_.column(stage) + emitter.column);
      }
    }
    multiply_columns<stage_count>(from_excess_, {excess_.column(0), 1, excess_.stride()},
                                  result.column(0), half);
  }

 private:
  /// Only the two faces emit, so they are all the nodes that are kept.
  bool join_layers(const Stack& stack, const Probe& probe) {
    if (!chain_.build(stack, probe, stack_->mesh)) return false;
    make_room(2, chain_.modes.size(), probe);
    for (std::size_t j = 0; j < chain_.modes.size(); ++j) {
      const OpaqueChain::Mode& mode = chain_.modes[j];
      rate[j] = mode.rate;
      source[j] = mode.readings[OpaqueChain::source];
      face[j] = mode.readings[OpaqueChain::probe];
      to_nodes_(0, j) = mode.readings[OpaqueChain::front];
      to_nodes_(1, j) = mode.readings[OpaqueChain::rear];
    }
    stack_->add_faces(stack, 1);
    return true;
  }

  /// A lag takes one more mode.
  void make_room(std::size_t nodes, std::size_t modes, const Probe& probe) {
    half = padded(modes + (probe.lag > 0 ? 1 : 0));
    rate.assign(half, 1e100);
    source.assign(half, 0.0);
    face.assign(half, 0.0);
    to_nodes_.reshape_padded(nodes, modes);
  }

  void project(const Stack& stack) {
    const std::size_t size = to_nodes_.rows();
    // The hottest place drives the remainder, so it is watched too, though less closely.
    constexpr double source_weight = 1.0 / 30;
    sensitivity.resize(half);
    for (std::size_t j = 0; j < half; ++j) {
      sensitivity[j] = std::abs(face[j]) + std::abs(source[j]) * source_weight;
    }

    const std::size_t columns = stack_->emitters.back().column + stack_->emitters.back().count;
    from_excess_.reset(half, columns);
    transpose(to_nodes_, from_nodes_);
    const double scale = -1 / stack.heat_capacity();
    for (const auto& [emission, first, count, entry, column] : stack_->emitters) {
      for (std::size_t k = 0; k < count * count; ++k) {
        add_scaled(from_excess_.column(column + k / count), scale * stack_->entries[entry + k],
                   from_nodes_.column(first + k % count), from_nodes_.stride());
      }
    }
    nodal_.reset(size, stage_count);
    excess_.reset(columns, stage_count);
    packed_.resize(stage_count * size + lanes);
  }

  /// lag y' + y = sum(face z) is solved by y = sum(face z / (1 - rate lag)) + w, where w is one
  /// more mode, of rate 1 / lag, whose forcing cancels that of the others.
  void add_lag(double lag) {
    constexpr double nearest = 1e-6;  // To a resonance.
    const std::size_t size = to_nodes_.columns();
    while (
        std::ranges::any_of(rate, [&](double own) { return std::abs(1 - own * lag) < nearest; })) {
      lag *= 1 + nearest;
    }
    for (std::size_t j = 0; j < size; ++j) face[j] /= 1 - rate[j] * lag;
    source[size] = -dot(face.data(), source.data(), half);
    for (std::size_t k = 0; k < from_excess_.columns(); ++k) {
      from_excess_(size, k) = -dot(face.data(), from_excess_.column(k), half);
    }
    rate[size] = std::min(1 / lag, 1e100);
    face[size] = 1;
  }

  double heating_ = 0;
  NodalStack* stack_ = nullptr;
  OpaqueChain chain_;

  DenseMatrix from_nodes_;  // The transpose of `to_nodes_`.

  DenseMatrix to_nodes_{0, 0};
  DenseMatrix from_excess_{0, 0};
  DenseMatrix nodal_{0, 0};
  DenseMatrix excess_{0, 0};

  AlignedVector packed_;  // The temperatures of one emitter, stage after stage.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
