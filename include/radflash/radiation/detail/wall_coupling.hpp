#pragma once

#include <cmath>
#include <cstddef>
#include <string_view>

#include <radflash/radiation/detail/angular_modes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr std::string_view singular_wall = "the wall condition is singular";

/// The wall condition of one parity. Each mode adds its compliance, -u / u' at the wall, to that of
/// a grey wall; the inverse of the sum is kept as F F^T.
template <Layout In>
class BasicWallCoupling {
 public:
  using Entry = typename In::Entry;

  explicit BasicWallCoupling(std::size_t capacity,
                             const typename In::Pool& pool = typename In::Pool())
      : uniform_(In::room(capacity)) {
    pool.reserve(capacity, capacity, {&lower_});
  }

  [[nodiscard]] bool build(const BasicAngularModes<In>& modes, const OrdinateVector<In>& compliance,
                           ChecksOf<Entry>& checks) {
    lower_ = modes.wall;
    const std::size_t size = lower_.rows();
    for (std::size_t k = 0; k < size; ++k) lower_(k, k) += compliance[k];
    if (!checks.expect(cholesky(lower_), Fault::no_convergence, singular_wall)) return false;
    norm_ = 0.0;
    for (std::size_t k = 0; k < size; ++k) {
      Entry rest = modes.uniform[k];
      for (std::size_t j = 0; j < k; ++j) rest -= lower_(k, j) * uniform_[j];
      uniform_[k] = rest * (1.0 / lower_(k, k));
      norm_ += uniform_[k] * uniform_[k];
    }
    // Reflection adds a term of rank one that is infinite for a mirror, so it is applied apart.
    const Entry reflected = 2.0 * (1.0 - modes.emissivity) * norm_ / modes.first_moment;
    kept_ = modes.emissivity / (modes.emissivity + reflected);
    per_emissivity_ = std::sqrt(2 / modes.first_moment) / (modes.emissivity + reflected);
    return true;
  }

  /// rows = rows F.
  template <ColumnMatrix Rows>
  void apply_factor(Rows& rows) const {
    divide_by_transposed(rows, lower_);
    reflect(rows, 1.0 - sqrt(kept_), nullptr);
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
  template <ColumnMatrix Rows>
  void reflect(Rows& rows, Entry removed, Entry* reflection) const {
    const Batch factor(removed / norm_);
    for (std::size_t i = 0; i < rows.stride(); i += rows_in_batch<Entry>) {
      Batch share(0.0);
      for (std::size_t k = 0; k < rows.columns(); ++k) {
        share += load(rows.column(k) + i) * Batch(uniform_[k]);
      }
      if (reflection != nullptr) store(reflection + i, share * Batch(per_emissivity_));
      share *= factor;
      for (std::size_t k = 0; k < rows.columns(); ++k) {
        store(rows.column(k) + i, load(rows.column(k) + i) - share * Batch(uniform_[k]));
      }
    }
  }

  OrdinateMatrix<In> lower_;
  OrdinateVector<In> uniform_;
  Entry norm_ = 1.0;  // Of `uniform_`, squared.
  Entry kept_ = 1.0;  // Of the inverse, along `uniform_`.
  Entry per_emissivity_ = 0.0;
};

using WallCoupling = BasicWallCoupling<OneProblem>;

}  // namespace radflash::detail::inline RADFLASH_ISA
