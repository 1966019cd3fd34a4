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
/// flux is -4 sum(uniform u'). See docs/reference/fast-solver.md.
class AngularModes {
 public:
  explicit AngularModes(std::size_t capacity, const MatrixPool& pool = MatrixPool())
      : rate(padded(capacity)),
        uniform(padded(capacity)),
        emitted(padded(capacity)),
        isotropic_(padded(capacity)),
        scattering_(capacity, pool),
        eigen_(capacity) {
    pool.reserve(capacity, capacity,
                 {&wall, &factor_, &transposed_, &product_, &vectors_, &fluxes_});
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
  [[nodiscard]] const DenseMatrix& fluxes() const { return fluxes_; }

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
  /// With L L^T = 1 - albedo odd, and U the eigenvectors below: uniform = T^T mu sqrt(w / tau0),
  /// and wall = T^T mu T / tau0.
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
    factor_ = lower;
    for (std::size_t m = 0; m < size; ++m) {
      const double secant = 1 / directions.half[m].cosine;
      for (std::size_t k = 0; k <= m; ++k) factor_(m, k) *= secant;
    }
    multiply(even, factor_, product_);
    transpose(factor_, transposed_);
    multiply(transposed_, product_, vectors_);
    // A shift of the size of the small eigenvalues keeps them apart when g is near 1.
    if (!eigen_.decompose(vectors_, std::max(vectors_(size - 1, size - 1), 1e-14))) refuse_gain();

    const double tau = optics.optical_thickness;
    const double root_tau = std::sqrt(tau);
    std::ranges::fill(uniform, 0.0);
    // T = L^-T U takes the modes to the ordinates.
    transpose(vectors_, fluxes_);
    divide_by_lower(fluxes_, lower);
    product_.reset(size, size);
    for (std::size_t m = 0; m < size; ++m) {
      const double mu = directions.half[m].cosine;
      add_scaled(uniform.data(), mu * directions.root_weight[m] / root_tau, fluxes_.column(m),
                 fluxes_.stride());
      const double scale = mu / tau;
      for (std::size_t k = 0; k < size; ++k) product_(m, k) = scale * fluxes_(k, m);
    }
    multiply(fluxes_, product_, wall);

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
    std::ranges::fill(isotropic_, 0.0);
    for (std::size_t m = 0; m < size; ++m) {
      add_scaled(isotropic_.data(), directions.root_weight[m], transposed_.column(m),
                 vectors_.stride());
    }
    std::ranges::fill(rate, 1.0);
    std::ranges::fill(emitted, 0.0);
    for (std::size_t k = 0; k < size; ++k) {
      const double source = (1 - optics.albedo) / std::sqrt(tau) *
                            dot(isotropic_.data(), vectors_.column(k), vectors_.stride());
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

  AlignedVector isotropic_;  // Z^T sqrt(w)
  double optical_thickness_ = 1;
  Scattering scattering_;
  SymmetricEigen eigen_;
  DenseMatrix factor_;      // Z
  DenseMatrix transposed_;  // Z^T
  DenseMatrix product_;     // The right half of a product of three.
  DenseMatrix vectors_;     // U
  DenseMatrix fluxes_;      // T^T
};

}  // namespace radflash::detail::inline RADFLASH_ISA
