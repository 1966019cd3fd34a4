#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/error.hpp>
#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/legendre.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The pulse's power over one step: level + slope s, with s running from 0 to 1.
struct LinearPower {
  double level = 0;
  double slope = 0;
};

/// What a step must achieve.
struct StepDemand {
  double tolerance = 0;
  bool rough = false;  ///< the power is noisy, so one coefficient can be small by chance
};

/// One step of exponential collocation. The linear part and the pulse are integrated exactly; the
/// T^4 remainder is a polynomial through Lobatto points, found by iteration.
template <ModalForm System>
class CollocationStep {
 public:
  static constexpr std::size_t degree = collocation_degree;

  explicit CollocationStep(std::size_t modes) {
    const std::size_t size = System::parities * padded(modes);
    state_.reserve(size);
    initial_remainder_.reserve(size);
    forcing_.reserve(size, degree + 1);
    weights_.reserve(size, degree * degree);
    reserve_all(size, degree, {&from_state_, &from_level_, &base_, &stages_, &remainder_});
  }

  [[nodiscard]] const double* state() const { return state_.data(); }
  [[nodiscard]] const DenseMatrix& forcing() const { return forcing_; }

  void start(System& system) {
    system_ = &system;
    size_ = System::parities * system.half;
    weighed_duration_ = -1;
    state_.assign(size_, 0.0);
    initial_remainder_.assign(size_, 0.0);
    forcing_.reset(size_, degree + 1);
    weights_.reset(size_, degree * degree);
    for (DenseMatrix* matrix : {&from_state_, &from_level_, &base_, &stages_, &remainder_}) {
      matrix->reset(size_, degree);
    }
  }

  void add_impulse(double energy) {
    add_scaled(state_.data(), energy, system_->source.data(), size_);
  }

  /// Tries a step, and returns its error over the tolerance: infinite if the iteration fails.
  /// `response(fraction)` gives, in rising order, the modes' response to any further power.
  template <FunctionOrNull<double> Response>
  double attempt(double duration, LinearPower power, const StepDemand& demand,
                 const Response& response) {
    const bool iterates = system_->has_remainder();
    if (iterates) {
      weigh_stages(duration);
      predict_stages(power);
    } else {
      advance_linear(duration, power);
    }
    if constexpr (std::invocable<const Response&, double>) {
      for (std::size_t i = iterates ? 0 : degree - 1; i < degree; ++i) {
        add_response(i, response(stage_fraction[i]));
      }
    }
    const double error = !iterates ? 0
                         : iterate(demand.tolerance)
                             ? truncation(duration, demand.rough) / demand.tolerance
                             : infinity;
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

  void add_response(std::size_t stage, const double* response) {
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch value =
          load(stages_.column(stage) + j) + load(response + j) * load(&system_->source[j]);
      store(stages_.column(stage) + j, value);
      store(base_.column(stage) + j, value);
    }
  }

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

  /// exp(-x) at each stage. The stages are symmetric, so their five gaps have three lengths.
  static std::array<Batch, degree> decay_at_stages(Batch x) {
    constexpr double forgotten = 36 / stage_fraction[0];  // exp(-36) is rounding.
    std::array<Batch, degree> left;
    left.fill(Batch(0.0));
    if (xsimd::all(x < Batch(decay_series_limit) || x > Batch(forgotten))) return left;
    x = xsimd::min(x, Batch(forgotten));
    std::array<Batch, (degree + 1) / 2> over_gap;
    for (std::size_t i = 0; i < over_gap.size(); ++i) {
      over_gap[i] = xsimd::exp(x * Batch((i > 0 ? stage_fraction[i - 1] : 0) - stage_fraction[i]));
    }
    left[0] = over_gap[0];
    for (std::size_t i = 1; i < degree; ++i) {
      left[i] = left[i - 1] * over_gap[std::min(i, degree - 1 - i)];
    }
    return left;
  }

  /// Each stage's response to the initial state and to each power of s. Equal steps share them.
  void weigh_stages(double duration) {
    if (std::abs(duration - weighed_duration_) <= 1e-10 * duration) return;
    weighed_duration_ = duration;
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch x = load(&system_->rate[j]) * Batch(duration);
      const Batch inverse = Batch(1.0) / xsimd::max(x, Batch(decay_series_limit));
      const std::array<Batch, degree> left = decay_at_stages(x);
#pragma GCC unroll 16
      for (std::size_t i = 0; i < degree; ++i) {
        const double fraction = stage_fraction[i];
        const auto [remaining, moment] =
            decay_integrals<degree>(x * Batch(fraction), left[i], inverse * Batch(1 / fraction));
        double span = duration * fraction;
        store(from_state_.column(i) + j, remaining);
        store(from_level_.column(i) + j, Batch(span) * moment[0]);
#pragma GCC unroll 16
        for (std::size_t k = 0; k < degree; ++k) {
          span *= fraction;
          store(weights_.column(i * degree + k) + j, Batch(span) * moment[k + 1]);
        }
      }
    }
  }

  /// The stages under a remainder frozen at its initial value.
  void predict_stages(LinearPower power) {
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch state = load(&state_[j]);
      const Batch level =
          load(&initial_remainder_[j]) + load(&system_->source[j]) * Batch(power.level);
      const Batch ramp = load(&system_->source[j]) * Batch(power.slope);
#pragma GCC unroll 16
      for (std::size_t i = 0; i < degree; ++i) {
        const Batch base = load(from_state_.column(i) + j) * state +
                           load(from_level_.column(i) + j) * level +
                           load(weights_.column(i * degree) + j) * ramp;
        store(base_.column(i) + j, base);
        store(stages_.column(i) + j, base);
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

  /// How far the highest Legendre component of the remainder moves the faces; if it is `rough`,
  /// the two highest.
  [[nodiscard]] double truncation(double duration, bool rough) const {
    static_assert(degree == 5, "these are the leading coefficients of P5 and P4 on [0, 1]");
    constexpr double fifth = 252;
    constexpr double fourth = 70;
    constexpr double frequency = 4 * degree;
    Batch sum(0.0);
    for (std::size_t j = 0; j < size_; j += lanes) {
      const Batch top = load(forcing_.column(degree) + j);
      Batch size = xsimd::abs(top) * Batch(1 / fifth);
      if (rough) {
        size += xsimd::abs(load(forcing_.column(degree - 1) + j) + Batch(2.5) * top) *
                Batch(1 / fourth);
      }
      sum += size * load(&system_->sensitivity[j]) /
             (load(&system_->rate[j]) + Batch(frequency / duration));
    }
    return lane_sum(sum);
  }

  System* system_ = nullptr;
  std::size_t size_ = 0;
  AlignedVector state_;
  AlignedVector initial_remainder_;
  DenseMatrix forcing_;
  double weighed_duration_ = -1;  // Of the three below.
  DenseMatrix from_state_;
  DenseMatrix from_level_;
  DenseMatrix weights_;
  DenseMatrix base_;
  DenseMatrix stages_;
  DenseMatrix remainder_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
