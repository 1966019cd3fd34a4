#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <limits>
#include <vector>

#include <radflash/heat/detail/modal_slopes.hpp>
#include <radflash/heat/detail/tangent_drive.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The derivatives dw of the T^4 correction, on the steps that the correction itself took:
/// dw' = -rate dw - dA w - dR to_modes excess + from_excess d(excess), where the change in theta is
/// to_nodes (dy + dw). That of the linear response, dy, is exact.
template <std::size_t Width>
class TangentStep {
 public:
  using Lanes = PairedSlopes<Width>;
  using FacePolynomial = galerkin_in_time::Polynomial<float, Lanes>;

  /// The arguments must outlive the calls that follow. `tolerance` is relative to a derivative.
  void start(const ModalSystem& system, const ModalSlopes<Width>& slopes, const SlabBasis& basis,
             const Pulse& pulse, double tolerance) {
    slopes_ = &slopes;
    count_ = system.count;
    nodes_ = system.emitting;
    tolerance_ = tolerance;
    drive_.start(system, basis, pulse);
    for (std::vector<Mode>& modes : parts_) modes.resize(slopes.size);
    // If only the face emits, only the sum of face dy matters, to which the turn of the modes adds
    // as much as their source.
    constexpr double of_source = coupled ? 0.5 : 1.0;
    const auto& [even, odd] = slopes.parity;
    for (std::size_t i = 0; i < slopes.size; ++i) {
      const Lanes by_source = paired(of_source * even.face[i], of_source * odd.face[i]);
      const Lanes by_rate =
          paired(system.source[i] * even.rate[i], system.source[system.half + i] * odd.rate[i]);
      for (std::size_t part = 0; part < Lanes::count; ++part) {
        Mode& mode = parts_[part][i];
        mode.initial = mode.initial_remainder = 0.0F;
        mode.by_source = by_source.parts[part];
        mode.by_rate = by_rate.parts[part];
      }
    }
  }

  /// Follows the last step of `march`, and gives the sum of face dw during it. False if that does
  /// not converge.
  template <ModalRemainder System>
  [[nodiscard]] bool follow(const CorrectionMarch& march, const CorrectionStep<System>& step,
                            FacePolynomial& faces) {
    drive_.follow(march.span(), step);
    for (std::size_t part = 0; part < Lanes::count; ++part) prepare(part);
    if (!settle(drive_.strength, step.contraction())) return false;
    Lanes initial;
    for (std::size_t part = 0; part < Lanes::count; ++part) initial.parts[part] = accept(part);
    faces = {initial, shape_};
    return true;
  }

 private:
  /// One register of the lanes. Each is a problem of its own, which alone fits in the nearest
  /// cache.
  using Part = Register<float, Lanes::lanes>;
  using Stages = galerkin_in_time::AtStages<Part>;

  static constexpr bool coupled = ModalSlopes<Width>::coupled;

  struct Mode {
    Part by_source;  ///< dy over u
    Part by_rate;    ///< and over du / d rate
    Part initial;    ///< dw
    Part initial_remainder;
    Part half_rise;  ///< of dw, in the step
    Stages linear;   ///< dy
    Stages fixed;    ///< the forcing that dw does not change
    Stages state;    ///< dy + dw
    Stages nodal;    ///< the change of the excess, at the node of this index
    Stages remainder;
  };

  [[gnu::always_inline]] static Part pair_at(const DenseMatrix& pairs, std::size_t row,
                                             std::size_t column) {
    return broadcast<Part>(pairs.column(column) + row);
  }

  static Part only(std::size_t lane, std::size_t part) {
    Lanes unit{};
    unit.set(2 * lane, 1);
    unit.set(2 * lane + 1, 1);
    return unit.parts[part];
  }

  /// Calls `finish(i, s, sum)` with the sum over j of entry(i, j) from(j, s), for each of `rows`
  /// rows, made even, and each stage.
  template <std::invocable<std::size_t, std::size_t> Entry,
            std::invocable<std::size_t, std::size_t> From,
            std::invocable<std::size_t, std::size_t, Part> Finish>
  [[gnu::always_inline]] static void multiply(std::size_t rows, std::size_t first, std::size_t end,
                                              const Entry& entry, const From& from,
                                              const Finish& finish) {
    for (std::size_t i = 0; i < rows; i += 2) {
      std::array<Part, 2 * stage_count> sums;
#pragma GCC unroll 16
      for (std::size_t s = 0; s < sums.size(); ++s) sums[s] = 0.0F;
#pragma GCC unroll 1
      for (std::size_t j = first; j < end; ++j) {
        const Part upper = loaded_once(entry(i, j));
        const Part lower = loaded_once(entry(i + 1, j));
#pragma GCC unroll 8
        for (std::size_t s = 0; s < stage_count; ++s) {
          const Part factor = loaded_once(from(j, s));
          sums[2 * s] += upper * factor;
          sums[2 * s + 1] += lower * factor;
        }
      }
#pragma GCC unroll 16
      for (std::size_t s = 0; s < sums.size(); ++s) finish(i + s % 2, s / 2, sums[s]);
    }
  }

  /// A matrix of the slopes, times pairs.
  [[gnu::noinline]] void apply(const std::vector<Part>& matrix, std::size_t first,
                               const DenseMatrix& pairs, Stages Mode::* to, std::size_t part) {
    const std::size_t size = slopes_->size;
    const Part* entries = matrix.data() + (coupled ? part * size * size : 0);
    Mode* modes = parts_[part].data();
    const double* from = pairs.column(0);
    const std::size_t stride = pairs.stride();
    multiply(
        count_, first, coupled ? count_ : 0,
        [=](std::size_t i, std::size_t j) { return entries[i * size + j]; },
        [=](std::size_t j, std::size_t s) { return broadcast<Part>(from + s * stride + j); },
        [=](std::size_t i, std::size_t s, Part sum) { (modes[i].*to)[s] = sum; });
  }

  /// A matrix of pairs, times the slopes.
  [[gnu::noinline]] void apply(const DenseMatrix& pairs, Stages Mode::* from, Stages Mode::* to,
                               std::size_t part) {
    Mode* modes = parts_[part].data();
    const double* entries = pairs.column(0);
    const std::size_t stride = pairs.stride();
    multiply(
        pairs.rows(), 0, pairs.columns(),
        [=](std::size_t i, std::size_t j) { return broadcast<Part>(entries + j * stride + i); },
        [=](std::size_t j, std::size_t s) { return (modes[j].*from)[s]; },
        [=](std::size_t i, std::size_t s, Part sum) { (modes[i].*to)[s] = sum; });
  }

  /// dy = turn y + d(source) u + source d(rate) du / d rate, the fixed forcing, and a guess as the
  /// correction makes it. The derivative in the heating is nearly w over that, so there only the
  /// rest is guessed.
  [[gnu::noinline]] void prepare(std::size_t part) {
    apply(slopes_->turn, drive_.first_alive, drive_.linear, &Mode::linear, part);
    apply(slopes_->from_emission, 0, drive_.emitted, &Mode::fixed, part);
    const Part time_scale = only(Lane::log_time_scale, part);
    const Part biot = only(Lane::biot, part);
    const Part heating = only(Lane::heating, part);
    for (std::size_t i = 0; i < count_; ++i) {
      Mode& mode = parts_[part][i];
      const Part initial = mode.initial;
      const Part loss = biot * pair_at(drive_.face, i, 0);
      const Part rise = pair_at(drive_.pivots, i, 0) *
                        (mode.initial_remainder - pair_at(drive_.rate, i, 0) * initial);
#pragma GCC unroll 8
      for (std::size_t s = 0; s < stage_count; ++s) {
        Part& linear = mode.linear[s];
        linear += pair_at(drive_.response, i, s) * mode.by_source +
                  pair_at(drive_.response_slope, i, s) * mode.by_rate;
        mode.fixed[s] +=
            time_scale * pair_at(drive_.slope, i, s) - loss * pair_at(drive_.at_face, 0, s);
        mode.state[s] = linear + initial +
                        static_cast<float>(2 * galerkin_in_time::fraction[s]) * rise +
                        heating * pair_at(drive_.guess, i, s);
      }
    }
  }

  /// One pass: remainder = fixed + from_excess gain to_nodes (dy + dw), and from it a new dw, of
  /// whose change it takes a `share`. Returns the most that it would move any derivative of the
  /// faces, over its size.
  [[gnu::noinline]] float iterate(std::size_t part, float share) {
    apply(drive_.to_nodes, &Mode::state, &Mode::nodal, part);
    const Part heating = only(Lane::heating, part);
    for (std::size_t i = 0; i < nodes_; ++i) {
#pragma GCC unroll 8
      for (std::size_t s = 0; s < stage_count; ++s) {
        Part& nodal = parts_[part][i].nodal[s];
        nodal = pair_at(drive_.within, i, s) * nodal +
                pair_at(drive_.across, i, s) * swapped(nodal) +
                pair_at(drive_.by_heating, i, s) * heating;
      }
    }
    apply(drive_.from_excess, &Mode::nodal, &Mode::remainder, part);
    Part change = 0.0F;
    Part size = 1e-15F;
    galerkin_in_time::Series<Part> shape;
    shape.fill(0.0F);
    for (std::size_t i = 0; i < count_; ++i) {
      const Part moved = update(i, part, share, shape);
      const Part weight = abs(pair_at(drive_.face, i, 0));
      const Part state = abs(parts_[part][i].state.back());
      const Part linear = abs(parts_[part][i].linear.back());
      change += weight * abs(moved);
      size += weight * larger(state, linear);
    }
    for (std::size_t k = 0; k < shape.size(); ++k) shape_[k].parts[part] = shape[k];
    const Part ratio = (change + swapped(change)) / (size + swapped(size));
    float largest = 0;
    for (std::size_t k = 0; k < Lanes::lanes; k += 2) largest = std::max(largest, ratio.value[k]);
    return largest;
  }

  /// Adds its shape at the face to `sums`, and returns the change of its last stage.
  [[gnu::always_inline]] Part update(std::size_t index, std::size_t part, float share,
                                     galerkin_in_time::Series<Part>& sums) {
    constexpr std::size_t terms = galerkin_in_time::terms;
    Mode& mode = parts_[part][index];
    galerkin_in_time::AtStages<Part> remainder;
    galerkin_in_time::Pivots<Part> pivots;
#pragma GCC unroll 8
    for (std::size_t s = 0; s < stage_count; ++s) remainder[s] = mode.remainder[s] + mode.fixed[s];
#pragma GCC unroll 8
    for (std::size_t k = 0; k < terms; ++k) {
      pivots.inverse[k] = pair_at(drive_.pivots, index, k);
      pivots.ratio[k] = pair_at(drive_.pivots, index, terms + k);
    }
    const Part initial = mode.initial;
    auto series = galerkin_in_time::analyse<float>(mode.initial_remainder, remainder);
    series[0] -= pair_at(drive_.rate, index, 0) * initial;
    const auto shape = galerkin_in_time::solve(pivots, series);
    const auto correction = galerkin_in_time::at_stages<float>(initial, shape);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < terms; ++k) sums[k] += pair_at(drive_.face, index, 0) * shape[k];
    mode.half_rise = shape[0];
    Part moved = 0.0F;
#pragma GCC unroll 8
    for (std::size_t s = 0; s < stage_count; ++s) {
      Part& state = mode.state[s];
      moved = mode.linear[s] + correction[s] - state;
      state += share * moved;
    }
    return moved;
  }

  /// What a pass leaves is its change times the contraction, which for the first is that of the
  /// correction. The loop gain is negative, so where the iteration stalls, a part of each change
  /// does better. All the parts stop together: the time scale's own change understates its error.
  bool settle(double strength, double own_contraction) {
    constexpr double first_caution = 2;  // The errors of the steps add up.
    constexpr double later_caution = 6;  // One ratio of two changes can be small by chance.
    constexpr double mild = 0.4;  // Up to this `strength`, every pass contracts as the first does.
    constexpr int max_iterations = 200;
    constexpr float stalled = 0.7F;  // Of the last change; the share then falls by as much.
    constexpr float least_share = 0.05F;
    const double first_contraction =
        std::min({own_contraction * (1 + std::min(strength, 1.0)), strength, 1.0});
    float share = 1;
    double bound = 0;
    float before = std::numeric_limits<float>::max();
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      float change = 0;
      for (std::size_t part = 0; part < Lanes::count; ++part)
        change = std::max(change, iterate(part, share));
      // The first guess is off by at most `strength` of a derivative's peak.
      if (iteration == 0) bound = first_caution * std::min<double>(change, strength);
      bound *= first_contraction;
      // The bound also ends an iteration whose change is the rounding of a derivative near zero.
      if (change <= tolerance_ || ((iteration == 0 || strength <= mild) && bound <= tolerance_) ||
          (iteration > 0 && later_caution * change / before * change <= tolerance_)) {
        return true;
      }
      if (change > stalled * before) share = std::max(stalled * share, least_share);
      before = change;
    }
    return false;
  }

  /// Moves to the end of the step, and returns the sum of face dw at its start.
  Part accept(std::size_t part) {
    Part initial = 0.0F;
    for (std::size_t i = 0; i < count_; ++i) {
      Mode& mode = parts_[part][i];
      initial += pair_at(drive_.face, i, 0) * mode.initial;
      mode.initial += 2.0F * mode.half_rise;
      mode.initial_remainder = mode.remainder.back() + mode.fixed.back();
    }
    return initial;
  }

  galerkin_in_time::Series<Lanes> shape_{};  // Summed over the modes, at the face.
  const ModalSlopes<Width>* slopes_ = nullptr;
  std::size_t count_ = 0;  // Of the modes of a parity.
  std::size_t nodes_ = 0;  // Of the emitting nodes.
  double tolerance_ = 0;
  TangentDrive drive_;
  std::array<std::vector<Mode>, Lanes::count> parts_;  // Each has an even number of modes.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
