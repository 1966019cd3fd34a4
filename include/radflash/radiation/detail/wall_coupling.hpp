#pragma once

#include <cmath>
#include <cstddef>

#include <radflash/radiation/detail/angular_modes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The wall condition of one parity. Each mode adds its compliance, -u / u' at the wall, to that of
/// a grey wall; the inverse of the sum is kept as F F^T.
class WallCoupling {
 public:
  explicit WallCoupling(std::size_t capacity, const MatrixPool& pool = MatrixPool()) {
    pool.reserve(capacity, capacity, {&lower_, &uniform_});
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
