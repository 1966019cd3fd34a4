#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/math/symmetric_eigen.hpp>
#include <radflash/model/optics.hpp>
#include <radflash/radiation/detail/scattering.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The transfer equation in the eigenvectors of its scattering matrix. The even part of the
/// intensity has one amplitude a mode, with u'' = rate (u - emitted e) across the slab, and the
/// flux is -4 sum(uniform u'). See docs/fast-solver.md.
class AngularModes {
 public:
  explicit AngularModes(std::size_t capacity)
      : rate(padded(capacity)),
        uniform(padded(capacity)),
        emitted(padded(capacity)),
        scattering_(capacity),
        eigen_(capacity) {
    reserve_all(capacity, capacity, {&wall, &first_, &second_, &transposed_, &vectors_});
  }

  AlignedVector rate;
  AlignedVector uniform;  ///< amplitudes of a unit isotropic intensity
  AlignedVector emitted;  ///< the same as `uniform` if scattering conserves energy
  DenseMatrix wall;       ///< at a black wall, u - uniform e = wall u'
  double emissivity = 1;
  double first_moment = 0.5;

  [[nodiscard]] std::size_t size() const { return wall.rows(); }

  template <PhaseFunction Phase>
  void build(const Directions& directions, const Optics& optics) {
    scattering_.build<Phase>(directions, optics.albedo > 0 ? optics.anisotropy : 0);
    diagonalise(directions, optics, conserves_energy<Phase>);
  }

  /// V (mode, ordinate), where V V^T is the inverse of `wall`: sqrt(tau0) U^T Z^T sqrt(mu).
  void find_rays(const Directions& directions, DenseMatrix& rays) const {
    find_intensities(rays);
    for (std::size_t m = 0; m < size(); ++m) {
      const double scale = std::sqrt(directions.half[m].cosine / optical_thickness_);
      for (std::size_t k = 0; k < size(); ++k) rays(k, m) *= scale;
    }
  }

  /// (mode, ordinate): the odd intensity of a unit u', apart from a factor.
  [[nodiscard]] const DenseMatrix& fluxes() const { return first_; }

  /// (mode, ordinate): the even intensity of a unit u, times sqrt(tau0). That is tau0 U^T Z^T.
  void find_intensities(DenseMatrix& intensities) const {
    intensities.reset(size(), size());
    for (std::size_t m = 0; m < size(); ++m) {
      for (std::size_t k = 0; k < size(); ++k) {
        intensities(k, m) =
            optical_thickness_ * dot(vectors_.column(k), transposed_.column(m), vectors_.stride());
      }
    }
  }

 private:
  void diagonalise(const Directions& directions, const Optics& optics, bool conservative) {
    const std::size_t size = directions.size();
    DenseMatrix& even = scattering_.even;
    DenseMatrix& lower = scattering_.odd;
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t m = 0; m < size; ++m) {
        even(m, k) = (m == k ? 1 : 0) - optics.albedo * even(m, k);
        lower(m, k) = (m == k ? 1 : 0) - optics.albedo * lower(m, k);
      }
    }
    if (!cholesky(lower)) refuse_gain();

    // The rates are tau0^2 times the eigenvalues of Z^T even Z, with Z = L / mu.
    first_ = lower;
    for (std::size_t m = 0; m < size; ++m) {
      const double secant = 1 / directions.half[m].cosine;
      for (std::size_t k = 0; k <= m; ++k) first_(m, k) *= secant;
    }
    multiply(even, first_, second_);
    transpose(first_, transposed_);
    multiply(transposed_, second_, vectors_);
    // A shift of the size of the small eigenvalues keeps them apart when g is near 1.
    if (!eigen_.decompose(vectors_, std::max(vectors_(size - 1, size - 1), 1e-14))) refuse_gain();

    const double tau = optics.optical_thickness;
    const double root_tau = std::sqrt(tau);
    std::ranges::fill(uniform, 0.0);
    // T = L^-T U takes the modes to the ordinates.
    transpose(vectors_, first_);
    divide_by_lower(first_, lower);
    second_.reset(size, size);
    for (std::size_t m = 0; m < size; ++m) {
      const double mu = directions.half[m].cosine;
      add_scaled(uniform.data(), mu * directions.root_weight[m] / root_tau, first_.column(m),
                 first_.stride());
      const double scale = mu / tau;
      for (std::size_t k = 0; k < size; ++k) second_(m, k) = scale * first_(k, m);
    }
    multiply(first_, second_, wall);

    find_rates(directions, optics, conservative);
    emissivity = optics.emissivity;
    optical_thickness_ = tau;
    first_moment = detail::first_moment(directions.half);
  }

  /// rate times emitted is proportional to 1 - albedo. Taking the smaller factor from that product
  /// keeps rounding from acting as absorption, however thick the slab.
  void find_rates(const Directions& directions, const Optics& optics, bool conservative) {
    const std::size_t size = directions.size();
    const double tau = optics.optical_thickness;
    const std::span<const double> values = std::span(eigen_.values()).first(size);
    const auto slowest =
        static_cast<std::size_t>(std::ranges::min_element(values) - values.begin());
    if (!conservative && values[slowest] < -1e-9) refuse_gain();
    second_.reset(size, 1);
    for (std::size_t m = 0; m < size; ++m) {
      add_scaled(second_.column(0), directions.root_weight[m], transposed_.column(m),
                 first_.stride());
    }
    std::ranges::fill(rate, 1.0);
    std::ranges::fill(emitted, 0.0);
    for (std::size_t k = 0; k < size; ++k) {
      const double source = (1 - optics.albedo) / std::sqrt(tau) *
                            dot(second_.column(0), vectors_.column(k), first_.stride());
      const bool from_source = k == slowest && (conservative || values[k] < 1e-12);
      // Albedo 1 has a zero rate. Every later formula has a finite limit there.
      const double value = std::max(from_source ? source / uniform[k] : values[k], 1e-40);
      rate[k] = value * tau * tau;
      emitted[k] = from_source ? uniform[k] : source / value;
    }
    if (conservative) uniform = emitted;
  }

  [[noreturn]] static void refuse_gain() {
    throw InvalidArgument(
        "on these ordinates the phase function scatters more energy than it receives; use more "
        "ordinates, or a smaller albedo or anisotropy");
  }

  double optical_thickness_ = 1;
  Scattering scattering_;
  SymmetricEigen eigen_;
  DenseMatrix first_;
  DenseMatrix second_;
  DenseMatrix transposed_;  // Z^T
  DenseMatrix vectors_;
};

/// The wall condition of one parity. Each mode adds its compliance, -u / u' at the wall, to that of
/// a grey wall; the inverse of the sum is kept as F F^T.
class WallCoupling {
 public:
  explicit WallCoupling(std::size_t capacity) {
    reserve_all(capacity, capacity, {&lower_, &uniform_});
  }

  void build(const AngularModes& modes, const AlignedVector& compliance) {
    lower_ = modes.wall;
    uniform_.reset(1, modes.size());
    for (std::size_t k = 0; k < modes.size(); ++k) {
      lower_(k, k) += compliance[k];
      uniform_(0, k) = modes.uniform[k];
    }
    if (!cholesky(lower_)) throw ConvergenceError("the wall condition is singular");
    divide_by_transposed(uniform_, lower_);
    double norm = 0;
    for (std::size_t k = 0; k < modes.size(); ++k) norm += uniform_(0, k) * uniform_(0, k);
    // Reflection adds a term of rank one that is infinite for a mirror, so it is applied apart.
    const double reflected = 2 * (1 - modes.emissivity) * norm / modes.first_moment;
    kept_ = modes.emissivity / (modes.emissivity + reflected);
    per_emissivity_ = std::sqrt(2 / modes.first_moment) / (modes.emissivity + reflected);
    norm_ = norm;
  }

  /// rows = rows F.
  void apply_factor(DenseMatrix& rows) const {
    divide_by_transposed(rows, lower_);
    reflect(rows, 1 - std::sqrt(kept_), nullptr);
  }

  /// rows = rows F F^T. The derivative of rows F F^T rows^T in the emissivity is the outer product
  /// of `reflection` with itself.
  void apply_inverse(DenseMatrix& rows, AlignedVector& reflection) const {
    reflection.resize(rows.stride());
    divide_by_transposed(rows, lower_);
    reflect(rows, 1 - kept_, reflection.data());
    divide_by_lower(rows, lower_);
  }

 private:
  /// Takes a share of the uniform direction out of each row.
  void reflect(DenseMatrix& rows, double removed, double* reflection) const {
    for (std::size_t i = 0; i < rows.stride(); i += lanes) {
      Batch share(0.0);
      for (std::size_t k = 0; k < rows.columns(); ++k) {
        share += load(rows.column(k) + i) * Batch(uniform_(0, k));
      }
      if (reflection != nullptr) store(reflection + i, share * Batch(per_emissivity_));
      share *= Batch(removed / norm_);
      for (std::size_t k = 0; k < rows.columns(); ++k) {
        store(rows.column(k) + i, load(rows.column(k) + i) - share * Batch(uniform_(0, k)));
      }
    }
  }

  DenseMatrix lower_;
  DenseMatrix uniform_;
  double norm_ = 1;  // Of `uniform_`, squared.
  double kept_ = 1;  // Of the inverse, along `uniform_`.
  double per_emissivity_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
