#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/heat/detail/pulse_forcing.hpp>
#include <radflash/heat/detail/step_control.hpp>
#include <radflash/math/buffer.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The sum of face w over each parity, during one step.
using FacePolynomials = std::array<galerkin_in_time::Polynomial<double, double>, 2>;

/// In floats, the padding has this rate.
inline constexpr float fastest_float_rate = 1e15F;

/// One time step of w, what the remainder adds to the exact linear response y:
/// dw/dt = -rate w + remainder(y + w). The remainder at the stages is found by iteration.
template <ModalRemainder System>
class CorrectionStep {
 public:
  using Pack = typename System::Pack;
  using Real = typename Pack::Scalar;
  static constexpr std::size_t terms = galerkin_in_time::terms;

  /// It allocates only for more than `modes` in all, and more than any before.
  CorrectionStep(std::size_t modes, const MatrixPool& pool)
      : forcing_(modes, pool), blocks_(modes / lanes) {
    pool.reserve(modes, stage_count, {&stages_, &remainder_});
  }

  /// What is kept for one register of modes.
  struct Block {
    Pack rate;
    Pack source;
    Pack face;
    Pack sensitivity;
    Pack initial;            ///< w
    Pack initial_remainder;  ///< of the whole state
    Pack early;              ///< w at the second stage, and at the last
    Pack late;
    galerkin_in_time::AtStages<Pack> linear;  ///< y
    galerkin_in_time::Pivots<Pack> pivots;
    galerkin_in_time::Series<Pack> shape;
    double slowest;  ///< of the rates
  };

  /// These describe the last attempt.
  [[nodiscard]] const Block& modes_from(std::size_t mode) const { return blocks_[mode / lanes]; }

  [[nodiscard]] const DenseMatrix& remainder() const { return remainder_; }
  /// How much of an error is left by each iteration.
  [[nodiscard]] double contraction() const { return control_.contraction(); }

  /// The arguments must outlive the calls that follow.
  [[gnu::noinline]] void start(const LinearModes& linear, System& system, const Pulse& pulse) {
    system_ = &system;
    half_ = linear.half;
    size_ = in_pairs ? half_ : linear.size();
    forcing_.start(pulse, linear.rate.data(), linear.size());
    blocks_.make_room(size_ / lanes);
    for (std::size_t j = 0; j < size_; j += lanes) {
      Block& modes = blocks_[j / lanes];
      modes.rate = gathered(linear.rate.data(), j);
      if constexpr (in_pairs) modes.rate = min(modes.rate, Pack(fastest_float_rate));
      modes.slowest = modes.rate.value[0];
      for (std::size_t k = 1; k < sizeof(Pack) / sizeof(Real); ++k)
        modes.slowest = std::min<double>(modes.slowest, modes.rate.value[k]);
      modes.source = gathered(linear.source.data(), j);
      modes.face = gathered(linear.face.data(), j);
      modes.sensitivity = gathered(linear.sensitivity.data(), j);
      modes.initial = modes.initial_remainder = Pack(Real{0});
    }
    stages_.reshape(size_, stage_count);
    remainder_.reshape(size_, stage_count);
    control_ = {};
  }

  /// Tries a step, and returns its error over the tolerance: infinite if the iteration fails.
  [[gnu::noinline]] double attempt(const StepSpan& span, const StepDemand& demand) {
    follow_pulse(span);
    predict(span.duration);
    control_.begin(demand);
    do {
      system_->remainder(stages_, remainder_);
    } while (control_.goes_on(update_stages()));
    return control_.error(truncation(span.duration, demand.rough));
  }

  /// During the last attempt.
  [[nodiscard, gnu::noinline]] FacePolynomials faces() const {
    std::array<std::array<double, 2>, terms + 1> sums{};
    for (std::size_t first = 0; first < size_; first += half_) {
      std::array<Pack, terms + 1> parts{};
      for (std::size_t j = first; j < first + half_; j += lanes) {
        const Block& modes = modes_from(j);
        parts[terms] += modes.face * modes.initial;
#pragma GCC unroll 8
        for (std::size_t k = 0; k < terms; ++k) parts[k] += modes.face * modes.shape[k];
      }
      for (std::size_t k = 0; k <= terms; ++k) {
        if constexpr (in_pairs) {
          const auto [even, odd] = pair_sum(parts[k]);
          sums[k] = {even, odd};
        } else {
          sums[k][first == 0 ? 0 : 1] = lane_sum(parts[k]);
        }
      }
    }
    FacePolynomials both;
    for (std::size_t p = 0; p < 2; ++p) {
      both[p] = {sums[terms][p],
                 {sums[0][p], sums[1][p], sums[2][p], sums[3][p], sums[4][p], sums[5][p]}};
    }
    return both;
  }

  /// Moves to the end of the last attempt.
  void accept() {
    control_.accept();
    for (std::size_t j = 0; j < size_; j += lanes) {
      Block& modes = blocks_[j / lanes];
      modes.initial += modes.shape[0] + modes.shape[0];
      modes.initial_remainder = as<Pack>(load(remainder_.column(stage_count - 1) + j));
    }
  }

 private:
  static constexpr bool in_pairs = std::same_as<Pack, PairBatch>;

  /// The register at `j`, from an array over all the modes.
  [[nodiscard, gnu::always_inline]] Pack gathered(const double* values, std::size_t j) const {
    if constexpr (in_pairs) {
      return paired(load(values + j), load(values + half_ + j));
    } else {
      return load(values + j);
    }
  }

  /// y at the stages. It feeds only the remainder, for which 1e-8 is close enough.
  void follow_pulse(const StepSpan& span) {
    forcing_.begin(span);
    if (!forcing_.after_pulse()) {
#pragma GCC unroll 1
      for (std::size_t i = 0; i < stage_count; ++i) {
        const double* response = forcing_.at_stage(span, i);
        for (std::size_t j = 0; j < size_; j += lanes) {
          blocks_[j / lanes].linear[i] = gathered(response, j) * blocks_[j / lanes].source;
        }
      }
      return;
    }
    constexpr double forgotten = 18;  // exp(-18) is 1.5e-8.
    for (std::size_t j = 0; j < size_; j += lanes) {
      Block& modes = blocks_[j / lanes];
      if (modes.slowest * span.at_stage(0) > forgotten) {
        modes.linear.fill(Pack(Real{0}));
        continue;
      }
      const Pack start = gathered(forcing_.initial(), j) * modes.source;
#pragma GCC unroll 1
      for (std::size_t i = 0; i < stage_count; ++i) {
        modes.linear[i] = start * decay<7>(modes.rate * static_cast<Real>(span.at_stage(i)));
      }
    }
  }

  /// Eliminates for this duration, and guesses the stages from the first term of the shape.
  void predict(double duration) {
    const auto per_duration = static_cast<Real>(1 / duration);
    const std::size_t size = size_;
    double* stages = stages_.column(0);
    for (std::size_t j = 0; j < size; j += lanes) {
      Block& modes = blocks_[j / lanes];
      modes.pivots = galerkin_in_time::pivots_of(modes.rate, per_duration);
      const Pack rise =
          (modes.initial_remainder - modes.rate * modes.initial) * modes.pivots.inverse[0];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < stage_count; ++i) {
        const Pack guess =
            modes.initial + rise * static_cast<Real>(2 * galerkin_in_time::fraction[i]);
        store(stages + i * size + j, as<Batch>(modes.linear[i] + guess));
        if (i == 1) modes.early = guess;
        if (i + 1 == stage_count) modes.late = guess;
      }
    }
  }

  [[nodiscard, gnu::always_inline]] galerkin_in_time::Series<Pack> analysed(
      const Block& modes, const double* values, std::size_t size) const {
    galerkin_in_time::AtStages<Pack> remainder;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < stage_count; ++i) remainder[i] = as<Pack>(load(values + i * size));
    return galerkin_in_time::analyse<Real>(modes.initial_remainder, remainder);
  }

  PassChange update_stages() {
    Pack change(Real{0});
    Pack whole(Real{0});
    const std::size_t size = size_;
    double* stages = stages_.column(0);
    const double* remainder = remainder_.column(0);
    Block* blocks = &blocks_[0];
    for (std::size_t j = 0; j < size; j += lanes) {
      Block& modes = blocks[j / lanes];
      galerkin_in_time::Series<Pack> series = analysed(modes, remainder + j, size);
      series[0] -= modes.rate * modes.initial;
      const auto shape = galerkin_in_time::solve(modes.pivots, series);
      const auto correction = galerkin_in_time::at_stages<Real>(modes.initial, shape);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < terms; ++k) modes.shape[k] = shape[k];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < stage_count; ++i)
        store(stages + i * size + j, as<Batch>(modes.linear[i] + correction[i]));
      change += max(abs(correction[1] - modes.early), abs(correction.back() - modes.late)) *
                modes.sensitivity;
      modes.early = correction[1];
      modes.late = correction.back();
      whole += abs(shape[0]) * modes.sensitivity;
    }
    return {lane_sum(change), 2 * lane_sum(whole)};
  }

  /// How far the highest Legendre component of the remainder moves the faces; if it is `rough`,
  /// the two highest. That of w itself counts where it is larger.
  [[nodiscard]] double truncation(double duration, bool rough) const {
    constexpr auto own_share =
        static_cast<Real>(0.7);  // Tuned as the numbers of step_lengths.hpp were.
    const Pack frequency(static_cast<Real>(4 * stage_count / duration));
    Pack sum(Real{0});
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Block& modes = modes_from(j);
      const galerkin_in_time::Series<Pack> series =
          analysed(modes, remainder_.column(0) + j, size_);
      Pack top = abs(series[terms - 1]);
      if (rough) top += abs(series[terms - 2]);
      sum += modes.sensitivity *
             max(top / (modes.rate + frequency), own_share * abs(modes.shape[terms - 1]));
    }
    return lane_sum(sum);
  }

  System* system_ = nullptr;
  std::size_t half_ = 0;
  std::size_t size_ = 0;  // Of a state, in doubles.
  StepControl control_;
  PulseForcing<> forcing_;
  Buffer<Block> blocks_;
  DenseMatrix stages_;  // y + w
  DenseMatrix remainder_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
