#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <radflash/heat/detail/correction_march.hpp>
#include <radflash/heat/detail/paired_remainder.hpp>
#include <radflash/math/slab_basis.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What one step of the correction gives to its derivatives. Each entry of these matrices is a pair
/// of floats, for the two parities. A row is a mode or a node, and a column a stage.
class TangentDrive {
 public:
  DenseMatrix rate;  ///< these four hold for all steps, and the first two have one column
  DenseMatrix face;
  DenseMatrix to_nodes;
  DenseMatrix from_excess;

  DenseMatrix response;         ///< u, where y = source u
  DenseMatrix response_slope;   ///< du / d rate
  DenseMatrix linear;           ///< y
  DenseMatrix slope;            ///< w'
  DenseMatrix emitted;          ///< w plus the excess, in the modes
  DenseMatrix at_face;          ///< one row: what a face loses heat by, beyond y
  DenseMatrix guess;            ///< what the usual guess leaves out of dw / d heating
  DenseMatrix pivots;           ///< in place of stages: the inverses, and then the ratios
  DenseMatrix within;           ///< the slope of the excess at a node, within a parity
  DenseMatrix across;           ///< and across the two
  DenseMatrix by_heating;       ///< its derivative in the heating
  std::size_t first_alive = 0;  ///< the modes before it have no y to speak of
  double strength = 0;          ///< the largest slope of the excess at the front face

  /// The system and the pulse must outlive the calls that follow.
  void start(const ModalSystem& system, const SlabBasis& basis, const Pulse& pulse) {
    system_ = &system;
    const std::size_t half = system.half;
    forcing_.start(pulse, system.rate.data(), system.size());
    for (DenseMatrix* matrix :
         {&response, &response_slope, &linear, &slope, &emitted, &guess, &correction_, &states_}) {
      matrix->reshape(half, stage_count);
    }
    for (DenseMatrix* matrix : {&within, &across, &by_heating, &nodal_})
      matrix->reshape(system.emitting, stage_count);
    for (DenseMatrix* matrix : {&rate, &face}) matrix->reshape(half, 1);
    at_face.reshape(1, stage_count);
    pivots.reshape(half, 2 * galerkin_in_time::terms);
    for (std::size_t j = 0; j < half; j += lanes) {
      put(rate, j, 0, min(gathered(system.rate.data(), j), PairBatch(fastest_float_rate)));
      put(face, j, 0, gathered(system.face.data(), j));
    }
    pair(system.to_nodes, to_nodes);
    pair(system.from_excess, from_excess);
    transpose(to_nodes, to_modes_);
    for (std::size_t node = 0; node < system.emitting; ++node) {
      for (std::size_t j = 0; j < half; j += lanes)
        put(to_modes_, j, node, get(to_modes_, j, node) * static_cast<float>(basis.mass[node]));
    }
  }

  /// For the last attempt of `step`.
  template <ModalRemainder System>
  void follow(const StepSpan& span, const CorrectionStep<System>& step) {
    follow_pulse(span);
    follow_correction(step);
    follow_emission();
  }

 private:
  /// It is far below any tolerance, and keeps out subnormal numbers, which are slow.
  static constexpr float offset = 1e-18F;

  [[gnu::always_inline]] static PairBatch get(const DenseMatrix& matrix, std::size_t row,
                                              std::size_t column) {
    return as<PairBatch>(load(matrix.column(column) + row));
  }
  [[gnu::always_inline]] static void put(DenseMatrix& matrix, std::size_t row, std::size_t column,
                                         PairBatch pairs) {
    store(matrix.column(column) + row, as<Batch>(pairs));
  }
  [[nodiscard, gnu::always_inline]] PairBatch gathered(const double* values, std::size_t j) const {
    return paired(load(values + j), load(values + system_->half + j));
  }

  void follow_pulse(const StepSpan& span) {
    constexpr double forgotten = 21;  // exp(-21) is 1e-9.
    const std::size_t half = system_->half;
    forcing_.begin(span);
    const bool decays = forcing_.after_pulse();
    for (std::size_t s = 0; s < stage_count; ++s) {
      const double* found = decays ? forcing_.initial() : forcing_.at_stage(span, s);
      const auto elapsed = static_cast<float>(span.at_stage(s));
      for (std::size_t j = 0; j < half; j += lanes) {
        PairBatch value = gathered(found, j);
        PairBatch by_rate = gathered(found + 2 * half, j);
        if (decays) {
          // Its floor is taken out, since a fast mode's rate multiplies it.
          const PairBatch left = max(decay<7>(get(rate, j, 0) * elapsed) - 2e-11F, 0.0F);
          by_rate = left * (by_rate - elapsed * value);
          value *= left;
        }
        put(response, j, s, value + offset);
        put(response_slope, j, s, by_rate);
        put(linear, j, s, 0.5F * value * get(face, j, 0) + offset);
      }
    }
    const auto is_dead = [&](std::size_t i) {
      return std::min(system_->rate[i], system_->rate[half + i]) * span.at_stage(0) > forgotten;
    };
    for (first_alive = 0; decays && first_alive < system_->count && is_dead(first_alive);)
      ++first_alive;
  }

  template <ModalRemainder System>
  void follow_correction(const CorrectionStep<System>& step) {
    const auto per_heating = static_cast<float>(1 / system_->heating);
    for (std::size_t j = 0; j < system_->half; j += lanes) {
      const auto pairs = [&](const auto& of) -> PairBatch {
        if constexpr (std::same_as<typename System::Pack, PairBatch>) {
          return of(j);
        } else {
          return paired(of(j), of(system_->half + j));
        }
      };
      galerkin_in_time::Series<PairBatch> shape;
      for (std::size_t k = 0; k < shape.size(); ++k) {
        shape[k] = pairs([&](std::size_t i) { return step.modes_from(i).shape[k]; });
        put(pivots, j, k,
            pairs([&](std::size_t i) { return step.modes_from(i).pivots.inverse[k]; }));
        put(pivots, j, shape.size() + k,
            pairs([&](std::size_t i) { return step.modes_from(i).pivots.ratio[k]; }));
      }
      const PairBatch initial = pairs([&](std::size_t i) { return step.modes_from(i).initial; });
      const PairBatch rise =
          get(pivots, j, 0) *
          (pairs([&](std::size_t i) { return step.modes_from(i).initial_remainder; }) -
           get(rate, j, 0) * initial);
      const auto correction = galerkin_in_time::at_stages<float>(initial, shape);
      for (std::size_t s = 0; s < stage_count; ++s) {
        const PairBatch remainder = pairs([&](std::size_t i) {
          return as<typename System::Pack>(load(step.remainder().column(s) + i));
        });
        put(correction_, j, s, correction[s]);
        put(states_, j, s, correction[s] + get(linear, j, s));
        put(slope, j, s, remainder - get(rate, j, 0) * correction[s] + offset);
        put(guess, j, s,
            (correction[s] - initial -
             static_cast<float>(2 * galerkin_in_time::fraction[s]) * rise) *
                per_heating);
      }
    }
  }

  /// Halves, as in ModalSystem::remainder.
  void follow_emission() {
    constexpr float least_theta = 1e-12F;  // Its square is no subnormal number.
    const auto r = static_cast<float>(system_->heating);
    const std::size_t stride = nodal_.stride();
    multiply_pairs(to_nodes, states_, nodal_);
    strength = 0;
    for (std::size_t s = 0; s < stage_count; ++s) {
      for (std::size_t j = 0; j < stride; j += lanes) {
        const PairBatch theta = sum_and_difference(get(nodal_, j, s)) + least_theta;
        const PairBatch rise = r * theta;
        const PairBatch gain = rise * (1.5F + rise * (1.5F + 0.5F * rise));
        put(within, j, s, gain + swapped(gain));
        put(across, j, s, paired(1.0F, -1.0F) * (gain - swapped(gain)));
        put(by_heating, j, s,
            sum_and_difference(theta * theta * (0.75F + rise * (1.0F + 0.375F * rise))));
        put(nodal_, j, s, sum_and_difference(half_excess(theta, r)));
        if (j == 0) strength = std::max(strength, 2.0 * gain.value[0]);
      }
    }
    multiply_pairs(to_modes_, nodal_, emitted);
    for (std::size_t s = 0; s < stage_count; ++s) {
      PairBatch sum = 0.0F;
      for (std::size_t j = 0; j < system_->half; j += lanes) {
        sum += get(correction_, j, s) * get(face, j, 0);
        put(emitted, j, s, get(emitted, j, s) + get(correction_, j, s) + offset);
      }
      const auto [even, odd] = pair_sum(sum);
      put(at_face, 0, s,
          paired(even, odd) + (system_->emitting > 1 ? PairBatch(0.0F) : get(nodal_, 0, s)));
    }
  }

  const ModalSystem* system_ = nullptr;
  PulseForcing<true> forcing_{0};
  DenseMatrix to_modes_;
  DenseMatrix correction_;  // w
  DenseMatrix states_;      // y + w
  DenseMatrix nodal_;       // theta, and then the excess.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
