#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <radflash/error.hpp>
#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/legendre.hpp>

namespace radflash::detail {

/// The pulse's power over one step: level + slope s, with s running from 0 to 1.
struct LinearPower {
  double level = 0;
  double slope = 0;
};

/// One step of exponential collocation. The linear part and the pulse are integrated exactly; the
/// T^4 remainder is a polynomial through Lobatto points, found by iteration.
template <ModalForm System>
class CollocationStep {
 public:
  static constexpr std::size_t degree = collocation_degree;

  explicit CollocationStep(std::size_t modes)
      : state_(System::parities * padded(modes)),
        initial_remainder_(state_),
        forcing_(state_.size(), degree + 1),
        weights_(state_.size(), degree * degree),
        base_(state_.size(), degree),
        stages_(base_),
        remainder_(base_) {}

  [[nodiscard]] const double* state() const { return state_.data(); }
  [[nodiscard]] const DenseMatrix& forcing() const { return forcing_; }

  void start(System& system) {
    system_ = &system;
    size_ = System::parities * system.half;
    state_.assign(size_, 0.0);
    initial_remainder_.assign(size_, 0.0);
    forcing_.reset(size_, degree + 1);
    weights_.reset(size_, degree * degree);
    for (DenseMatrix* matrix : {&base_, &stages_, &remainder_}) {
      matrix->reset(size_, degree);
    }
  }

  void add_impulse(double energy) {
    add_scaled(state_.data(), energy, system_->source.data(), size_);
  }

  /// Tries a step, and returns its error over `tolerance`: infinite if the iteration fails.
  double attempt(double duration, LinearPower power, double tolerance) {
    double error = 0;
    if (system_->has_remainder()) {
      weigh_stages(duration, power);
      error = iterate(tolerance) ? truncation(duration) / tolerance : infinity;
    } else {
      advance_linear(duration, power);
    }
    add_scaled(forcing_.column(0), power.level, system_->source.data(), size_);
    add_scaled(forcing_.column(1), power.slope, system_->source.data(), size_);
    return error;
  }

  void accept() {
    std::copy_n(stages_.column(degree - 1), size_, state_.begin());
    std::copy_n(remainder_.column(degree - 1), size_, initial_remainder_.begin());
  }

 private:
  static constexpr std::array<double, degree> stage_fraction = [] {
    std::array<double, degree> fraction{};
    for (std::size_t i = 0; i < degree; ++i) fraction[i] = lobatto_point(degree + 1, i + 1).node;
    return fraction;
  }();

  /// [i][k]: the coefficient of s^(k+1) in the polynomial that is 1 at stage i, and 0 at the other
  /// stages and at the start.
  static constexpr auto to_powers = [] {
    std::array<std::array<double, degree>, degree> table{};
    for (std::size_t i = 0; i < degree; ++i) {
      table[i][0] = 1 / stage_fraction[i];
      for (std::size_t other = 0; other < degree; ++other) {
        for (std::size_t k = degree; other != i && k-- > 0;) {
          table[i][k] = ((k > 0 ? table[i][k - 1] : 0) - stage_fraction[other] * table[i][k]) /
                        (stage_fraction[i] - stage_fraction[other]);
        }
      }
    }
    return table;
  }();

  void advance_linear(double duration, LinearPower power) {
    for (std::size_t j = 0; j < size_; j += lanes) {
      const auto [remaining, moment] =
          decay_integrals<1>(load(&system_->rate[j]) * Batch(duration));
      const Batch gain = Batch(power.level) * moment[0] + Batch(power.slope) * moment[1];
      store(stages_.column(degree - 1) + j,
            remaining * load(&state_[j]) + gain * load(&system_->source[j]) * Batch(duration));
    }
    std::fill_n(forcing_.column(0), 2 * size_, 0.0);
  }

  /// The stages under a remainder frozen at its initial value, and their response to its powers.
  void weigh_stages(double duration, LinearPower power) {
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch source = load(&system_->source[j]);
      const Batch level = load(&initial_remainder_[j]) + source * Batch(power.level);
      for (std::size_t i = 0; i < degree; ++i) {
        double span = duration * stage_fraction[i];
        const auto [remaining, moment] =
            decay_integrals<degree>(load(&system_->rate[j]) * Batch(span));
        const Batch ramp = source * Batch(power.slope * stage_fraction[i]);
        const Batch base =
            remaining * load(&state_[j]) + Batch(span) * (level * moment[0] + ramp * moment[1]);
        store(base_.column(i) + j, base);
        store(stages_.column(i) + j, base);
#pragma GCC unroll 16
        for (std::size_t k = 0; k < degree; ++k) {
          span *= stage_fraction[i];
          store(weights_.column(i * degree + k) + j, Batch(span) * moment[k + 1]);
        }
      }
    }
  }

  bool iterate(double tolerance) {
    constexpr int max_iterations = 16;
    double previous = infinity;

    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      system_->remainder(stages_, remainder_);
      const double change = update_stages();
      const double contraction = iteration == 0 ? 0.5 : change / previous;
      const double left = change * std::min(2 * contraction, 1.0);
      if (left < 0.2 * tolerance) return true;
      if (!(contraction < (iteration > 1 ? 0.7 : 2))) return false;
      previous = change;
    }
    return false;
  }

  /// Returns how far the faces moved, summed over the modes without their signs.
  double update_stages() {
    Batch change(0.0);
    const std::size_t size = size_;
    for (std::size_t j = 0; j < size; j += lanes) {
      const Batch initial = load(&initial_remainder_[j]);
      const double* remainder = remainder_.column(0) + j;
      const double* weights = weights_.column(0) + j;
      const double* base = base_.column(0) + j;
      double* stages = stages_.column(0) + j;
      double* forcing = forcing_.column(0) + j;
      std::array<Batch, degree> powers;
      powers.fill(Batch(0.0));
#pragma GCC unroll 16
      for (std::size_t i = 0; i < degree; ++i) {
        const Batch rise = load(remainder + i * size) - initial;
#pragma GCC unroll 16
        for (std::size_t k = 0; k < degree; ++k) powers[k] += Batch(to_powers[i][k]) * rise;
      }
      store(forcing, initial);
      Batch moved(0.0);
#pragma GCC unroll 16
      for (std::size_t i = 0; i < degree; ++i) {
        store(forcing + (i + 1) * size, powers[i]);
        Batch stage = load(base + i * size);
#pragma GCC unroll 16
        for (std::size_t k = 0; k < degree; ++k) {
          stage += load(weights + (i * degree + k) * size) * powers[k];
        }
        moved = xsimd::max(moved, xsimd::abs(stage - load(stages + i * size)));
        store(stages + i * size, stage);
      }
      change += moved * load(&system_->sensitivity[j]);
    }
    return lane_sum(change);
  }

  /// How far the highest Legendre component of the remainder moves the faces.
  [[nodiscard]] double truncation(double duration) const {
    constexpr double leading = 252;  // Of the Legendre polynomial of degree 5 on [0, 1].
    constexpr double frequency = 4 * degree;
    Batch sum(0.0);
    for (std::size_t j = 0; j < size_; j += lanes) {
      sum += xsimd::abs(load(forcing_.column(degree) + j)) * load(&system_->sensitivity[j]) /
             (load(&system_->rate[j]) + Batch(frequency / duration));
    }
    return lane_sum(sum) / leading;
  }

  System* system_ = nullptr;
  std::size_t size_ = 0;
  AlignedVector state_;
  AlignedVector initial_remainder_;
  DenseMatrix forcing_;
  DenseMatrix weights_;
  DenseMatrix base_;
  DenseMatrix stages_;
  DenseMatrix remainder_;
};

}  // namespace radflash::detail
