#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include <radflash/math/slab_basis.hpp>
#include <radflash/radiation/detail/wall_coupling.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The derivatives of the matrix R of GalerkinRadiation in the optics.
///
/// e^T R e / 4 is the least value, over the amplitudes u, of the integral of u'^T S u' + d^T M d
/// plus a term from the walls, where d = u - uniform e. In the angular modes S is the identity and
/// M holds the rates. A minimum moves only as the form does, so no eigenvector is differentiated.
class RadiationSlopes {
 public:
  /// The derivatives of R for one parity.
  struct Matrices {
    DenseMatrix log_optical_thickness;
    DenseMatrix albedo;
    DenseMatrix anisotropy;
    AlignedVector emissivity;  ///< the matrix is its outer product with itself
  };

  /// `modes` were built from the same directions and optics, and must outlive `differentiate`.
  template <PhaseFunction Phase>
  void start(const Directions& directions, const Optics& optics, const AngularModes& modes) {
    static_assert(conserves_energy<Phase>,
                  "derivatives need a phase function that conserves energy");
    modes_ = &modes;
    // A phase function has no derivative of its own. This difference is within 1e-7 of it.
    const double step = 5e-4 * (1 - std::abs(optics.anisotropy));
    mean_.build<Phase>(directions, optics.anisotropy - step);
    slope_.build<Phase>(directions, optics.anisotropy + step);
    const auto mean_and_slope = [&](DenseMatrix& below, DenseMatrix& above) {
      for (std::size_t k = 0; k < below.stride() * below.columns(); k += lanes) {
        const Batch half_rise =
            Batch(0.5) * (load(above.column(0) + k) - load(below.column(0) + k));
        store(below.column(0) + k, load(below.column(0) + k) + half_rise);
        store(above.column(0) + k, half_rise * Batch(optics.albedo / step));
      }
    };
    mean_and_slope(mean_.even, slope_.even);
    mean_and_slope(mean_.odd, slope_.odd);

    modes.find_intensities(intensities_);
    project(mean_, by_albedo_);
    project(slope_, by_anisotropy_);
    by_thickness_.spreading.reset(modes.size(), modes.size());
    by_thickness_.removal.reset(modes.size(), modes.size());
    for (std::size_t k = 0; k < modes.size(); ++k) {
      by_thickness_.spreading(k, k) = -1;
      by_thickness_.removal(k, k) = modes.rate[k];
    }
  }

  /// `coupling` is that of this basis. The result is times `scale`, and holds until the next call.
  const Matrices& differentiate(const ParityBasis& basis, const WallCoupling& coupling,
                                double scale) {
    respond(basis, coupling);
    apply(basis, by_thickness_, 4 * scale, result_.log_optical_thickness);
    apply(basis, by_albedo_, 4 * scale, result_.albedo);
    apply(basis, by_anisotropy_, 4 * scale, result_.anisotropy);
    detail::scale(result_.emissivity.data(), 2 * std::sqrt(scale), wall_.stride());
    return result_;
  }

 private:
  /// The changes in S and in M.
  struct FormChange {
    DenseMatrix spreading;
    DenseMatrix removal;
  };

  /// For a change in the albedo times the phase matrix.
  void project(const Scattering& change, FormChange& form) {
    multiply(modes_->fluxes(), change.odd, product_);
    multiply_by_transposed(product_, modes_->fluxes(), form.spreading);
    multiply(intensities_, change.even, product_);
    multiply_by_transposed(product_, intensities_, form.removal);
    add_scaled(form.removal.column(0), -2, form.removal.column(0),
               form.removal.stride() * form.removal.columns());
  }

  /// The minimum, for e in conduction mode j. In conduction mode i and angular mode k, it is
  /// u = followed(j, k) [i = j] + reach(i, k) wall(j, k), and d has -escaped for followed.
  void respond(const ParityBasis& basis, const WallCoupling& coupling) {
    const std::size_t size = basis.to_nodes.rows();
    for (DenseMatrix* matrix : {&followed_, &escaped_, &reach_, &wall_, &reach_slope_}) {
      matrix->reshape(size, modes_->size());
    }
    for (std::size_t k = 0; k < modes_->size(); ++k) {
      for (std::size_t j = 0; j < wall_.stride(); j += lanes) {
        const Batch conduction = load(&basis.rate[j]);
        const Batch response = Batch(1.0) / (conduction + Batch(modes_->rate[k]));
        const Batch escaped = conduction * response * Batch(modes_->uniform[k]);
        const Batch reach = load(&basis.face[j]) * response;
        store(followed_.column(k) + j, response * Batch(modes_->rate[k] * modes_->uniform[k]));
        store(escaped_.column(k) + j, escaped);
        store(reach_.column(k) + j, reach);
        store(wall_.column(k) + j, load(&basis.face[j]) * escaped);
        store(reach_slope_.column(k) + j, conduction * reach);
      }
    }
    coupling.apply_inverse(wall_, result_.emissivity);
    transpose(reach_, reach_transposed_);
    multiply(reach_transposed_, reach_slope_, at_wall_.spreading);
    multiply(reach_transposed_, reach_, at_wall_.removal);
  }

  /// result = scale (diagonal + X wall^T + wall X^T).
  void apply(const ParityBasis& basis, const FormChange& change, double scale,
             DenseMatrix& result) {
    const std::size_t count = modes_->size();
    product_.reshape(count, count);
    for (std::size_t k = 0; k < product_.stride() * count; k += lanes) {
      const auto entry = [k](const DenseMatrix& matrix) { return load(matrix.column(0) + k); };
      store(product_.column(0) + k,
            Batch(0.5) * (entry(change.spreading) * entry(at_wall_.spreading) +
                          entry(change.removal) * entry(at_wall_.removal)));
    }
    multiply(wall_, product_, crossed_);
    multiply(followed_, change.spreading, spread_);
    multiply(escaped_, change.removal, removed_);
    diagonal_.resize(wall_.stride());
    for (std::size_t j = 0; j < wall_.stride(); j += lanes) {
      Batch diagonal(0.0);
      for (std::size_t k = 0; k < count; ++k) {
        const auto entry = [&](const DenseMatrix& matrix) { return load(matrix.column(k) + j); };
        const Batch spread = load(&basis.rate[j]) * entry(spread_);
        diagonal += spread * entry(followed_) + entry(removed_) * entry(escaped_);
        store(crossed_.column(k) + j,
              Batch(scale) * (entry(crossed_) + entry(reach_) * (spread - entry(removed_))));
      }
      store(&diagonal_[j], Batch(scale) * diagonal);
    }
    multiply_by_transposed(crossed_, wall_, result);
    for (std::size_t j = 0; j < result.columns(); ++j) {
      for (std::size_t i = 0; i < j; ++i) result(i, j) = result(j, i) += result(i, j);
      result(j, j) += result(j, j) + diagonal_[j];
    }
  }

  const AngularModes* modes_ = nullptr;
  Scattering mean_{0};
  Scattering slope_{0};
  DenseMatrix intensities_;
  FormChange by_thickness_;
  FormChange by_albedo_;
  FormChange by_anisotropy_;
  DenseMatrix followed_;
  DenseMatrix escaped_;
  DenseMatrix reach_;
  DenseMatrix wall_;
  FormChange at_wall_;  // What multiplies each entry of a change, in the part from the walls alone.
  AlignedVector diagonal_;
  DenseMatrix crossed_;  // X
  DenseMatrix reach_transposed_;
  DenseMatrix reach_slope_;  // reach, times the rate of conduction
  DenseMatrix spread_;       // followed dS
  DenseMatrix removed_;      // escaped dM
  DenseMatrix product_;      // Half of a product of three.
  Matrices result_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
