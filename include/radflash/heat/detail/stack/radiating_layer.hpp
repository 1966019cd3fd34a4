#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <radflash/heat/detail/stack/stack_optics.hpp>
#include <radflash/heat/detail/stack/tables.hpp>
#include <radflash/heat/detail/stack/two_port.hpp>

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

/// What one layer keeps from solve to solve. A fit's differences change one value at a time, and
/// most values leave R as it was, or the modes too.
struct LayerMemory {
  Memo<DenseMatrix> radiation;  ///< R, summed over the bands
  Memo<RadiatingLayer> modes;

  explicit LayerMemory(std::size_t capacity = 0) : radiation(capacity), modes(capacity) {}
};

/// Finds the modes of a RadiatingLayer. The jumps across the contacts hold no heat, so they are
/// eliminated first: instant = (1 + contact R_jj)^-1 contact, with R that of LayerRadiation.
class RadiatingLayerBuilder {
 public:
  /// For up to `ordinates` in a hemisphere, split ones included.
  explicit RadiatingLayerBuilder(std::size_t ordinates) : radiation_(ordinates) {}

  /// A `memory` that keeps anything must always meet the same rung. It holds the result, which is
  /// null if the checks fail.
  template <PhaseFunction Phase>
  const RadiatingLayer* build(const Stack& stack, const StackOptics::Run& run,
                              const StackRung& rung, const std::optional<Profile>& probe,
                              const std::optional<Profile>& source, LayerMemory& memory,
                              Checks& checks) {
    const std::size_t index = run.first;
    const Layer& layer = stack.layers[index];
    const Walls walls = walls_of(stack, index, run.end);
    inputs_.assign(run.inputs.begin(), run.inputs.end());
    for (const Wall& wall : {walls.front, walls.rear}) {
      inputs_.push_back(wall.bare ? -1 : wall.emissivity);
    }
    inputs_.push_back(layer.refractive_index);
    const DenseMatrix* total = memory.radiation.get(
        inputs_, [&](DenseMatrix& sum) { return sum_bands<Phase>(stack, run, rung, sum, checks); });
    if (total == nullptr) return nullptr;

    const double front = index > 0 ? stack.layers[index - 1].contact : 0;
    const double rear = index + 1 < stack.layers.size() ? layer.contact : 0;
    inputs_.insert(inputs_.end(), {front, rear, layer.resistance(), layer.heat_capacity()});
    for (const std::optional<Profile>& tap : {probe, source}) {
      inputs_.insert(inputs_.end(), {tap ? tap->position : -1, tap ? tap->depth : -1});
    }
    return memory.modes.get(inputs_, [&](RadiatingLayer& result) {
      result.instant = eliminate_jumps(rung.full, *total, front, rear);
      project(rung.full, probe, taps_[0]);
      project(rung.full, source, taps_[1]);
      result.poles.clear();
      // Mirror symmetry keeps the even and the odd modes apart.
      const std::size_t step = walls.front == walls.rear && front == rear ? 2 : 1;
      return checks.expect(add_poles(rung.full, layer, step, result.poles), Fault::no_convergence,
                           indistinct_rates);
    });
  }

 private:
  /// total = 4 sigma T0^3 sum(share of the band times its R).
  template <PhaseFunction Phase>
  bool sum_bands(const Stack& stack, const StackOptics::Run& run, const StackRung& rung,
                 DenseMatrix& total, Checks& checks) {
    radiation_.set_run(
        {{&stack.layers[run.first], 1}, {&rung.full}, walls_of(stack, run.first, run.end)},
        rung.angles);
    total.reset(rung.full.size() + 2, rung.full.size() + 2);
    for (const auto& [optics, emission] : run.groups) {
      const DenseMatrix* own = radiation_.build<Phase>(optics, checks);
      if (own == nullptr) return false;
      add_scaled(total.column(0), black_conductance(stack) * emission.slope(), own->column(0),
                 total.stride() * total.columns());
    }
    return true;
  }

  /// Leaves the modes' matrix in `matrix_`, and their coupling to the ports in `ports_`.
  RadiatingLayer::PortMatrix eliminate_jumps(const LayerBasis& basis, const DenseMatrix& total,
                                             double front, double rear) {
    const std::size_t size = basis.size();
    const double first = 1 + front * total(size, size);
    const double second = 1 + rear * total(size + 1, size + 1);
    const double across = front * rear * total(size, size + 1);
    const double determinant = first * second - across * total(size, size + 1);
    const RadiatingLayer::PortMatrix instant{front * second / determinant, -across / determinant,
                                             rear * first / determinant};
    matrix_.reset(size, size);
    ports_.reset(size, 2);
    for (std::size_t j = 0; j < size; ++j) {
      const double to_front = total(j, size) * instant.front + total(j, size + 1) * instant.across;
      const double to_rear = total(j, size) * instant.across + total(j, size + 1) * instant.rear;
      ports_(j, 0) = basis.face[0][j] - to_front;
      ports_(j, 1) = basis.face[1][j] - to_rear;
      for (std::size_t i = 0; i < size; ++i) {
        matrix_(i, j) = total(i, j) - total(i, size) * to_front - total(i, size + 1) * to_rear;
      }
    }
    return instant;
  }

  void project(const LayerBasis& basis, const std::optional<Profile>& weighting,
               AlignedVector& modal) {
    modal.assign(padded(basis.size()), 0.0);
    if (!weighting) return;
    basis.weigh(*weighting, nodal_);
    for (std::size_t j = 0; j < basis.size(); ++j) {
      modal[j] = dot(basis.to_nodes.column(j), nodal_.data(), nodal_.size());
    }
  }

  /// The modes fall into `step` sets, which take every such one.
  bool add_poles(const LayerBasis& basis, const Layer& layer, std::size_t step,
                 std::vector<RadiatingLayer::Pole>& poles) {
    const std::size_t size = basis.size() / step;
    const double conductance = 1 / layer.resistance();
    for (std::size_t first = 0; first < step; ++first) {
      DenseMatrix& matrix = vectors_[first];
      matrix.reshape_padded(size, size);
      for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t i = 0; i < size; ++i)
          matrix(i, j) = matrix_(first + i * step, first + j * step);
        matrix(j, j) += conductance * basis.rate[first + j * step];
      }
    }
    rates_.resize(basis.size());
    const EigenProblem<DenseMatrix> one{vectors_.data(), rates_.data()};
    if (!(step == 1 ? eigen_.decompose({one}, conductance)
                    : eigen_.decompose({one, {&vectors_[1], &rates_[size]}}, conductance)))
      return false;
    const double capacity = layer.heat_capacity();
    const double norm = 1 / std::sqrt(capacity);
    for (std::size_t k = 0; k < basis.size(); ++k) {
      RadiatingLayer::Pole pole{std::max(rates_[k], 0.0) / capacity};
      const double* vector = vectors_[k / size].column(k % size);
      for (std::size_t i = 0, mode = k / size; i < size; ++i, mode += step) {
        const double share = vector[i] * norm;
        pole.front += share * ports_(mode, 0);
        pole.rear += share * ports_(mode, 1);
        pole.probe += share * taps_[0][mode];
        pole.source += share * taps_[1][mode];
      }
      poles.push_back(pole);
    }
    return true;
  }

  LayerRadiation radiation_;
  SymmetricEigen eigen_{0};
  std::vector<double> inputs_;
  DenseMatrix matrix_{0, 0};
  std::array<DenseMatrix, 2> vectors_;
  std::vector<double> rates_;
  DenseMatrix ports_{0, 0};
  std::array<AlignedVector, 2> taps_;  // The probe and the source, in the basis.
  AlignedVector nodal_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
