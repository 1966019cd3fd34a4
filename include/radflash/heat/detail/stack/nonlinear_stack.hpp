#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

#include <radflash/heat/detail/modal_form.hpp>

#include <radflash/heat/detail/stack/opaque_chain.hpp>
#include <radflash/model/stack_checks.hpp>
#include <radflash/radiation/detail/planck.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A stack that emits by Planck's law, in seconds, and with the probe as its `face`.
/// At the nodes, mass theta' = -conductance theta - sum(R excess(theta)) + source Phi, with one R
/// for each band and each emitting face. Their linear parts are in the conductance.
class NonlinearStack : public LinearModes {
 public:
  using Pack = Batch;

  /// For up to `ordinates` in a hemisphere, split ones included.
  explicit NonlinearStack(std::size_t ordinates) : radiation_(ordinates) {}

  /// False if the checks fail.
  template <PhaseFunction Phase>
  [[nodiscard]] bool build(const Stack& stack, const Probe& probe, const StackRung& rung,
                           Checks& checks) {
    heating_ = heating_of(stack);
    mesh_.build(stack, rung);
    emitters_.clear();
    entries_.clear();
    const bool found = std::ranges::any_of(stack.layers, &Layer::is_semi_transparent)
                           ? diagonalise_nodes<Phase>(stack, probe, rung, checks)
                           : join_layers(stack, probe);
    if (!checks.expect(found, Fault::no_convergence, indistinct_rates)) return false;
    project(stack);
    if (probe.lag > 0) add_lag(probe.lag);
    return true;
  }

  /// result = from_excess excess(to_nodes states), for each stage.
  void remainder(const DenseMatrix& states, DenseMatrix& result) {
    multiply_columns<stage_count>(to_nodes_, {states.column(0), 1, half}, nodal_.column(0),
                                  nodal_.stride());
    for (const Emitter& emitter : emitters_) {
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
  static constexpr std::size_t most_nodes = 1500;  // Their eigenvectors take about a minute.

  /// A band on a run of nodes, with its R in `entries_`, column by column.
  struct Emitter {
    BandEmission emission;
    std::size_t first;
    std::size_t count;
    std::size_t entry;
    std::size_t column;  ///< of `from_excess_`
  };

  /// Only the two faces emit, so they are all the nodes that are kept.
  bool join_layers(const Stack& stack, const Probe& probe) {
    if (!chain_.build(stack, probe, mesh_)) return false;
    make_room(2, chain_.modes.size(), probe);
    for (std::size_t j = 0; j < chain_.modes.size(); ++j) {
      const OpaqueChain::Mode& mode = chain_.modes[j];
      rate[j] = mode.rate;
      source[j] = mode.readings[OpaqueChain::source];
      face[j] = mode.readings[OpaqueChain::probe];
      to_nodes_(0, j) = mode.readings[OpaqueChain::front];
      to_nodes_(1, j) = mode.readings[OpaqueChain::rear];
    }
    add_faces(stack, 1);
    return true;
  }

  /// Radiation joins all the nodes of a layer, and those beside it.
  template <PhaseFunction Phase>
  bool diagonalise_nodes(const Stack& stack, const Probe& probe, const StackRung& rung,
                         Checks& checks) {
    const std::size_t size = mesh_.size();
    if (size > most_nodes) {
      return checks.fail(
          Fault::no_convergence, "the solve did not converge within ", most_nodes,
          " nodes; use fewer layers, or remove the energy, which makes the problem linear");
    }
    add_conduction(stack);
    for (std::size_t i = 0; i < stack.layers.size(); ++i) {
      const Layer& layer = stack.layers[i];
      if (!layer.is_semi_transparent()) continue;
      radiation_.set_layer(*mesh_.elements[i].basis, rung.angles, walls_of(stack, i), layer.bands);
      for (const Band& band : layer.bands) {
        const DenseMatrix* modal =
            radiation_.build<Phase>(optics_of(band, layer.thickness), checks);
        if (modal == nullptr) return false;
        add_band(stack, i, band, *modal);
      }
    }
    add_faces(stack, size - 1);
    make_room(size, size, probe);
    if (!diagonalise(stack)) return false;
    const auto in_modes = [&](std::size_t layer, const Weighting& weighting, AlignedVector& modal) {
      mesh_.weigh(layer, weighting, weights_);
      for (std::size_t j = 0; j < size; ++j) {
        modal[j] = dot(to_nodes_.column(j), weights_.data(), weights_.size());
      }
    };
    in_modes(0, laser_weighting(stack), source);
    in_modes(probe.layer, probe.weighting, face);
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

  void add_conduction(const Stack& stack) {
    mass_.assign(mesh_.size(), 0.0);
    conductance_.reset(mesh_.size(), mesh_.size());
    conductance_(0, 0) = stack.front.loss;
    conductance_(mesh_.size() - 1, mesh_.size() - 1) += stack.rear.loss;
    for (std::size_t k = 0; k < stack.layers.size(); ++k) {
      const StackMesh::Element& element = mesh_.elements[k];
      const std::size_t first = element.first;
      if (k > 0 && first > mesh_.elements[k - 1].last()) {
        const double across = 1 / stack.layers[k - 1].contact;
        conductance_(first - 1, first - 1) += across;
        conductance_(first, first) += across;
        conductance_(first - 1, first) = conductance_(first, first - 1) = -across;
      }
      if (element.basis == nullptr) continue;
      const double scale = 1 / stack.layers[k].resistance();
      for (std::size_t j = 0; j < element.basis->size(); ++j) {
        mass_[element.node(j)] += stack.layers[k].heat_capacity() * element.basis->mass[j];
        for (std::size_t i = 0; !element.lumped && i < element.basis->size(); ++i) {
          conductance_(first + i, first + j) += scale * element.basis->stiffness(i, j);
        }
      }
    }
  }

  /// Returns its R, filled with zeros.
  double* add_emitter(const BandEmission& emission, std::size_t first, std::size_t count) {
    const std::size_t column =
        emitters_.empty() ? 0 : emitters_.back().column + emitters_.back().count;
    emitters_.push_back({emission, first, count, entries_.size(), column});
    entries_.resize(entries_.size() + count * count);
    return &entries_[emitters_.back().entry];
  }

  /// `modal` is the matrix of LayerRadiation. Its nodes run from one wall to the other.
  void add_band(const Stack& stack, std::size_t index, const Band& band, const DenseMatrix& modal) {
    const StackMesh::Element& element = mesh_.elements[index];
    const bool is_front = index == 0;
    const bool is_rear = index + 1 == stack.layers.size();
    const std::size_t first = is_front ? 0 : mesh_.elements[index - 1].last();
    const std::size_t count =
        (is_rear ? element.last() : mesh_.elements[index + 1].first) + 1 - first;
    const std::size_t modes = element.basis->size();
    to_unknowns_.reset(modes + 2, count);
    for (std::size_t i = 0; i < modes; ++i) {
      add_scaled(to_unknowns_.column(element.node(i) - first), 1, element.basis->to_modes.column(i),
                 padded(modes));
    }
    to_unknowns_(modes, 0) += 1;
    to_unknowns_(modes, element.first - first) -= 1;
    to_unknowns_(modes + 1, count - 1) += 1;
    to_unknowns_(modes + 1, element.last() - first) -= 1;
    multiply(modal, to_unknowns_, product_);
    const double black = black_conductance(stack);
    const double scale = black * std::pow(stack.layers[index].refractive_index, 2);
    double* entries = add_emitter(BandEmission(band, stack.temperature), first, count);
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i < count; ++i) {
        entries[j * count + i] =
            scale * dot(to_unknowns_.column(i), product_.column(j), product_.stride());
      }
    }
    // A face is given the whole spectrum, and has no emissivity of its own in this band.
    if (is_front) entries[0] -= black * stack.front.emissivity;
    if (is_rear) entries[count * count - 1] -= black * stack.rear.emissivity;
  }

  void add_faces(const Stack& stack, std::size_t rear_node) {
    const auto add = [&](const Face& outer, std::size_t node) {
      if (outer.emissivity == 0) return;
      *add_emitter(BandEmission({}, stack.temperature), node, 1) =
          outer.emissivity * black_conductance(stack);
    };
    add(stack.front, 0);
    add(stack.rear, rear_node);
  }

  bool diagonalise(const Stack& stack) {
    const std::size_t size = mesh_.size();
    for (const auto& [emission, first, count, entry, column] : emitters_) {
      for (std::size_t k = 0; k < count * count; ++k) {
        conductance_(first + k % count, first + k / count) +=
            emission.slope() * entries_[entry + k];
      }
    }
    order_.resize(size);
    std::iota(order_.begin(), order_.end(), std::size_t{0});
    std::ranges::sort(order_, std::greater{},
                      [&](std::size_t i) { return conductance_(i, i) / mass_[i]; });
    per_root_mass_ = mass_;
    for (double& mass : per_root_mass_) mass = 1 / std::sqrt(mass);
    vectors_.reset(size, size);
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i) {
        vectors_(i, j) = conductance_(order_[i], order_[j]) * per_root_mass_[order_[i]] *
                         per_root_mass_[order_[j]];
      }
    }
    if (!eigen_.decompose({{&vectors_, rate.data()}},
                          1 / (stack.resistance() * stack.heat_capacity())))
      return false;
    const double scale = std::sqrt(stack.heat_capacity());
    for (std::size_t j = 0; j < size; ++j) {
      rate[j] = std::max(rate[j], 0.0);
      for (std::size_t i = 0; i < size; ++i) {
        to_nodes_(order_[i], j) = vectors_(i, j) * per_root_mass_[order_[i]] * scale;
      }
    }
    return true;
  }

  void project(const Stack& stack) {
    const std::size_t size = to_nodes_.rows();
    // The hottest place drives the remainder, so it is watched too, though less closely.
    constexpr double source_weight = 1.0 / 30;
    sensitivity.resize(half);
    for (std::size_t j = 0; j < half; ++j) {
      sensitivity[j] = std::abs(face[j]) + std::abs(source[j]) * source_weight;
    }

    const std::size_t columns = emitters_.back().column + emitters_.back().count;
    from_excess_.reset(half, columns);
    transpose(to_nodes_, from_nodes_);
    const double scale = -1 / stack.heat_capacity();
    for (const auto& [emission, first, count, entry, column] : emitters_) {
      for (std::size_t k = 0; k < count * count; ++k) {
        add_scaled(from_excess_.column(column + k / count), scale * entries_[entry + k],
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
  StackMesh mesh_;
  OpaqueChain chain_;
  LayerRadiation radiation_;
  SymmetricEigen eigen_{0};
  std::vector<Emitter> emitters_;
  std::vector<double> entries_;
  std::vector<double> mass_;
  std::vector<double> per_root_mass_;
  std::vector<std::size_t> order_;
  DenseMatrix conductance_{0, 0};
  DenseMatrix to_unknowns_;  // From the nodes of a band to the unknowns of LayerRadiation.
  DenseMatrix vectors_;
  DenseMatrix from_nodes_;  // The transpose of `to_nodes_`.
  DenseMatrix product_{0, 0};
  DenseMatrix to_nodes_{0, 0};
  DenseMatrix from_excess_{0, 0};
  DenseMatrix nodal_{0, 0};
  DenseMatrix excess_{0, 0};
  AlignedVector weights_;  // Of the nodes, in a weighted mean.
  AlignedVector packed_;   // The temperatures of one emitter, stage after stage.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
