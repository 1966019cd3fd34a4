#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/heat/detail/modal_form.hpp>
#include <radflash/math/slab_basis.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/radiation/detail/galerkin_radiation.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What one parity of a ModalSystem was made from, in the modes of conduction.
struct ParityParts {
  std::size_t index;
  const DenseMatrix& radiation;  ///< R: the part of the matrix that the medium adds
  const DenseMatrix& vectors;
  const WallCoupling& coupling;  ///< only of the coupled model
};

/// A problem in the eigenvectors of its linear part, even modes first:
/// dz/dFo = -rate z + face Phi / 2 + from_excess (e - theta) + from_theta theta,
/// where theta = to_nodes z and e is its emissive power.
class ModalSystem {
 public:
  ModalSystem(std::size_t modes, std::size_t ordinates, const MatrixPool& pool)
      : rate(2 * padded(modes)),
        face(rate),
        source(rate),
        sensitivity(rate),
        galerkin_(modes, ordinates, pool),
        eigen_(modes) {
    pool.reserve(
        modes, modes,
        {&radiation_, &vectors_, &transposed_, &product_, &to_nodes.front(), &to_nodes.back(),
         &from_excess.front(), &from_excess.back(), &from_theta.front(), &from_theta.back()});
    pool.reserve(rate.size(), stage_count, {&nodal_, &excess_});
  }

  static constexpr std::size_t parities = 2;
  std::size_t count = 0;  ///< of the modes of one parity
  std::size_t half = 0;   ///< padded size of one parity
  /// Of the nodes whose T^4 matters, from the face on: all, or in an opaque slab the face alone.
  std::size_t emitting = 0;
  AlignedVector rate;
  AlignedVector face;  ///< value at the front; odd modes have the other sign at the rear
  AlignedVector source;
  AlignedVector sensitivity;
  std::array<DenseMatrix, 2> to_nodes;
  std::array<DenseMatrix, 2> from_excess;
  std::array<DenseMatrix, 2> from_theta;  ///< the unsymmetric part of a lossy phase function
  double heating = 0;
  bool lossy = false;

  [[nodiscard]] bool has_remainder() const { return heating > 0 || lossy; }

  /// `modes` is read only for the coupled model.
  void build(const Equation& equation, const SlabBasis& basis, const AngularModes& modes) {
    build(equation, basis, modes, [](const ParityParts&) {});
  }

  /// The same, calling `inspect` as soon as the rates and faces of each parity are known.
  template <std::invocable<const ParityParts&> Inspect>
  void build(const Equation& equation, const SlabBasis& basis, const AngularModes& modes,
             const Inspect& inspect) {
    count = basis.size();
    half = padded(basis.size());
    emitting = equation.model == Model::coupled ? count : 1;
    heating = equation.heating;
    lossy = equation.model == Model::coupled && modes.emitted != modes.uniform;
    if (has_remainder()) {
      nodal_.reshape(2 * half, stage_count);
      excess_.reshape(2 * half, stage_count);
    }
    for (std::size_t p = 0; p < 2; ++p) {
      const ParityBasis& own = basis.parity.at(p);
      radiation_.reset(basis.size(), basis.size());
      const double loss = equation.biot * (p == 0 ? 1 : 1 + 2 * equation.eta);
      if (equation.model == Model::coupled) {
        galerkin_.build(modes, modes.uniform, own, 1 / equation.planck, radiation_);
      }
      diagonalise(own, loss, p);
      inspect({p, radiation_, vectors_, galerkin_.coupling()});
      if (!has_remainder()) continue;
      if (equation.model != Model::coupled) {
        emit_from_face(loss, p);
        continue;
      }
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

  /// theta and e - theta at the emitting nodes, by parity, in the last call of `remainder`.
  [[nodiscard]] const DenseMatrix& nodal() const { return nodal_; }
  [[nodiscard]] const DenseMatrix& excess() const { return excess_; }

  /// result = from_excess (e - theta) + from_theta theta, for each stage. The front half has theta
  /// = even + odd and the rear half even - odd, and e - theta = 3 r theta^2 / 2 + r^2 theta^3 + r^3
  /// theta^4 / 4.
  void remainder(const DenseMatrix& states, DenseMatrix& result) {
    apply(to_nodes, states, nodal_);
    const double r = heating;
    const auto half_excess = [r](Batch theta) {
      return theta * theta *
             (Batch(0.75 * r) + theta * (Batch(r * r / 2) + theta * Batch(r * r * r / 8)));
    };
    for (std::size_t i = 0; i < stage_count; ++i) {
      const double* nodal = nodal_.column(i);
      double* excess = excess_.column(i);
      for (std::size_t j = 0; j < emitting; j += lanes) {
        const Batch even = load(nodal + j);
        const Batch odd = load(nodal + half + j);
        const Batch front = half_excess(even + odd);
        const Batch rear = half_excess(even - odd);
        store(excess + j, front + rear);
        store(excess + half + j, front - rear);
      }
    }
    apply(from_excess, excess_, result);
    if (lossy) {
      apply(from_theta, nodal_, excess_);
      add_scaled(result.column(0), 1, excess_.column(0), stage_count * 2 * half);
    }
  }

 private:
  void apply(const std::array<DenseMatrix, 2>& matrices, const DenseMatrix& from,
             DenseMatrix& to) const {
    for (std::size_t p = 0; p < 2; ++p) {
      multiply_columns<stage_count>(matrices[p], {from.column(0) + p * half, 1, 2 * half},
                                    to.column(0) + p * half, 2 * half);
    }
  }

  /// An opaque slab loses `loss` (e - theta) more at its face.
  void emit_from_face(double loss, std::size_t parity) {
    to_nodes.at(parity).reset(1, count);
    from_excess.at(parity).reset(count, 1);
    for (std::size_t j = 0; j < count; ++j) {
      to_nodes.at(parity)(0, j) = face[parity * half + j];
      from_excess.at(parity)(j, 0) = -loss * face[parity * half + j];
    }
  }

  /// The eigenpairs of conduction + R + loss face face^T.
  void diagonalise(const ParityBasis& basis, double loss, std::size_t parity) {
    vectors_ = radiation_;
    for (std::size_t j = 0; j < count; ++j) {
      add_scaled(vectors_.column(j), loss * basis.face[j], basis.face.data(), half);
      vectors_(j, j) += basis.rate[j];
    }
    if (!eigen_.decompose(vectors_, 1)) {
      throw ConvergenceError("the decay rates of this problem cannot be told apart from rounding");
    }
    for (std::size_t j = 0; j < half; ++j) {
      const bool used = j < vectors_.columns();
      rate[parity * half + j] = used ? std::max(eigen_.values()[j], 0.0) : 1e100;
      face[parity * half + j] = used ? dot(basis.face.data(), vectors_.column(j), half) : 0;
      source[parity * half + j] = face[parity * half + j] / 2;
      sensitivity[parity * half + j] = std::abs(face[parity * half + j]);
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
  DenseMatrix nodal_;
  DenseMatrix excess_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
