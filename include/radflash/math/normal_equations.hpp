#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/dense_matrix.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A symmetric matrix whose leading unknowns can be eliminated, as L D L^T. What is left of the
/// others is their Schur complement. Only entries with row >= column count.
class NormalEquations {
 public:
  explicit NormalEquations(std::size_t size = 0) : entries_(size, size) {}

  [[nodiscard]] std::size_t size() const { return entries_.columns(); }
  /// In either order.
  double& operator()(std::size_t i, std::size_t j) {
    return entries_(std::max(i, j), std::min(i, j));
  }
  double operator()(std::size_t i, std::size_t j) const {
    return entries_(std::max(i, j), std::min(i, j));
  }

  /// The quadratic form of an aligned, padded vector, while nothing is eliminated.
  [[nodiscard]] double form(const AlignedVector& values) const {
    double sum = 0;
    for (std::size_t k = 0; k < size(); ++k)
      sum += values[k] * (2 * dot(entries_.column(k), values.data(), entries_.stride()) -
                          entries_(k, k) * values[k]);
    return sum;
  }

  /// Adds the square of a linear form, which has an entry for each unknown.
  void add_square(std::span<const double> form, double weight = 1) {
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t i = j; i < size(); ++i) entries_(i, j) += weight * form[i] * form[j];
    }
  }

  void multiply(double factor) { scale(entries_.column(0), factor, entries_.stride() * size()); }

  /// Eliminates the first `count`, and returns the logarithm of their determinant.
  double eliminate(std::size_t count) {
    pivots_.resize(count);
    double logarithm = 0;
    for (std::size_t k = 0; k < count; ++k) {
      double* column = entries_.column(k);
      pivots_[k] = std::max(column[k], 1e-200);
      logarithm += std::log(pivots_[k]);
      std::fill_n(column, k + 1, 0.0);
      scale(column, 1 / pivots_[k], entries_.stride());
      for (std::size_t j = k + 1; j < size(); ++j) {
        if (column[j] != 0) add_from(j, entries_.column(j), -column[j] * pivots_[k], column);
      }
    }
    return logarithm;
  }

  [[nodiscard]] double pivot(std::size_t k) const { return pivots_[k]; }

  /// Multiplies an aligned, padded vector by the inverse of L. For the gradient of a linear
  /// function, the sum of values[k]^2 / pivot(k) is then its variance with the others held, and the
  /// rest is its gradient in those.
  void reduce(double* values) const {
    for (std::size_t k = 0; k < pivots_.size(); ++k) {
      if (values[k] != 0) add_from(k, values, -values[k], entries_.column(k));
    }
  }

  /// Sets the eliminated unknowns to where the quadratic form is least, given the others.
  void complete(AlignedVector& values) const {
    for (std::size_t k = pivots_.size(); k-- > 0;) {
      values[k] = -dot(entries_.column(k), values.data(), entries_.stride());
    }
  }

  /// The same for all but the last, which is 1.
  [[nodiscard]] AlignedVector minimum() const {
    AlignedVector values(padded(size()));
    values[size() - 1] = 1;
    complete(values);
    return values;
  }

  /// That of two linear functions of the eliminated unknowns, from their reduced gradients.
  [[nodiscard]] double covariance(const AlignedVector& one, const AlignedVector& other) const {
    double sum = 0;
    for (std::size_t k = 0; k < pivots_.size(); ++k) sum += one[k] * other[k] / pivots_[k];
    return sum;
  }

  /// Adds the Schur complement to a larger matrix, in which its unknowns have these places.
  void add_rest_to(NormalEquations& other, std::span<const std::size_t> places) const {
    const std::size_t first = pivots_.size();
    for (std::size_t j = 0; j < places.size(); ++j) {
      for (std::size_t i = j; i < places.size(); ++i)
        other(places[i], places[j]) += entries_(first + i, first + j);
    }
  }

 private:
  void add_from(std::size_t row, double* to, double factor, const double* from) const {
    row -= row % lanes;
    add_scaled(to + row, factor, from + row, entries_.stride() - row);
  }

  DenseMatrix entries_;
  std::vector<double> pivots_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
