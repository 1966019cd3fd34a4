#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/math/dense_matrix.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Eigenpairs of a symmetric matrix, by one-sided Jacobi rotations of its Cholesky factor.
/// Small eigenvalues keep their relative accuracy beside ones 1e12 times larger. It is quickest
/// when the diagonal falls from first to last.
class SymmetricEigen {
 public:
  /// It allocates only for a matrix larger than `capacity` and than any before.
  explicit SymmetricEigen(std::size_t capacity) { make_room(capacity); }

  /// Replaces `a` by its unit eigenvectors. False unless a + shift is positive definite.
  [[nodiscard]] bool decompose(DenseMatrix& a, double shift) {
    const std::size_t size = a.columns();
    if (size > values_.size()) make_room(size);
    for (std::size_t j = 0; j < size; ++j) a(j, j) += shift;
    if (!cholesky(a)) return false;
    bool settled = false;
    for (int sweep = 0; sweep < max_sweeps && !settled; ++sweep) settled = rotate_all(a);
    std::ranges::fill(values_, 0.0);
    for (std::size_t j = 0; j < size; ++j) {
      double* column = a.column(j);
      const double square = dot(column, column, a.stride());
      const Batch scale(1 / std::sqrt(square));
      for (std::size_t i = 0; i < a.stride(); i += lanes) {
        store(column + i, load(column + i) * scale);
      }
      values_[j] = square - shift;
    }
    return settled;
  }

  /// In the order of the eigenvectors, padded with zeros.
  [[nodiscard]] const AlignedVector& values() const { return values_; }

 private:
  struct Pair {
    std::size_t first;
    std::size_t second;
  };

  static constexpr int max_sweeps = 40;
  // Squared cosines between two columns. Convergence is quadratic, so a sweep that meets none
  // above `last_sweep` leaves them near its square.
  static constexpr double last_sweep = 1e-11;

  /// A pair with a smaller squared cosine is not rotated. The rates of a large basis span so many
  /// digits that what is left of a fast mode in a slow one must be smaller still.
  static constexpr double negligible_for(std::size_t size) { return size > 24 ? 1e-28 : 1e-22; }

  void make_room(std::size_t size) {
    for (AlignedVector* vector : {&values_, &overlap_, &gap_, &cosine_, &tangent_}) {
      vector->resize(padded(size));
    }
    pairs_.resize(padded(size));
  }

  /// Pairs whose index sums agree modulo the size share no column, so their angles are found as
  /// one vector.
  bool rotate_all(DenseMatrix& a) {
    const std::size_t size = a.columns();
    const std::size_t stride = a.stride();
    for (std::size_t j = 0; j < size; ++j) values_[j] = dot(a.column(j), a.column(j), stride);
    const double negligible = negligible_for(size);
    bool settled = true;
    for (std::size_t round = 1; round <= size; ++round) {
      std::size_t count = 0;
      const auto consider = [&](std::size_t p, std::size_t q) {
        const double overlap = dot(a.column(p), a.column(q), stride);
        const double norms = values_[p] * values_[q];
        settled &= overlap * overlap < last_sweep * norms;
        overlap_[count] = overlap;
        gap_[count] = (values_[p] - values_[q]) / 2;
        pairs_[count] = {p, q};
        count += overlap * overlap > negligible * norms ? 1U : 0U;
      };
      for (std::size_t p = 0; 2 * p < round % size; ++p) consider(p, round % size - p);
      for (std::size_t p = round % size + 1; 2 * p < round % size + size; ++p)
        consider(p, round % size + size - p);
      rotate_pairs(a, count);
    }
    return settled;
  }

  /// Makes each pair orthogonal: tan(angle) = overlap / (gap + sign(gap) sqrt(gap^2 + overlap^2)).
  void rotate_pairs(DenseMatrix& a, std::size_t count) {
    for (std::size_t k = 0; k < count; k += lanes) {
      const Batch gap = load(&gap_[k]);
      const Batch overlap = load(&overlap_[k]);
      const Batch radius = sqrt(gap * gap + overlap * overlap) + Batch(1e-300);
      const Batch side = abs(gap) + radius;
      store(&tangent_[k], overlap / with_sign_of(side, gap));
      store(&cosine_[k], sqrt(side / (radius + radius)));
    }
    const std::size_t stride = a.stride();
    for (std::size_t k = 0; k < count; ++k) {
      const auto [p, q] = pairs_[k];
      values_[p] += tangent_[k] * overlap_[k];
      values_[q] -= tangent_[k] * overlap_[k];
      const Batch cosine(cosine_[k]);
      const Batch sine(cosine_[k] * tangent_[k]);
      double* first = a.column(p);
      double* second = a.column(q);
      for (std::size_t i = 0; i < stride; i += lanes) {
        const Batch x = load(first + i);
        const Batch y = load(second + i);
        store(first + i, cosine * x + sine * y);
        store(second + i, cosine * y - sine * x);
      }
    }
  }

  AlignedVector values_;
  AlignedVector overlap_;
  AlignedVector gap_;
  AlignedVector cosine_;
  AlignedVector tangent_;
  std::vector<Pair> pairs_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
