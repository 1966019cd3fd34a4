#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <radflash/heat/detail/face_writer.hpp>
#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/math/decay_integrals.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

struct FacePair {
  double front = 0;
  double rear = 0;
};

/// The exact face temperatures within one step whose forcing is a polynomial. Slow modes and the
/// forced part of fast ones merge into one polynomial, which leaves a few exponentials.
template <std::size_t Degree>
class StepOutput {
 public:
  void reserve(std::size_t modes) { transients_.reserve(modes); }

  /// `forcing` holds the coefficients of s^0 to s^Degree, s running from 0 to 1 over `duration`.
  template <ModalForm System>
  void prepare(const System& system, const double* state, const DenseMatrix& forcing,
               double duration, double first_fraction) {
    transients_.clear();
    std::array<std::array<double, terms>, 2> polynomial{};
    for (std::size_t p = 0; p < System::parities; ++p) {
      std::array<Batch, terms> sums;
      sums.fill(Batch(0.0));
      for (std::size_t j = p * system.half; j < (p + 1) * system.half; j += lanes) {
        const Batch x = load(&system.rate[j]) * Batch(duration);
        const Batch face = load(&system.face[j]);
        const auto slow = x < Batch(1.0);
        if (xsimd::any(slow)) {
          const Batch weight = xsimd::select(slow, face, Batch(0.0));
          const Batch bounded = xsimd::min(x, Batch(1.0));
          Batch term = weight * load(state + j);
#pragma GCC unroll 32
          for (std::size_t k = 0; k < terms; ++k) {
            sums[k] += term;
            term = -bounded * term;
            if (k <= Degree) term += weight * Batch(duration) * load(forcing.column(k) + j);
            term *= Batch(1 / static_cast<double>(k + 1));
          }
          if (xsimd::all(slow)) continue;
        }
        const Batch weight = xsimd::select(slow, Batch(0.0), face);
        const Batch inverse = Batch(1.0) / xsimd::max(x, Batch(1.0));
        Batch term(0.0);
#pragma GCC unroll 32
        for (std::size_t k = Degree + 1; k > 0; --k) {
          term = inverse * (weight * Batch(duration) * load(forcing.column(k - 1) + j) -
                            Batch(static_cast<double>(k)) * term);
          sums[k - 1] += term;
        }
        keep_transients(x, weight * load(state + j) - term, p == 0 ? 1 : -1, first_fraction);
      }
      for (std::size_t k = 0; k < terms; ++k) polynomial[p][k] = lane_sum(sums[k]);
    }
    for (std::size_t k = 0; k < terms; ++k) {
      front_[k] = polynomial[0][k] + polynomial[1][k];
      rear_[k] = polynomial[0][k] - polynomial[1][k];
    }
  }

  /// Writes the next `count` outputs, each with the FacePair `extra(time)` added.
  template <std::floating_point Real, FunctionOrNull<double> Extra>
  void write(double start, double duration, std::size_t count, FaceWriter<Real>& writer,
             const Extra& extra) {
    const double scale = 1 / duration;
    Transient* const first = transients_.data();
    Transient* last = first + transients_.size();
    for (std::size_t i = 0; i < count; i += chunk) {
      const std::size_t size = std::min(chunk, count - i);
      const std::size_t full = (size + lanes - 1) / lanes * lanes;
      for (std::size_t k = 0; k < full; ++k) {
        fraction_[k] = std::max(0.0, writer.pending()[std::min(k, size - 1)] - start) * scale;
      }
      last = std::remove_if(first, last, [&](const Transient& t) { return t.end < fraction_[0]; });
      sum_polynomial(full);
      const double spacing = even_spacing(size);
      for (const Transient& transient : std::span(first, last)) add(transient, full, spacing);
      if constexpr (std::invocable<const Extra&, double>) {
        for (std::size_t k = 0; k < size; ++k) {
          const FacePair added = extra(writer.pending()[k]);
          front_values_[k] += added.front;
          rear_values_[k] += added.rear;
        }
      }
      writer.write({front_values_.data(), size}, {rear_values_.data(), size});
    }
  }

 private:
  static constexpr std::size_t terms = 15;  // 1 / 15! is 8e-13.
  static constexpr std::size_t chunk = 64;

  struct Transient {
    double rate;
    double front;
    double rear;
    double end;  ///< the fraction of the step after which it is below 1e-11
  };

  void keep_transients(Batch x, Batch amplitude, double rear_sign, double first_fraction) {
    constexpr double forgotten = 40;
    if (xsimd::all(x * Batch(first_fraction) > Batch(forgotten))) return;
    alignas(64) std::array<double, lanes> rates;
    alignas(64) std::array<double, lanes> amplitudes;
    store(rates.data(), x);
    store(amplitudes.data(), amplitude);
    for (std::size_t k = 0; k < lanes; ++k) {
      // The binary exponent is logarithm enough.
      const auto exponent = (std::bit_cast<std::uint64_t>(amplitudes[k]) >> 52U) & 0x7ffU;
      const double life = 0.7 * (static_cast<double>(exponent) - 1022) + 25.4;
      if (life > rates[k] * first_fraction) {
        transients_.push_back(
            {rates[k], amplitudes[k], rear_sign * amplitudes[k], life / rates[k]});
      }
    }
  }

  void sum_polynomial(std::size_t size) {
    for (std::size_t k = 0; k < size; k += lanes) {
      const Batch s = load(&fraction_[k]);
      Batch front(front_.back());
      Batch rear(rear_.back());
#pragma GCC unroll 32
      for (std::size_t power = terms - 1; power > 0; --power) {
        front = front * s + Batch(front_[power - 1]);
        rear = rear * s + Batch(rear_[power - 1]);
      }
      store(&front_values_[k], front);
      store(&rear_values_[k], rear);
    }
  }

  /// The gap between the fractions if they are many and evenly spaced; otherwise 0.
  [[nodiscard]] double even_spacing(std::size_t size) const {
    if (size <= 2 * lanes) return 0;
    const double spacing = (fraction_[size - 1] - fraction_[0]) / static_cast<double>(size - 1);
    for (std::size_t k = 1; k < size; ++k) {
      if (std::abs(fraction_[k] - fraction_[k - 1] - spacing) > 1e-9 * spacing) return 0;
    }
    return spacing;
  }

  /// Evenly spaced values of an exponential are a geometric series.
  void add(const Transient& transient, std::size_t size, double spacing) {
    const Batch ratio = spacing > 0 ? decay(Batch(transient.rate * spacing * lanes)) : Batch(0.0);
    Batch left(0.0);
    for (std::size_t k = 0; k < size && fraction_[k] <= transient.end; k += lanes) {
      left =
          k > 0 && spacing > 0 ? left * ratio : decay(Batch(transient.rate) * load(&fraction_[k]));
      store(&front_values_[k], load(&front_values_[k]) + Batch(transient.front) * left);
      store(&rear_values_[k], load(&rear_values_[k]) + Batch(transient.rear) * left);
    }
  }

  alignas(64) std::array<double, chunk> fraction_{};
  alignas(64) std::array<double, chunk> front_values_{};
  alignas(64) std::array<double, chunk> rear_values_{};
  std::array<double, terms> front_{};
  std::array<double, terms> rear_{};
  std::vector<Transient> transients_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
