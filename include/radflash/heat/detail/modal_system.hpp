#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <radflash/math/slab_basis.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/radiation/detail/galerkin_radiation.hpp>

namespace radflash::detail {

/// A problem in the eigenvectors of its linear part, even modes first:
/// dz/dFo = -rate z + face Phi / 2 + from_excess (e - theta) + from_theta theta,
/// where theta = to_nodes z and e is its emissive power.
class ModalSystem {
 public:
  ModalSystem(std::size_t modes, std::size_t ordinates)
      : rate(2 * padded(modes)),
        face(2 * padded(modes)),
        to_nodes{DenseMatrix(modes, modes), DenseMatrix(modes, modes)},
        from_excess(to_nodes),
        from_theta(to_nodes),
        galerkin_(modes, ordinates),
        eigen_(modes),
        radiation_(modes, modes),
        vectors_(modes, modes),
        transposed_(modes, modes),
        product_(modes, modes) {}

  std::size_t half = 0;  ///< padded size of one parity
  AlignedVector rate;
  AlignedVector face;  ///< value at the front; odd modes have the other sign at the rear
  std::array<DenseMatrix, 2> to_nodes;
  std::array<DenseMatrix, 2> from_excess;
  std::array<DenseMatrix, 2> from_theta;  ///< the unsymmetric part of a lossy phase function
  double heating = 0;
  bool lossy = false;

  [[nodiscard]] bool has_remainder() const { return heating > 0 || lossy; }

  /// `modes` is read only for the coupled model.
  void build(const Equation& equation, const SlabBasis& basis, const AngularModes& modes) {
    half = padded(basis.size());
    heating = equation.heating;
    lossy = equation.model == Model::coupled && modes.emitted != modes.uniform;
    for (std::size_t p = 0; p < 2; ++p) {
      const ParityBasis& own = basis.parity.at(p);
      radiation_.reset(basis.size(), basis.size());
      double loss = equation.biot * (p == 0 ? 1 : 1 + 2 * equation.eta);
      if (equation.model == Model::coupled) {
        galerkin_.build(modes, modes.uniform, own, 1 / equation.planck, radiation_);
      } else if (equation.model == Model::nonlinear) {
        add_face_loss(own, loss, radiation_);
        loss = 0;
      }
      diagonalise(own, loss, p);
      if (!has_remainder()) continue;
      multiply(own.to_nodes, vectors_, to_nodes.at(p));
      project(own, from_excess.at(p));
      if (!lossy) continue;
      from_theta.at(p) = from_excess.at(p);
      galerkin_.build(modes, modes.emitted, own, 1 / equation.planck, radiation_);
      project(own, from_excess.at(p));
      for (std::size_t j = 0; j < basis.size(); ++j) {
        for (std::size_t i = 0; i < basis.size(); ++i) {
          from_theta.at(p)(i, j) = from_excess.at(p)(i, j) - from_theta.at(p)(i, j);
        }
      }
    }
  }

 private:
  static void add_face_loss(const ParityBasis& basis, double loss, DenseMatrix& matrix) {
    for (std::size_t j = 0; j < matrix.columns(); ++j) {
      add_scaled(matrix.column(j), loss * basis.face[j], basis.face.data(), matrix.stride());
    }
  }

  void diagonalise(const ParityBasis& basis, double loss, std::size_t parity) {
    vectors_ = radiation_;
    add_face_loss(basis, loss, vectors_);
    for (std::size_t j = 0; j < vectors_.columns(); ++j) vectors_(j, j) += basis.rate[j];
    if (!eigen_.decompose(vectors_, 1)) {
      throw ConvergenceError("the decay rates of this problem cannot be told apart from rounding");
    }
    for (std::size_t j = 0; j < half; ++j) {
      const bool used = j < vectors_.columns();
      rate[parity * half + j] = used ? std::max(eigen_.values()[j], 0.0) : 1e100;
      face[parity * half + j] = used ? dot(basis.face.data(), vectors_.column(j), half) : 0;
    }
  }

  /// result = -vectors^T radiation to_modes.
  void project(const ParityBasis& basis, DenseMatrix& result) {
    transpose(vectors_, transposed_);
    multiply(radiation_, basis.to_modes, product_);
    multiply(transposed_, product_, result);
    for (std::size_t j = 0; j < result.columns(); ++j) {
      add_scaled(result.column(j), -2, result.column(j), half);
    }
  }

  GalerkinRadiation galerkin_;
  SymmetricEigen eigen_;
  DenseMatrix radiation_;
  DenseMatrix vectors_;
  DenseMatrix transposed_;
  DenseMatrix product_;
};

}  // namespace radflash::detail
