#pragma once

#include <cstddef>

#include <radflash/math/slab_basis.hpp>
#include <radflash/radiation/detail/wall_coupling.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The matrix R that takes the emissive power to the heat that radiation removes, -(q, v_y), with
/// both in the modes of one parity. With l and r the rates of a spatial and an angular mode, and c
/// the latter's uniform amplitude, R = 4 (sum over angular modes of c^2 r l / (l + r)) on the
/// diagonal, plus 4 D F F^T D^T, where D = face c l / (l + r) and F is that of WallCoupling.
class GalerkinRadiation {
 public:
  GalerkinRadiation(std::size_t modes, std::size_t ordinates, const MatrixPool& pool)
      : compliance_(padded(ordinates)), diagonal_(padded(modes)), coupling_(ordinates, pool) {
    pool.reserve(modes, ordinates, {&left_, &right_});
  }

  /// With `emitted` equal to `modes.uniform` the result is symmetric.
  void build(const AngularModes& modes, const AlignedVector& emitted, const ParityBasis& basis,
             double scale, DenseMatrix& result) {
    const std::size_t size = basis.to_nodes.rows();
    const bool symmetric = &emitted == &modes.uniform;
    left_.reshape(size, modes.size());
    if (!symmetric) right_.reshape(size, modes.size());
    std::ranges::fill(diagonal_, 0.0);
    for (std::size_t k = 0; k < modes.size(); ++k) {
      const Batch rate(modes.rate[k]);
      const Batch uniform(modes.uniform[k]);
      const Batch lost(modes.uniform[k] - emitted[k]);
      const Batch strength(modes.uniform[k] * emitted[k] * modes.rate[k]);
      Batch compliance(0.0);
      for (std::size_t j = 0; j < left_.stride(); j += lanes) {
        const Batch conduction = load(&basis.rate[j]);
        const Batch face = load(&basis.face[j]);
        const Batch response = Batch(1.0) / (conduction + rate);
        const Batch escaping = conduction * response;
        compliance += face * face * response;
        store(&diagonal_[j], load(&diagonal_[j]) + strength * escaping);
        store(left_.column(k) + j, face * uniform * escaping);
        if (symmetric) continue;
        store(right_.column(k) + j, face * (uniform * escaping + lost * rate * response));
      }
      compliance_[k] = lane_sum(compliance);
    }
    coupling_.build(modes, compliance_);
    coupling_.apply_factor(left_);
    if (!symmetric) coupling_.apply_factor(right_);
    multiply_by_transposed(left_, symmetric ? left_ : right_, result);
    for (std::size_t j = 0; j < size; ++j) {
      result(j, j) += diagonal_[j];
      double* column = result.column(j);
      for (std::size_t i = 0; i < result.stride(); i += lanes) {
        store(column + i, load(column + i) * Batch(4 * scale));
      }
    }
  }

  /// That of the last build.
  [[nodiscard]] const WallCoupling& coupling() const { return coupling_; }

 private:
  AlignedVector compliance_;
  AlignedVector diagonal_;
  WallCoupling coupling_;
  DenseMatrix left_;
  DenseMatrix right_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
