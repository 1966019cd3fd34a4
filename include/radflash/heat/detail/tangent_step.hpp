#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <radflash/heat/detail/correction_march.hpp>
#include <radflash/heat/detail/modal_slopes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The derivatives dw of the T^4 correction, on the steps that the correction itself took:
/// dw' = -rate dw - dA w - dR to_modes excess + from_excess d(excess), where the change in theta is
/// to_nodes (dy + dw). That of the linear response, dy, is exact.
template <std::size_t Width>
class TangentStep {
 public:
  using Lanes = typename ModalSlopes<Width>::ShortLanes;
  using FacePolynomial = galerkin_in_time::Polynomial<float, Lanes>;

  /// The arguments must outlive the calls that follow. `tolerance` is relative to a derivative.
  void start(const ModalSystem& system, const ModalSlopes<Width>& slopes, const SlabBasis& basis,
             const Equation& equation, double tolerance) {
    system_ = &system;
    slopes_ = &slopes;
    size_ = slopes.size;
    count_ = basis.size();
    nodes_ = system.emitting + system.emitting % 2;
    tolerance_ = tolerance;
    forcing_.start(equation.pulse, system.rate.data(), 2 * system.half);
    response_.reshape(2 * system.half, 2 * stage_count);
    emission_.reshape(2 * system.half, stage_count);
    correction_.reshape(2 * system.half, stage_count);
    modes_.assign(2 * size_, {});
    for (auto* values : {&linear_, &explicit_, &states_, &nodal_, &remainder_}) {
      values->assign(2 * size_, {});
    }
    gains_.assign(nodes_, {});
    before_.resize(2 * size_);
    for (std::size_t p = 0; p < 2; ++p) copy_matrices(p, basis);
  }

  /// Follows the last step of `march`, and returns the sum of face dw over each parity.
  std::array<FacePolynomial, 2> follow(const CorrectionMarch<ModalSystem>& march) {
    forcing_.at_stages(march.span(),
                       [this](std::size_t stage, std::size_t j, const auto& response) {
                         store(response_.column(stage) + j, response[0]);
                         store(response_.column(stage_count + stage) + j, response[1]);
                       });
    const double strength = find_gains();
    for (std::size_t p = 0; p < 2; ++p) {
      turn_linear(p);
      find_explicit(p, march.step());
      predict(p, march.step());
    }
    settle(strength, march.step().contraction());
    return {accept(0), accept(1)};
  }

 private:
  using Stages = galerkin_in_time::AtStages<Lanes>;
  using Block = CorrectionStep<ModalSystem>::Block;
  using Unpacked = std::array<std::array<double, lanes>, galerkin_in_time::terms>;

  static constexpr bool coupled = ModalSlopes<Width>::coupled;

  struct Mode {
    Lanes initial;  ///< dw
    Lanes initial_remainder;
    galerkin_in_time::Series<Lanes> shape;
    galerkin_in_time::Pivots<float> pivots;
    float rate;
    float face;
  };

  /// At one node and stage: the slope of the excess within a parity and across the two, and its
  /// derivative in the heating.
  struct Gain {
    float within;
    float across;
    std::array<float, 2> by_heating;
  };

  static Lanes only(std::size_t lane) {
    Lanes unit{};
    unit.set(lane, 1);
    return unit;
  }

  /// The offset is far below any tolerance, and keeps out subnormal numbers, which are slow.
  static float shortened(double value) { return static_cast<float>(value + 1e-18); }

  void copy_matrices(std::size_t p, const SlabBasis& basis) {
    const DenseMatrix& to_nodes = system_->to_nodes.at(p);
    to_nodes_.at(p).assign(nodes_ * size_, 0);
    from_excess_.at(p).assign(size_ * nodes_, 0);
    to_modes_.at(p).reset(count_, system_->emitting);
    for (std::size_t i = 0; i < count_; ++i) {
      modes_[p * size_ + i].rate = static_cast<float>(system_->rate[p * system_->half + i]);
      modes_[p * size_ + i].face = static_cast<float>(system_->face[p * system_->half + i]);
      for (std::size_t node = 0; node < system_->emitting; ++node) {
        to_nodes_.at(p)[node * size_ + i] = static_cast<float>(to_nodes(node, i));
        from_excess_.at(p)[i * nodes_ + node] =
            static_cast<float>(system_->from_excess.at(p)(i, node));
        to_modes_.at(p)(i, node) = to_nodes(node, i) * basis.mass[node];
      }
    }
  }

  /// to = base + matrix from, over the columns from `first` on. `base` may be null. The matrix has
  /// an even number of rows, each of `columns` entries.
  template <galerkin_in_time::ScaledBy<float> Entry>
  static void multiply_stages(const std::vector<Entry>& matrix, std::size_t columns,
                              const Stages* from, const Stages* base, Stages* to,
                              std::size_t first = 0) {
    constexpr std::size_t rows = Lanes::count == 1 ? 2 : 1;  // Ten sums in registers.
    const Entry* const end = matrix.data() + matrix.size();
    std::size_t i = 0;
    for (const Entry* row = matrix.data(); row != end; row += rows * columns, i += rows) {
      std::array<Lanes, rows * stage_count> sums;
#pragma GCC unroll 16
      for (std::size_t s = 0; s < sums.size(); ++s) {
        sums[s] = base == nullptr ? Lanes{} : base[i + s / stage_count][s % stage_count];
      }
      for (std::size_t j = first; j < columns; ++j) {
#pragma GCC unroll 16
        for (std::size_t s = 0; s < sums.size(); ++s) {
          sums[s] = sums[s] + row[s / stage_count * columns + j] * from[j][s % stage_count];
        }
      }
#pragma GCC unroll 16
      for (std::size_t s = 0; s < sums.size(); ++s)
        to[i + s / stage_count][s % stage_count] = sums[s];
    }
  }

  /// Returns the largest slope of the excess at the front face.
  double find_gains() {
    const double r = system_->heating;
    const std::size_t half = system_->half;
    double strength = 0;
    for (std::size_t s = 0; s < stage_count; ++s) {
      const double* nodal = system_->nodal().column(s);
      for (std::size_t j = 0; j < system_->emitting; j += lanes) {
        const Batch front = load(nodal + j) + load(nodal + half + j);
        const Batch rear = load(nodal + j) - load(nodal + half + j);
        // Halves, as in ModalSystem::remainder.
        const auto slope = [r](Batch theta) {
          const Batch rise = Batch(r) * theta;
          return rise * (Batch(1.5) + rise * (Batch(1.5) + Batch(0.5) * rise));
        };
        const auto by_heating = [r](Batch theta) {
          const Batch rise = Batch(r) * theta;
          return theta * theta * (Batch(0.75) + rise * (Batch(1.0) + Batch(0.375) * rise));
        };
        alignas(array_alignment) std::array<std::array<double, lanes>, 4> found;
        store(found[0].data(), slope(front) + slope(rear));
        store(found[1].data(), slope(front) - slope(rear));
        store(found[2].data(), by_heating(front) + by_heating(rear));
        store(found[3].data(), by_heating(front) - by_heating(rear));
        for (std::size_t k = 0; k < lanes && j + k < system_->emitting; ++k) {
          gains_[j + k][s] = {shortened(found[0][k]),
                              shortened(found[1][k]),
                              {shortened(found[2][k]), shortened(found[3][k])}};
        }
      }
      strength = std::max(strength, static_cast<double>(gains_[0][s].within + gains_[0][s].across));
    }
    return strength;
  }

  /// dy = turn y + d(source) u + source d(rate) du / d rate. If only the face emits, only the
  /// sum of face dy matters, to which the first term adds as much as the second.
  void turn_linear(std::size_t p) {
    constexpr double negligible = 1e-9;
    const auto& slopes = slopes_->parity.at(p);
    const Lanes ones = Lanes::filled(1);
    std::size_t first_alive = size_;
    for (std::size_t i = count_; i-- > 0;) {
      const std::size_t mode = p * system_->half + i;
      const double source = system_->source[mode];
      const Lanes by_source = converted<float>((coupled ? 0.5 : 1.0) * slopes.face[i]);
      const Lanes by_rate = converted<float>(source * slopes.rate[i]);
      double largest = 0;
      for (std::size_t s = 0; s < stage_count; ++s) {
        const double response = response_(mode, s);
        largest = std::max(largest, std::abs(response));
        linear_[p * size_ + i][s] = shortened(response) * by_source +
                                    static_cast<float>(response_(mode, stage_count + s)) * by_rate;
        states_[i][s] = shortened(source * response) * ones;
      }
      if (largest > negligible) first_alive = i;
    }
    if constexpr (coupled) {
      multiply_stages(slopes.turn, size_, states_.data(), &linear_[p * size_], &linear_[p * size_],
                      first_alive);
    }
  }

  /// The forcing that dw does not change.
  void find_explicit(std::size_t p, const CorrectionStep<ModalSystem>& step) {
    const std::size_t first = p * system_->half;
    const std::size_t stride = 2 * system_->half;
    multiply_columns<stage_count>(to_modes_.at(p), {system_->excess().column(0) + first, 1, stride},
                                  emission_.column(0) + first, stride);
    const Lanes ones = Lanes::filled(1);
    const Lanes time_scale = only(Lane::log_time_scale);
    for (std::size_t s = 0; s < stage_count; ++s) {
      double* correction = correction_.column(s) + first;
      for (std::size_t j = 0; j < system_->half; j += lanes) {
        store(correction + j,
              load(step.stages().column(s) + first + j) - step.modes_from(first + j).linear[s]);
      }
      const double at_face = dot(correction, &system_->face[first], system_->half) +
                             (coupled ? 0 : system_->excess()(first, s));
      const Lanes loss = static_cast<float>(-at_face) * only(Lane::biot);
      for (std::size_t i = 0; i < count_; ++i) {
        const double slope =
            step.remainder()(first + i, s) - system_->rate[first + i] * correction[i];
        explicit_[p * size_ + i][s] =
            modes_[p * size_ + i].face * loss + shortened(slope) * time_scale;
        states_[i][s] = shortened(emission_(first + i, s) + correction[i]) * ones;
      }
    }
    if constexpr (coupled) {
      multiply_stages(slopes_->parity.at(p).from_emission, size_, states_.data(),
                      &explicit_[p * size_], &explicit_[p * size_]);
    }
  }

  /// Guesses as the correction does. Its derivative in the heating is nearly w over that, so there
  /// only the rest is guessed.
  void predict(std::size_t p, const CorrectionStep<ModalSystem>& step) {
    const Lanes heating = only(Lane::heating);
    const double per_heating = 1 / system_->heating;
    for (std::size_t j = 0; j < count_; j += lanes) {
      const Block& block = step.modes_from(p * system_->half + j);
      const auto inverse = std::bit_cast<Unpacked>(block.pivots.inverse);
      const auto ratio = std::bit_cast<Unpacked>(block.pivots.ratio);
      const auto initial = std::bit_cast<std::array<double, lanes>>(block.initial);
      const auto own_slope = std::bit_cast<std::array<double, lanes>>(
          block.initial_remainder - load(&system_->rate[p * system_->half + j]) * block.initial);
      for (std::size_t k = 0; k < lanes && j + k < count_; ++k) {
        Mode& mode = modes_[p * size_ + j + k];
        for (std::size_t term = 0; term < galerkin_in_time::terms; ++term) {
          mode.pivots.inverse[term] = static_cast<float>(inverse[term][k]);
          mode.pivots.ratio[term] = static_cast<float>(ratio[term][k]);
        }
        const Lanes rise =
            mode.pivots.inverse[0] * (mode.initial_remainder - mode.rate * mode.initial -
                                      static_cast<float>(own_slope[k] * per_heating) * heating);
        for (std::size_t s = 0; s < stage_count; ++s) {
          const double risen = correction_(p * system_->half + j + k, s) - initial[k];
          remainder_[p * size_ + j + k][s] =
              linear_[p * size_ + j + k][s] + mode.initial +
              static_cast<float>(2 * galerkin_in_time::fraction[s]) * rise +
              static_cast<float>(risen * per_heating) * heating;
        }
      }
    }
    if (p == 1) states_.swap(remainder_);
  }

  /// One pass: remainder = explicit + from_excess gain to_nodes (dy + dw), and from it a new dw.
  void iterate() {
    for (std::size_t p = 0; p < 2; ++p) {
      multiply_stages(to_nodes_.at(p), size_, &states_[p * size_], nullptr, &nodal_[p * size_]);
    }
    const Lanes heating = only(Lane::heating);
    for (std::size_t i = 0; i < system_->emitting; ++i) {
#pragma GCC unroll 8
      for (std::size_t s = 0; s < stage_count; ++s) {
        const Gain gain = gains_[i][s];
        const Lanes even = nodal_[i][s];
        const Lanes odd = nodal_[size_ + i][s];
        nodal_[i][s] = gain.within * even + gain.across * odd + gain.by_heating[0] * heating;
        nodal_[size_ + i][s] =
            gain.across * even + gain.within * odd + gain.by_heating[1] * heating;
      }
    }
    for (std::size_t p = 0; p < 2; ++p) {
      multiply_stages(from_excess_.at(p), nodes_, &nodal_[p * size_], &explicit_[p * size_],
                      &remainder_[p * size_]);
    }
    for (std::size_t part = 0; part < Lanes::count; ++part) {
      for (std::size_t i = 0; i < 2 * size_; ++i) update(i, part);
    }
  }

  /// What a pass leaves is its change times the contraction, which for the first is that of the
  /// correction. The loop gain is negative, so where the iteration stalls, a part of each change
  /// does better.
  void settle(double strength, double own_contraction) {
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
      for (std::size_t i = 0; i < states_.size(); ++i) before_[i] = states_[i].back();
      if (iteration > 0) previous_ = states_;
      iterate();
      const float change = relative_change();
      // The first guess is off by at most `strength` of a derivative's peak.
      if (iteration == 0) bound = first_caution * std::min<double>(change, strength);
      bound *= first_contraction;
      // The bound also ends an iteration whose change is the rounding of a derivative near zero.
      if (change <= tolerance_ || ((iteration == 0 || strength <= mild) && bound <= tolerance_) ||
          (iteration > 0 && later_caution * change / before * change <= tolerance_)) {
        return;
      }
      if (change > stalled * before) share = std::max(stalled * share, least_share);
      before = change;
      for (std::size_t i = 0; share < 1 && i < states_.size(); ++i) {
        for (std::size_t s = 0; s < stage_count; ++s) {
          states_[i][s] = previous_[i][s] + share * (states_[i][s] - previous_[i][s]);
        }
      }
    }
    throw ConvergenceError("the derivatives did not converge: the T^4 terms are too strong");
  }

  /// The most that the last pass moved any derivative of the faces, over its size.
  [[nodiscard]] float relative_change() const {
    Lanes change{};
    Lanes size = Lanes::filled(1e-15F);
    for (std::size_t i = 0; i < states_.size(); ++i) {
      const float weight = std::abs(modes_[i].face);
      change = change + weight * widen(Lanes{}, states_[i].back() - before_[i]);
      size = size + weight * widen(widen(Lanes{}, states_[i].back()), linear_[i].back());
    }
    float largest = 0;
    for (std::size_t lane = 0; lane < Width; ++lane) {
      const float own = change[lane] / size[lane];
      largest = std::max(largest, own);
    }
    return largest;
  }

  /// One register of the lanes at a time, since there are too few registers for more.
  [[gnu::always_inline]] void update(std::size_t index, std::size_t part) {
    using Part = SmallVector<float, Lanes::lanes>;
    const auto of = [part](const Lanes& all) { return Part{all.parts[part]}; };
    Mode& mode = modes_[index];
    galerkin_in_time::AtStages<Part> remainder;
#pragma GCC unroll 8
    for (std::size_t s = 0; s < stage_count; ++s) remainder[s] = of(remainder_[index][s]);
    auto series = galerkin_in_time::analyse<float>(of(mode.initial_remainder), remainder);
    series[0] = series[0] - mode.rate * of(mode.initial);
    const auto shape = galerkin_in_time::solve(mode.pivots, series);
    const auto correction = galerkin_in_time::at_stages<float>(of(mode.initial), shape);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < shape.size(); ++k) mode.shape[k].parts[part] = shape[k].parts[0];
#pragma GCC unroll 8
    for (std::size_t s = 0; s < stage_count; ++s) {
      states_[index][s].parts[part] = (of(linear_[index][s]) + correction[s]).parts[0];
    }
  }

  /// Moves to the end of the step, and returns the sum of face dw during it.
  FacePolynomial accept(std::size_t p) {
    Lanes initial{};
    galerkin_in_time::Series<Lanes> shape{};
    for (std::size_t i = p * size_; i < (p + 1) * size_; ++i) {
      Mode& mode = modes_[i];
      initial = initial + mode.face * mode.initial;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < shape.size(); ++k)
        shape[k] = shape[k] + mode.face * mode.shape[k];
      mode.initial = mode.initial + 2.0F * mode.shape[0];
      mode.initial_remainder = remainder_[i][stage_count - 1];
    }
    return {initial, shape};
  }

  const ModalSystem* system_ = nullptr;
  const ModalSlopes<Width>* slopes_ = nullptr;
  std::size_t count_ = 0;  // Of the modes of a parity.
  std::size_t size_ = 0;   // The same, made even.
  std::size_t nodes_ = 0;  // Of the emitting nodes, made even.
  double tolerance_ = 0;
  std::array<std::vector<float>, 2> to_nodes_;
  std::array<std::vector<float>, 2> from_excess_;
  std::array<DenseMatrix, 2> to_modes_;
  PulseForcing<true> forcing_{0};
  DenseMatrix response_;    // u at the stages, and then du / d rate.
  DenseMatrix emission_;    // The excess, in the modes.
  DenseMatrix correction_;  // w
  std::vector<std::array<Gain, stage_count>> gains_;
  std::vector<Mode> modes_;
  std::vector<Stages> linear_;  // dy
  std::vector<Stages> explicit_;
  std::vector<Stages> states_;  // dy + dw
  std::vector<Stages> previous_;
  std::vector<Lanes> before_;  // The last stage of `states_`, before a pass.
  std::vector<Stages> nodal_;
  std::vector<Stages> remainder_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
