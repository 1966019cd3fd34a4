#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/heat/detail/pulse_forcing.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What a step must achieve. The error may exceed neither of the two tolerances.
struct StepDemand {
  double absolute = 0;
  double relative = 1;  ///< to how far the step moves the faces
  bool rough = false;   ///< the power is noisy, so one coefficient can be small by chance
};

/// One time step of w, what the remainder adds to the exact linear response y:
/// dw/dt = -rate w + remainder(y + w). The remainder at the stages is found by iteration.
template <ModalForm System>
class CorrectionStep {
 public:
  using FacePolynomial = galerkin_in_time::Polynomial<double, double>;
  static constexpr std::size_t terms = galerkin_in_time::terms;

  /// It allocates only for more than `modes` in all, and more than any before.
  CorrectionStep(std::size_t modes, const MatrixPool& pool) : forcing_(modes, pool) {
    blocks_.reserve(modes / lanes);
    pool.reserve(modes, stage_count, {&stages_, &remainder_});
  }

  /// What is kept for one vector of modes.
  struct Block {
    Batch initial;                             ///< w
    Batch initial_remainder;                   ///< of the whole state
    galerkin_in_time::AtStages<Batch> linear;  ///< y
    galerkin_in_time::Pivots<Batch> pivots;
    galerkin_in_time::Series<Batch> shape;
  };

  /// These three describe the last attempt.
  [[nodiscard]] const Block& modes_from(std::size_t mode) const { return blocks_[mode / lanes]; }
  [[nodiscard]] const DenseMatrix& stages() const { return stages_; }
  [[nodiscard]] const DenseMatrix& remainder() const { return remainder_; }
  /// How much of an error is left by each iteration.
  [[nodiscard]] double contraction() const { return contraction_; }

  /// The arguments must outlive the calls that follow.
  void start(System& system, const Pulse& pulse) {
    system_ = &system;
    size_ = System::parities * system.half;
    forcing_.start(pulse, system.rate.data(), size_);
    blocks_.resize(size_ / lanes);
    for (Block& modes : blocks_) modes.initial = modes.initial_remainder = Batch(0.0);
    stages_.reshape(size_, stage_count);
    remainder_.reshape(size_, stage_count);
    contraction_ = unknown_contraction;
    largest_moved_ = 0;
  }

  /// Tries a step, and returns its error over the tolerance: infinite if the iteration fails.
  double attempt(const StepSpan& span, const StepDemand& demand) {
    forcing_.at_stages(
        span, [this](std::size_t stage, std::size_t j, const PulseForcing<>::Response& response) {
          blocks_[j / lanes].linear[stage] = response[0] * load(&system_->source[j]);
        });
    predict(span.duration);
    if (!iterate(demand)) return infinity;
    const double error = truncation(span.duration, demand.rough) / tolerance(demand);
    return is_unbounded(error) ? infinity : error;
  }

  /// The sum of face w over one parity, during the last attempt.
  [[nodiscard]] FacePolynomial faces(std::size_t parity) const {
    Batch initial(0.0);
    galerkin_in_time::Series<Batch> shape;
    shape.fill(Batch(0.0));
    for (std::size_t j = parity * system_->half; j < (parity + 1) * system_->half; j += lanes) {
      const Batch face = load(&system_->face[j]);
      initial += face * modes_from(j).initial;
      for (std::size_t k = 0; k < terms; ++k) shape[k] += face * modes_from(j).shape[k];
    }
    galerkin_in_time::Series<double> sums{};
    for (std::size_t k = 0; k < terms; ++k) sums[k] = lane_sum(shape[k]);
    return {lane_sum(initial), sums};
  }

  /// Moves to the end of the last attempt.
  void accept() {
    largest_moved_ = std::max(largest_moved_, moved_);
    for (std::size_t j = 0; j < size_; j += lanes) {
      Block& modes = blocks_[j / lanes];
      modes.initial += modes.shape[0] + modes.shape[0];
      modes.initial_remainder = load(remainder_.column(stage_count - 1) + j);
    }
  }

 private:
  static constexpr double unknown_contraction = 0.5;

  /// A long step damps a dying correction far less than time does, so its end is followed more
  /// closely, down to a floor.
  [[nodiscard]] double tolerance(const StepDemand& demand) const {
    constexpr double dying = 1e-4;  // Of the largest change in a step.
    constexpr double dying_relative = 0.02;
    const double relative = moved_ < dying * largest_moved_
                                ? std::min(demand.relative, dying_relative)
                                : demand.relative;
    constexpr double absolute_floor = 1e-5;  // Of the two tolerances at the largest change.
    constexpr double relative_floor = 1e-3;
    const double floor = std::min(absolute_floor * demand.absolute,
                                  relative_floor * demand.relative * largest_moved_) +
                         1e-300;
    return std::min(demand.absolute, relative * moved_ + floor);
  }

  /// Eliminates for this duration, and guesses the stages from the first term of the shape.
  void predict(double duration) {
    const double per_duration = 1 / duration;
    for (std::size_t j = 0; j < size_; j += lanes) {
      blocks_[j / lanes].pivots =
          galerkin_in_time::pivots_of(load(&system_->rate[j]), per_duration);
    }
    for (std::size_t j = 0; j < size_; j += lanes) {
      Block& modes = blocks_[j / lanes];
      const Batch rise = (modes.initial_remainder - load(&system_->rate[j]) * modes.initial) *
                         modes.pivots.inverse[0];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < stage_count; ++i) {
        store(stages_.column(i) + j,
              modes.linear[i] + modes.initial + rise * Batch(2 * galerkin_in_time::fraction[i]));
      }
    }
  }

  /// The contraction of one step, doubled, stands for that of the next until it is measured anew.
  bool iterate(const StepDemand& demand) {
    constexpr int max_iterations = 16;
    constexpr double least_assumed = 0.02;  // So that a stale one cannot hide much.
    constexpr double caution = 1.5;         // On the contraction, which varies from pass to pass.
    constexpr double slowest = 0.7;         // Any slower, and a shorter step is cheaper.
    constexpr double slowest_at_first = 2;  // The first pass only mends the guess.
    constexpr double share = 0.4;           // Of the tolerance.
    double previous = infinity;
    contraction_ = std::clamp(2 * contraction_, least_assumed, unknown_contraction);
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      system_->remainder(stages_, remainder_);
      const double change = update_stages();
      if (iteration > 0) contraction_ = change / previous;
      if (change * std::min(caution * contraction_, 1.0) < share * tolerance(demand)) return true;
      if (!(contraction_ < (iteration > 1 ? slowest : slowest_at_first))) break;
      previous = change;
    }
    contraction_ = unknown_contraction;
    return false;
  }

  [[nodiscard, gnu::always_inline]] galerkin_in_time::Series<Batch> analysed(std::size_t j) const {
    galerkin_in_time::AtStages<Batch> remainder;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < stage_count; ++i) remainder[i] = load(remainder_.column(i) + j);
    return galerkin_in_time::analyse<double>(modes_from(j).initial_remainder, remainder);
  }

  /// Returns how far the faces moved, summed over the modes without their signs.
  double update_stages() {
    Batch change(0.0);
    Batch whole(0.0);
    const std::size_t size = size_;
    double* stages = stages_.column(0);
    for (std::size_t j = 0; j < size; j += lanes) {
      Block& modes = blocks_[j / lanes];
      galerkin_in_time::Series<Batch> series = analysed(j);
      series[0] -= load(&system_->rate[j]) * modes.initial;
      const auto shape = galerkin_in_time::solve(modes.pivots, series);
      const auto correction = galerkin_in_time::at_stages<double>(modes.initial, shape);
      modes.shape = shape;
      Batch moved(0.0);
#pragma GCC unroll 8
      for (std::size_t i = 0; i < stage_count; ++i) {
        const Batch stage = modes.linear[i] + correction[i];
        if (i == 1 || i + 1 == stage_count) {
          moved = max(moved, abs(stage - load(stages + i * size + j)));
        }
        store(stages + i * size + j, stage);
      }
      change += moved * load(&system_->sensitivity[j]);
      whole += abs(shape[0]) * load(&system_->sensitivity[j]);
    }
    moved_ = 2 * lane_sum(whole);
    return lane_sum(change);
  }

  /// How far the highest Legendre component of the remainder moves the faces; if it is `rough`,
  /// the two highest. That of w itself counts where it is larger.
  [[nodiscard]] double truncation(double duration, bool rough) const {
    constexpr double own_share = 0.7;  // Tuned as the numbers of step_lengths.hpp were.
    const Batch frequency(4 * stage_count / duration);
    Batch sum(0.0);
    for (std::size_t j = 0; j < size_; j += lanes) {
      const galerkin_in_time::Series<Batch> series = analysed(j);
      Batch top = abs(series[terms - 1]);
      if (rough) top += abs(series[terms - 2]);
      sum += load(&system_->sensitivity[j]) *
             max(top / (load(&system_->rate[j]) + frequency),
                 Batch(own_share) * abs(modes_from(j).shape[terms - 1]));
    }
    return lane_sum(sum);
  }

  System* system_ = nullptr;
  std::size_t size_ = 0;
  double contraction_ = 0;
  double moved_ = 0;  // The faces, by w in the last attempt, summed over the modes without signs.
  double largest_moved_ = 0;
  PulseForcing<> forcing_;
  std::vector<Block> blocks_;
  DenseMatrix stages_;  // y + w
  DenseMatrix remainder_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
