#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>

#include <radflash/math/qr_iteration.hpp>
#include <radflash/math/symmetric_eigen.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What a caller needs of an eigensolver.
struct EigenDemand {
  /// Eigenvalues near 0 must be right to the rounding of the shift, and not just to 1e-9.
  bool delicate = true;
  bool vectors = true;  ///< otherwise only the values and the readings are found
};

/// The eigenpairs of one or two matrices, as SymmetricEigen finds them, but by QR iteration unless
/// the demand is delicate or a matrix too stiff. That is quicker, above all without the vectors. A
/// problem has the same arithmetic alone as in a lane.
template <ColumnMatrix Matrix>
class QuickEigen;

template <>
class QuickEigen<DenseMatrix> {
 public:
  /// It allocates only for matrices larger than `capacity` and than any before.
  explicit QuickEigen(std::size_t capacity)
      : jacobi_(capacity), qr_(capacity, padded(2 * capacity + 2) / lanes) {}

  [[nodiscard]] bool decompose(std::initializer_list<EigenProblem<DenseMatrix>> problems,
                               double shift, EigenDemand demand) {
    if (!demand.delicate && iterate(problems, shift, demand.vectors)) return true;
    return jacobi_.decompose(problems, shift);
  }

 private:
  /// Two problems take turns in the lanes of the rows, and one fills them. It leaves the matrices
  /// as they were if it fails.
  [[gnu::noinline]] bool iterate(std::initializer_list<EigenProblem<DenseMatrix>> problems,
                                 double shift, bool vectors) {
    const EigenProblem<DenseMatrix>& first = *problems.begin();
    const EigenProblem<DenseMatrix>& last = *(problems.end() - 1);
    const std::size_t size = first.matrix->columns();
    const std::size_t count = problems.size();
    const std::size_t kept = vectors ? size : 0;
    const std::size_t height = padded(count * (kept + (first.probe != nullptr ? 1 : 0))) / lanes;
    qr_.start(size, height);
    std::fill_n(qr_.rows(0), size * height, Batch(0.0));
    for (std::size_t j = 0; j < size; ++j) {
      const double* one = first.matrix->column(j);
      const double* other = last.matrix->column(j);
      RADFLASH_SHORT_LOOP
      for (std::size_t i = j; i < size; ++i) qr_.column(j)[i] = Twin::Type{one[i], other[i]};
      auto* rows = reinterpret_cast<double*>(qr_.rows(j));
      for (const EigenProblem<DenseMatrix>& problem : problems) {
        if (vectors) rows[count * j] = 1;
        if (problem.probe != nullptr) rows[count * kept] = problem.probe[j];
        ++rows;
      }
    }
    const auto solved = qr_.diagonalise();
    if (any_lane(!solved) || any_lane(qr_.values()[size - 1] <= -shift)) return false;
    std::size_t lane = 0;
    for (const EigenProblem<DenseMatrix>& problem : problems) {
      for (std::size_t j = 0; j < size; ++j) {
        const double* rows = reinterpret_cast<const double*>(qr_.rows(j)) + lane;
        double* vector = problem.matrix->column(j);
        RADFLASH_SHORT_LOOP
        for (std::size_t i = 0; i < kept; ++i) vector[i] = rows[count * i];
        if (problem.probe != nullptr) problem.readings[j] = rows[count * kept];
        problem.values[j] = qr_.values()[j].value[lane];
      }
      ++lane;
    }
    return true;
  }

  SymmetricEigen jacobi_;
  QrIteration<2, std::size_t> qr_;
};

/// Each lane has a problem of its own, and the result is one for each lane. No demand is delicate.
template <Extent Size>
class QuickEigen<PackMatrix<Size, Size>> {
 public:
  using Matrix = PackMatrix<Size, Size>;

  explicit QuickEigen(std::size_t capacity) : qr_(capacity, capacity + 1) {}

  [[nodiscard]] LaneMask decompose(std::initializer_list<EigenProblem<Matrix>> problems,
                                   Batch shift, EigenDemand demand) {
    RADFLASH_ASSERT(!demand.delicate);
    const std::size_t size = Size();
    const std::size_t kept = demand.vectors ? size : 0;
    LaneMask sound = is_positive(Batch(1.0));
    for (const auto& [matrix, values, probe, readings] : problems) {
      qr_.start(Size(), kept + (probe != nullptr ? 1 : 0));
      for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t i = j; i < size; ++i) qr_.column(j)[i] = (*matrix)(i, j);
        if (demand.vectors) {
          for (std::size_t i = 0; i < size; ++i) qr_.rows(j)[i] = i == j ? 1.0 : 0.0;
        }
        if (probe != nullptr) qr_.rows(j)[kept] = probe[j];
      }
      const LaneMask solved = qr_.diagonalise();
      if (!any_lane(solved)) return solved;
      sound = sound && solved && qr_.values()[size - 1] > -shift;
      for (std::size_t j = 0; j < size; ++j) {
        if (demand.vectors) std::copy_n(qr_.rows(j), size, matrix->column(j));
        if (probe != nullptr) readings[j] = qr_.rows(j)[kept];
        values[j] = qr_.values()[j];
      }
    }
    return sound;
  }

 private:
  QrIteration<lanes, Size> qr_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
