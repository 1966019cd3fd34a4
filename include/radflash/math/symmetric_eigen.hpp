#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>

#include <radflash/math/jacobi.hpp>
#include <radflash/math/layout.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A symmetric matrix that gives way to its unit eigenvectors, and room for its eigenvalues.
template <ColumnMatrix Matrix>
struct EigenProblem {
  Matrix* matrix;
  typename Matrix::Entry* values;
  const double* probe = nullptr;  ///< a padded vector, if its products with them are wanted
  typename Matrix::Entry* readings = nullptr;  ///< room for those
};

/// Eigenpairs of symmetric matrices, by one-sided Jacobi rotations of their Cholesky factors.
/// Small eigenvalues keep their relative accuracy beside ones 1e12 times larger. It is quickest
/// when the diagonal falls from first to last, and keeps that order as far as it can.
///
/// `decompose(problems, shift)` takes one or two matrices of the same size. It is false unless each
/// plus the shift is positive definite. The columns are spread over the lanes. Two problems take
/// half each, and little more time than one.
class SymmetricEigen {
 public:
  /// It allocates only for matrices larger than `capacity` and than any before.
  explicit SymmetricEigen(std::size_t capacity)
      : columns_(capacity, blocks_for(capacity, lanes / 2)) {}

  [[nodiscard]] bool decompose(std::initializer_list<EigenProblem<DenseMatrix>> problems,
                               double shift) {
    const std::size_t size = problems.begin()->matrix->columns();
    const std::size_t spread = lanes / problems.size();
    const std::size_t blocks = blocks_for(size, spread);
    columns_.start(size, blocks, spread);
    std::fill_n(columns_.block(0), blocks * size, Batch(0.0));
    std::size_t first_lane = 0;
    for (const auto& [matrix, values, probe, readings] : problems) {
      RADFLASH_SHORT_LOOP
      for (std::size_t j = 0; j < size; ++j) (*matrix)(j, j) += shift;
      if (!cholesky(*matrix)) return false;
      for (Place place{first_lane}; place.index < size; place.advance(blocks)) {
        const double* from = matrix->column(place.index);
        double* to = entries_at(place);
        RADFLASH_SHORT_LOOP
        for (std::size_t i = place.index; i < size; ++i) to[i * lanes] = from[i];
      }
      first_lane += spread;
    }
    if (!all_lanes(columns_.orthogonalise(is_positive(Batch(1.0))))) return false;
    for (std::size_t b = 0; b < blocks; ++b) {
      normalise(b, size);
    }
    first_lane = 0;
    for (const auto& [matrix, values, probe, readings] : problems) {
      const bool reversed = columns_.reversed().value[first_lane] != 0;
      for (Place place{first_lane}; place.index < size; place.advance(blocks)) {
        const std::size_t j = reversed ? size - 1 - place.index : place.index;
        const double* from = entries_at(place);
        double* to = matrix->column(j);
        RADFLASH_SHORT_LOOP
        for (std::size_t i = 0; i < size; ++i) to[i] = from[i * lanes];
        values[j] = lane_of(columns_.square(place.block), place.lane) - shift;
        if (probe != nullptr) readings[j] = dot(probe, to, matrix->stride());
      }
      first_lane += spread;
    }
    return true;
  }

 private:
  struct Place {
    std::size_t lane;
    std::size_t block = 0;
    std::size_t index = 0;

    void advance(std::size_t blocks) {
      ++index;
      if (++block < blocks) return;
      block = 0;
      ++lane;
    }
  };

  static std::size_t blocks_for(std::size_t size, std::size_t spread) {
    return 2 * ((size + 2 * spread - 1) / (2 * spread));
  }

  double* entries_at(const Place& place) {
    return reinterpret_cast<double*>(columns_.block(place.block)) + place.lane;
  }

  void normalise(std::size_t b, std::size_t size) {
    scale(columns_.block(b), 1.0 / sqrt(columns_.square(b) + 1e-300), size);
  }

  JacobiColumns columns_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
