#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <type_traits>

#include <radflash/math/quick_eigen.hpp>
#include <radflash/model/optics.hpp>
#include <radflash/radiation/detail/scattering.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// An Optics in each lane.
struct PackedOptics {
  Batch optical_thickness;
  Batch albedo;
  Batch anisotropy;
  Batch emissivity;
};

template <Number Entry>
using OpticsOf = std::conditional_t<is_pack<Entry>, PackedOptics, Optics>;

/// The transfer equation in the eigenvectors of its scattering matrix. The even part of the
/// intensity has one amplitude a mode, with u'' = rate (u - emitted e) across the slab, and the
/// flux is -4 sum(uniform u'). See docs/reference/fast-solver.md.
template <Layout In>
class BasicAngularModes {
 public:
  using Entry = typename In::Entry;
  using Vector = OrdinateVector<In>;
  using Matrix = OrdinateMatrix<In>;

  [[gnu::noinline]] explicit BasicAngularModes(std::size_t capacity,
                                               const typename In::Pool& pool = typename In::Pool())
      : rate(In::room(capacity)),
        uniform(In::room(capacity)),
        emitted(In::room(capacity)),
        isotropic_(In::room(capacity)),
        scattering_(capacity, pool),
        eigen_(capacity) {
    pool.reserve(capacity, capacity, {&wall, &transposed_, &product_, &vectors_, &fluxes_});
  }

  Vector rate;
  Vector uniform;  ///< amplitudes of a unit isotropic intensity
  Vector emitted;  ///< the same as `uniform` if scattering conserves energy
  Matrix wall;     ///< at a black wall, u - uniform e = wall u'
  Entry emissivity = 1.0;
  double first_moment = 0.5;

  [[nodiscard]] std::size_t size() const { return wall.rows(); }

  /// `delicate` is that of EigenDemand.
  template <PhaseFunction Phase>
  [[nodiscard]] bool build(const Directions& directions, const OpticsOf<Entry>& optics,
                           ChecksOf<Entry>& checks, bool delicate = true) {
    const Entry anisotropy = select(optics.albedo > 0.0, optics.anisotropy, Entry(0.0));
    return scattering_.template build<Phase>(directions, anisotropy, checks) &&
           checks.expect(
               diagonalise(directions, optics, conserves_energy<Phase>, {.delicate = delicate}),
               Fault::invalid_argument,
               "on these ordinates the phase function scatters more energy than it "
               "receives; use more "
               "ordinates, or a smaller albedo or anisotropy");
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
  [[nodiscard]] const Matrix& fluxes() const { return fluxes_; }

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
  /// and wall = T^T mu T / tau0. False if scattering gains energy.
  Truth<Entry> diagonalise(const Directions& directions, const OpticsOf<Entry>& optics,
                           bool conservative, EigenDemand demand) {
    Matrix& even = scattering_.even;
    Matrix& lower = scattering_.odd;
    const std::size_t size = even.rows();
    for (Matrix* matrix : {&even, &lower}) {
      scale(*matrix, -optics.albedo);
      RADFLASH_SHORT_LOOP
      for (std::size_t k = 0; k < size; ++k) (*matrix)(k, k) += 1.0;
    }
    Truth<Entry> sound = cholesky(lower);
    if (!any_lane(sound)) return sound;

    // The rates are tau0^2 times the eigenvalues of Z^T even Z, with Z = L / mu.
    transpose(lower, transposed_);
    for (std::size_t m = 0; m < size; ++m) {
      scale(transposed_.column(m), 1 / directions.half[m].cosine, transposed_.stride());
    }
    multiply(transposed_, even, product_);
    multiply_by_transposed(product_, transposed_, vectors_);
    // A shift of the size of the small eigenvalues keeps them apart when g is near 1.
    std::fill_n(rate.data(), rate.size(), Entry(1.0));
    sound = sound && eigen_.decompose({{&vectors_, rate.data()}},
                                      max(vectors_(size - 1, size - 1), Entry(1e-14)), demand);
    if (!any_lane(sound)) return sound;

    const Entry per_tau = 1.0 / optics.optical_thickness;
    const Entry per_root_tau = sqrt(per_tau);
    std::fill_n(uniform.data(), uniform.size(), Entry(0.0));
    // T = L^-T U takes the modes to the ordinates.
    transpose(vectors_, fluxes_);
    divide_by_lower(fluxes_, lower);
    product_ = fluxes_;
    for (std::size_t m = 0; m < size; ++m) {
      const double mu = directions.half[m].cosine;
      add_scaled(uniform.data(), mu * directions.root_weight[m] * per_root_tau, fluxes_.column(m),
                 fluxes_.stride());
      scale(product_.column(m), mu * per_tau, product_.stride());
    }
    multiply_by_transposed(fluxes_, product_, wall);

    emissivity = optics.emissivity;
    optical_thickness_ = optics.optical_thickness;
    first_moment = detail::first_moment(directions.half);
    const Entry least = find_rates(directions, (1.0 - optics.albedo) * per_root_tau, conservative);
    return conservative ? sound : sound && least > -1e-9;
  }

  /// Turns the eigenvalues into rates, and returns the least of them. rate times emitted is
  /// proportional to 1 - albedo. Taking the smaller factor from that product keeps rounding from
  /// acting as absorption, however thick the slab.
  Entry find_rates(const Directions& directions, Entry absorbed, bool conservative) {
    const std::size_t size = vectors_.rows();
    Entry least = rate[0];
    std::fill_n(isotropic_.data(), isotropic_.size(), Entry(0.0));
    for (std::size_t m = 0; m < size; ++m) {
      least = min(least, rate[m]);
      add_scaled(isotropic_.data(), directions.root_weight[m], transposed_.column(m),
                 vectors_.stride());
    }
    std::fill_n(emitted.data(), emitted.size(), Entry(0.0));
    Truth<Entry> sought = least < (conservative ? least_unbounded : 1e-12);
    for (std::size_t k = 0; k < size; ++k) {
      const Entry source = absorbed * dot(isotropic_.data(), vectors_.column(k), vectors_.stride());
      const Truth<Entry> from_source = sought && rate[k] <= least;
      sought = sought && !from_source;
      // Albedo 1 has a zero rate. Every later formula has a finite limit there.
      const Entry value =
          max(any_lane(from_source) ? select(from_source, source / uniform[k], rate[k]) : rate[k],
              Entry(1e-40));
      rate[k] = value * optical_thickness_ * optical_thickness_;
      emitted[k] = select(from_source, uniform[k], source / value);
    }
    if (conservative) uniform = emitted;
    return least;
  }

  Vector isotropic_;  // Z^T sqrt(w)
  Entry optical_thickness_ = 1.0;
  BasicScattering<In> scattering_;
  QuickEigen<Matrix> eigen_;
  Matrix transposed_;  // Z^T
  Matrix product_;     // Half of a product of three.
  Matrix vectors_;     // U
  Matrix fluxes_;      // T^T
};

using AngularModes = BasicAngularModes<OneProblem>;

}  // namespace radflash::detail::inline RADFLASH_ISA
