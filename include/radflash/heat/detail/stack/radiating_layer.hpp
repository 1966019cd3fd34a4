#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/heat/detail/stack/layout.hpp>
#include <radflash/heat/detail/stack/tables.hpp>
#include <radflash/heat/detail/stack/two_port.hpp>
#include <radflash/radiation/detail/planck.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A semi-transparent layer with its two contacts, linearised. Between the surfaces of its two
/// neighbours its impedance is Z(s) = instant + sum(p p^T / (s + rate)).
struct RadiatingLayer {
  /// One decay mode, and its p at the two ports and the two taps.
  struct Pole {
    double rate = 0;
    double front = 0;
    double rear = 0;
    double probe = 0;
    double source = 0;
  };
  /// A symmetric matrix over the two ports.
  struct PortMatrix {
    double front = 0;
    double across = 0;
    double rear = 0;
  };

  std::vector<Pole> poles;
  PortMatrix instant;

  /// `taps` is filled unless it is null.
  [[nodiscard]] TwoPort two_port(const ComplexBatch& s, Taps* taps) const {
    ComplexBatch front{Batch(instant.front)};
    ComplexBatch across{Batch(instant.across)};
    ComplexBatch rear{Batch(instant.rear)};
    for (const Pole& pole : poles) {
      const ComplexBatch response = reciprocal(pole.rate + s);
      front = front + pole.front * pole.front * response;
      across = across + pole.front * pole.rear * response;
      rear = rear + pole.rear * pole.rear * response;
      if (taps == nullptr) continue;
      const auto add = [&](Tap& tap, double weight) {
        tap = {tap.front + weight * pole.front * response,
               tap.rear + weight * pole.rear * response};
      };
      add(taps->probe, pole.probe);
      add(taps->source, pole.source);
      taps->direct = taps->direct + pole.probe * pole.source * response;
    }
    return {front, front * rear - across * across, {Batch(1.0)}, rear, across};
  }
};

/// Finds the modes of a RadiatingLayer. The jumps across the contacts hold no heat, so they are
/// eliminated first: instant = (1 + contact R_jj)^-1 contact, with R that of LayerRadiation.
class RadiatingLayerBuilder {
 public:
  /// For up to `ordinates` in a hemisphere, split ones included.
  explicit RadiatingLayerBuilder(std::size_t ordinates) : radiation_(ordinates) {}

  template <PhaseFunction Phase>
  void build(const Stack& stack, std::size_t index, const StackRung& rung,
             const std::optional<Weighting>& probe, const std::optional<Weighting>& source,
             RadiatingLayer& result) {
    const Layer& layer = stack.layers[index];
    const std::size_t size = rung.full.size();
    const Walls walls = walls_of(stack, index);
    radiation_.set_layer(rung.full, rung.angles, walls, layer.bands);
    total_.reset(size + 2, size + 2);
    const double black = layer.refractive_index * layer.refractive_index * black_conductance(stack);
    for (const Band& band : layer.bands) {
      add_scaled(total_.column(0), black * BandEmission(band, stack.temperature).slope(),
                 radiation_.build<Phase>(optics_of(band, layer.thickness)).column(0),
                 total_.stride() * total_.columns());
    }
    const double front = index > 0 ? stack.layers[index - 1].contact : 0;
    const double rear = index + 1 < stack.layers.size() ? layer.contact : 0;
    result.instant = eliminate_jumps(rung.full, front, rear);
    project(rung.full, probe, taps_[0]);
    project(rung.full, source, taps_[1]);
    result.poles.clear();
    // Mirror symmetry keeps the even and the odd modes apart.
    const std::size_t step = walls.front == walls.rear && front == rear ? 2 : 1;
    for (std::size_t first = 0; first < step; ++first) {
      add_poles(rung.full, layer, first, step, result.poles);
    }
  }

 private:
  /// Leaves the modes' matrix in `matrix_`, and their coupling to the ports in `ports_`.
  RadiatingLayer::PortMatrix eliminate_jumps(const LayerBasis& basis, double front, double rear) {
    const std::size_t size = basis.size();
    const double first = 1 + front * total_(size, size);
    const double second = 1 + rear * total_(size + 1, size + 1);
    const double across = front * rear * total_(size, size + 1);
    const double determinant = first * second - across * total_(size, size + 1);
    const RadiatingLayer::PortMatrix instant{front * second / determinant, -across / determinant,
                                             rear * first / determinant};
    matrix_.reset(size, size);
    ports_.reset(size, 2);
    for (std::size_t j = 0; j < size; ++j) {
      const double to_front =
          total_(j, size) * instant.front + total_(j, size + 1) * instant.across;
      const double to_rear = total_(j, size) * instant.across + total_(j, size + 1) * instant.rear;
      ports_(j, 0) = basis.face[0][j] - to_front;
      ports_(j, 1) = basis.face[1][j] - to_rear;
      for (std::size_t i = 0; i < size; ++i) {
        matrix_(i, j) = total_(i, j) - total_(i, size) * to_front - total_(i, size + 1) * to_rear;
      }
    }
    return instant;
  }

  void project(const LayerBasis& basis, const std::optional<Weighting>& weighting,
               AlignedVector& modal) {
    modal.assign(padded(basis.size()), 0.0);
    if (!weighting) return;
    basis.weigh(*weighting, nodal_);
    for (std::size_t j = 0; j < basis.size(); ++j) {
      modal[j] = dot(basis.to_nodes.column(j), nodal_.data(), nodal_.size());
    }
  }

  /// Those of the modes `first`, `first + step` and so on.
  void add_poles(const LayerBasis& basis, const Layer& layer, std::size_t first, std::size_t step,
                 std::vector<RadiatingLayer::Pole>& poles) {
    const std::size_t size = basis.size() / step;
    const double conductance = 1 / layer.resistance();
    vectors_.reset(size, size);
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i) {
        vectors_(i, j) = matrix_(first + i * step, first + j * step);
      }
      vectors_(j, j) += conductance * basis.rate[first + j * step];
    }
    if (!eigen_.decompose(vectors_, conductance)) {
      throw ConvergenceError("the decay rates of this stack cannot be told apart from rounding");
    }
    const double capacity = layer.heat_capacity();
    for (std::size_t j = 0; j < size; ++j) {
      RadiatingLayer::Pole pole{std::max(eigen_.values()[j], 0.0) / capacity};
      for (std::size_t i = 0, mode = first; i < size; ++i, mode += step) {
        const double share = vectors_(i, j) * (1 / std::sqrt(capacity));
        pole.front += share * ports_(mode, 0);
        pole.rear += share * ports_(mode, 1);
        pole.probe += share * taps_[0][mode];
        pole.source += share * taps_[1][mode];
      }
      poles.push_back(pole);
    }
  }

  LayerRadiation radiation_;
  SymmetricEigen eigen_{0};
  DenseMatrix total_{0, 0};  // R, summed over the bands.
  DenseMatrix matrix_{0, 0};
  DenseMatrix vectors_{0, 0};
  DenseMatrix ports_{0, 0};
  std::array<AlignedVector, 2> taps_;  // The probe and the source, in the basis.
  AlignedVector nodal_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
