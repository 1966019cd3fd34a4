#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include <radflash/heat/detail/stack/nodal_radiation.hpp>
#include <radflash/math/complex_batch.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A whole stack on its nodes, in seconds: mass theta' = -conductance theta - sum(R excess(theta))
/// + source Phi. There is one R for each group of wavelengths and each emitting face. Their linear
/// parts are in the conductance.
class NodalStack {
 public:
  /// A group on a run of nodes, with its R in `entries`, column by column.
  struct Emitter {
    BandEmission emission;
    std::size_t first;
    std::size_t count;
    std::size_t entry;
    std::size_t column;  ///< the sum of the counts before it
  };

  StackMesh mesh;
  std::vector<Emitter> emitters;
  std::vector<double> entries;

  // The decay modes. One that is the same everywhere reads 1.
  AlignedVector rates;
  AlignedVector source;
  AlignedVector probed;
  DenseMatrix to_nodes;

  /// `ordinates` are those of LayerRadiation.
  explicit NodalStack(std::size_t ordinates) : radiation_(ordinates) {}

  /// False if the checks fail.
  template <PhaseFunction Phase>
  [[nodiscard]] bool assemble(const Stack& stack, const StackOptics& optics, const Probe& probe,
                              const StackRung& rung, Checks& checks) {
    start(stack, rung);
    if (mesh.size() > most_nodes) {
      return checks.fail(
          Fault::no_convergence, "the solve did not converge within ", most_nodes,
          " nodes; use fewer layers",
          heating_of(stack) > 0 ? ", or remove the energy, which makes the problem linear" : "");
    }
    add_conduction(stack);
    for (const StackOptics::Run& run : optics.runs) {
      if (!radiation_.visit<Phase>(
              stack, mesh, rung, run, {}, checks,
              [&](const NodalRadiation::Block& block) { add_block(stack, block); }))
        return false;
    }
    add_faces(stack, mesh.size() - 1);
    for (const auto& [emission, first, count, entry, column] : emitters) {
      for (std::size_t k = 0; k < count * count; ++k)
        conductance_(first + k % count, first + k / count) += emission.slope() * entries[entry + k];
    }
    mesh.weigh(0, laser_weighting(stack), heated_);
    mesh.weigh(probe.layer, probe.weighting, seen_);
    return (optics.laser.end == 0 ||
            absorb<Phase>(stack, rung, optics.laser, 0, heated_, checks)) &&
           (optics.detector.end == 0 ||
            absorb<Phase>(stack, rung, optics.detector, 1, seen_, checks));
  }

  /// Builds the mesh, and leaves no emitter.
  void start(const Stack& stack, const StackRung& rung) {
    mesh.build(stack, rung);
    emitters.clear();
    entries.clear();
    square_ = -1;
  }

  /// The front is node 0.
  void add_faces(const Stack& stack, std::size_t rear_node) {
    const auto add = [&](const Face& outer, std::size_t node) {
      if (outer.emissivity == 0) return;
      *add_emitter(BandEmission(Band{}, stack.temperature), node, 1) =
          outer.emissivity * black_conductance(stack);
    };
    add(stack.front, 0);
    add(stack.rear, rear_node);
  }

  /// Finds the modes for the radial profile J0(wavenumber r); `square` is the wavenumber squared,
  /// in 1 / m^2. False if the checks fail.
  bool diagonalise(double square, Checks& checks) {
    const std::size_t size = mesh.size();
    // Where all the layers spread heat alike, the rates only shift.
    if (const double before = std::exchange(square_, square); before >= 0 && spreading_ > 0) {
      for (double& rate : rates) rate += spreading_ * (square - before);
      return true;
    }
    order_.resize(size);
    std::iota(order_.begin(), order_.end(), std::size_t{0});
    std::ranges::sort(order_, std::greater{},
                      [&](std::size_t i) { return conductance_(i, i) / mass_[i]; });
    per_root_mass_ = mass_;
    for (double& mass : per_root_mass_) mass = 1 / std::sqrt(mass);
    vectors_.reset(size, size);
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i)
        vectors_(i, j) = conductance_(order_[i], order_[j]) * per_root_mass_[order_[i]] *
                         per_root_mass_[order_[j]];
      vectors_(j, j) += square * sideways_[order_[j]] / mass_[order_[j]];
    }
    for (AlignedVector* const own : {&rates, &source, &probed}) own->assign(padded(size), 0.0);
    if (!checks.expect(eigen_.decompose({{&vectors_, rates.data()}}, slow_rate_),
                       Fault::no_convergence, indistinct_rates))
      return false;
    to_nodes.reshape_padded(size, size);
    for (std::size_t j = 0; j < size; ++j) {
      rates[j] = std::max(rates[j], 0.0);
      for (std::size_t i = 0; i < size; ++i)
        to_nodes(order_[i], j) = vectors_(i, j) * per_root_mass_[order_[i]] * root_capacity_;
      source[j] = dot(to_nodes.column(j), heated_.data(), heated_.size());
      probed[j] = dot(to_nodes.column(j), seen_.data(), seen_.size());
    }
    return true;
  }

  /// The Laplace transform of theta at the probe, after an instantaneous pulse, in the linear
  /// limit.
  [[nodiscard]] ComplexBatch at(const ComplexBatch& s) const {
    ComplexBatch sum;
    for (std::size_t j = 0; j < to_nodes.columns(); ++j)
      sum = sum + source[j] * probed[j] * reciprocal(rates[j] + s);
    return sum;
  }

 private:
  static constexpr std::size_t most_nodes = 1500;  // Their eigenvectors take about a minute.

  void add_conduction(const Stack& stack) {
    root_capacity_ = std::sqrt(stack.heat_capacity());
    slow_rate_ = 1 / (stack.resistance() * stack.heat_capacity());
    spreading_ = -1;
    mass_.assign(mesh.size(), 0.0);
    sideways_ = mass_;
    conductance_.reset(mesh.size(), mesh.size());
    conductance_(0, 0) = stack.front.loss;
    conductance_(mesh.size() - 1, mesh.size() - 1) += stack.rear.loss;
    for (std::size_t k = 0; k < stack.layers.size(); ++k) {
      const Layer& layer = stack.layers[k];
      const StackMesh::Element& element = mesh.elements[k];
      const std::size_t first = element.first;
      if (k > 0 && first > mesh.elements[k - 1].last()) {
        const double across = 1 / stack.layers[k - 1].contact;
        conductance_(first - 1, first - 1) += across;
        conductance_(first, first) += across;
        conductance_(first - 1, first) = conductance_(first, first - 1) = -across;
      }
      if (element.basis == nullptr) continue;
      spreading_ = spreading_ < 0 || spreading_ == layer.in_plane_diffusivity()
                       ? layer.in_plane_diffusivity()
                       : 0;
      const double scale = 1 / layer.resistance();
      for (std::size_t j = 0; j < element.basis->size(); ++j) {
        const double mass = layer.heat_capacity() * element.basis->mass[j];
        mass_[element.node(j)] += mass;
        sideways_[element.node(j)] += mass * layer.in_plane_diffusivity();
        for (std::size_t i = 0; !element.lumped && i < element.basis->size(); ++i)
          conductance_(first + i, first + j) += scale * element.basis->stiffness(i, j);
      }
    }
  }

  /// Returns its R, filled with zeros.
  double* add_emitter(const BandEmission& emission, std::size_t first, std::size_t count) {
    const std::size_t column =
        emitters.empty() ? 0 : emitters.back().column + emitters.back().count;
    emitters.push_back({emission, first, count, entries.size(), column});
    entries.resize(entries.size() + count * count);
    return &entries[emitters.back().entry];
  }

  void add_block(const Stack& stack, const NodalRadiation::Block& block) {
    const double black = black_conductance(stack);
    const std::size_t count = block.count;
    double* const own = add_emitter(block.group->emission, block.first, count);
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i < count; ++i) own[j * count + i] = black * (*block.matrix)(i, j);
    }
    // A face is given the whole spectrum, and has no emissivity of its own in this group.
    if (block.first_layer == 0) own[0] -= black * stack.front.emissivity;
    if (block.end_layer == stack.layers.size())
      own[count * count - 1] -= black * stack.rear.emissivity;
  }

  /// Where a normal beam on one side is absorbed, as weights of the nodes that sum to 1. By
  /// Kirchhoff's law, that is also where the intensity along the normal comes from.
  template <PhaseFunction Phase>
  bool absorb(const Stack& stack, const StackRung& rung, const StackOptics::Run& run,
              std::size_t side, AlignedVector& weights, Checks& checks) {
    constexpr double least = 1e-5;
    const double band =
        BandEmission(Band{stack.detector.from, stack.detector.to}, stack.temperature).slope();
    double opaque = 1;
    std::ranges::fill(weights, 0.0);
    const auto take = [&](const NodalRadiation::Block& block) {
      const double share = side == 0 ? 1 : block.group->emission.slope() / (band + 1e-300);
      for (std::size_t i = 0; i < block.count; ++i)
        weights[block.first + i] -= 2 * share * (*block.matrix)(i, block.count);
      opaque -= share;
    };
    if (!radiation_.visit<Phase>(stack, mesh, rung, run, side, checks, take)) return false;
    if (opaque > 1e-4)
      weights[side == 0 ? 0 : mesh.size() - 1] +=
          opaque * std::max(side == 0 ? 1 : stack.rear.emissivity, 10 * least);
    const double total = std::reduce(weights.begin(), weights.end());
    scale(weights.data(), 1 / std::max(total, least), weights.size());
    return total > least ||
           checks.fail(Fault::invalid_argument,
                       side == 0 ? "laser.wavelength: the disc absorbs next to nothing there"
                                 : "detector.to: the disc emits next to nothing in that band",
                       "; give its absorption, or add the coating");
  }

  NodalRadiation radiation_;
  SymmetricEigen eigen_{0};
  DenseMatrix conductance_;
  DenseMatrix vectors_;
  std::vector<double> mass_;
  std::vector<double> sideways_;  // The mass times the radial diffusivity.
  std::vector<double> per_root_mass_;
  std::vector<std::size_t> order_;
  AlignedVector heated_;  // The weights of the nodes in the source,
  AlignedVector seen_;    // and in the probe.
  double root_capacity_ = 0;
  double slow_rate_ = 0;
  double spreading_ = 0;  // The radial diffusivity if all the layers have one, and otherwise 0.
  double square_ = -1;    // Of the modes; negative until they are found.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
