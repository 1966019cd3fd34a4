#pragma once

#include <cstddef>

#include <radflash/math/slab_basis.hpp>
#include <radflash/radiation/detail/wall_coupling.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The matrix R that takes the emissive power to the heat that radiation removes, -(q, v_y), with
/// both in the modes of one parity. With l and r the rates of a spatial and an angular mode, and c
/// the latter's uniform amplitude, R = 4 (sum over angular modes of c^2 r l / (l + r)) on the
/// diagonal, plus 4 D F F^T D^T, where D = face c l / (l + r) and F is that of WallCoupling.
template <Layout In>
class GalerkinRadiation {
 public:
  using Entry = typename In::Entry;

  GalerkinRadiation(std::size_t modes, std::size_t ordinates, const typename In::Pool& pool)
      : compliance_(In::room(ordinates)), diagonal_(In::room(modes)), coupling_(ordinates, pool) {
    pool.reserve(modes, ordinates, {&left_, &right_});
  }

  /// The result is times `factor`. It is symmetric unless it is to be `lossy`: that of what the
  /// modes emit, where scattering loses energy.
  [[nodiscard]] bool build(const BasicAngularModes<In>& modes, bool lossy, const ParityBasis& basis,
                           Entry factor, ModeMatrix<In>& result, ChecksOf<Entry>& checks) {
    left_.reshape(basis.to_nodes.rows(), modes.size());
    if (lossy) right_.reshape(left_.rows(), modes.size());
    std::fill_n(diagonal_.data(), diagonal_.size(), Entry(0.0));
    for (std::size_t k = 0; k < modes.size(); ++k) {
      const Entry emitted = lossy ? modes.emitted[k] : modes.uniform[k];
      const Batch rate(modes.rate[k]);
      const Batch uniform(modes.uniform[k]);
      const Batch lost(modes.uniform[k] - emitted);
      const Batch strength(modes.uniform[k] * emitted * modes.rate[k]);
      RowSum<Entry> compliance;
      for (std::size_t j = 0; j < left_.stride(); j += rows_in_batch<Entry>) {
        const Batch conduction = load_as<Entry>(&basis.rate[j]);
        const Batch face = load_as<Entry>(&basis.face[j]);
        const Batch response = Batch(1.0) / (conduction + rate);
        const Batch escaping = conduction * response;
        compliance.add(j, face * face, response);
        store(&diagonal_[j], load(&diagonal_[j]) + strength * escaping);
        store(left_.column(k) + j, face * uniform * escaping);
        if (lossy)
          store(right_.column(k) + j, face * (uniform * escaping + lost * rate * response));
      }
      compliance_[k] = compliance.total();
    }
    if (!coupling_.build(modes, compliance_, checks)) return false;
    coupling_.apply_factor(left_);
    if (lossy) coupling_.apply_factor(right_);
    multiply_by_transposed(left_, lossy ? right_ : left_, result);
    scale(result, 4.0 * factor);
    RADFLASH_SHORT_LOOP
    for (std::size_t j = 0; j < result.rows(); ++j) result(j, j) += 4.0 * factor * diagonal_[j];
    return true;
  }

  /// That of the last build.
  [[nodiscard]] const BasicWallCoupling<In>& coupling() const { return coupling_; }

 private:
  OrdinateVector<In> compliance_;
  ModeVector<In> diagonal_;
  BasicWallCoupling<In> coupling_;
  ModeByOrdinate<In> left_;
  ModeByOrdinate<In> right_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
