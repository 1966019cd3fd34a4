#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/math/matrix_algebra.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// QR of a tall matrix with few columns, by modified Gram-Schmidt, which is backward stable for
/// least squares. A column that depends on the earlier ones gets the coefficient 0.
class ThinQr {
 public:
  /// Fill this, then call `factor`.
  DenseMatrix columns{0, 0};

  /// columns = Q R, with Q left in `columns`.
  void factor() {
    constexpr double dependent = 1e-26;      // The square of a few hundred roundings.
    constexpr double least_square = 1e-280;  // Keeps the inverse finite.
    const std::size_t count = columns.columns();
    const std::size_t stride = columns.stride();
    upper_.reset(count, count);
    for (std::size_t j = 0; j < count; ++j) {
      double* column = columns.column(j);
      const double before = product(column, column);
      for (std::size_t k = 0; k < j; ++k) upper_(k, j) = remove(k, column);
      const double after = j > 0 ? product(column, column) : before;
      upper_(j, j) = after > dependent * before && after > least_square ? std::sqrt(after) : 0;
      const Batch scale(upper_(j, j) > 0 ? 1 / upper_(j, j) : 0);
      for (std::size_t i = 0; i < stride; i += lanes) store(column + i, load(column + i) * scale);
    }
  }

  [[nodiscard]] const DenseMatrix& upper() const { return upper_; }

  /// Returns Q^T target, and leaves in `target` what the columns cannot explain.
  std::vector<double> project(AlignedVector& target) const {
    RADFLASH_ASSERT(target.size() >= columns.stride());
    std::vector<double> shares(columns.columns());
    for (std::size_t k = 0; k < shares.size(); ++k) shares[k] = remove(k, target.data());
    return shares;
  }

  /// Returns the least-squares coefficients, and leaves the residual in `target`.
  std::vector<double> solve(AlignedVector& target) const {
    std::vector<double> values = project(target);
    back_substitute(values, values.size());
    return values;
  }

  /// Turns the first `count` entries of a projection into coefficients, given the later ones.
  void back_substitute(std::vector<double>& values, std::size_t count) const {
    for (std::size_t j = count; j-- > 0;) {
      for (std::size_t k = j + 1; k < values.size(); ++k) values[j] -= upper_(j, k) * values[k];
      values[j] = upper_(j, j) > 0 ? values[j] / upper_(j, j) : 0;
    }
  }

  /// Solves with the transposed upper factor, in place.
  void forward_substitute(std::span<double> values) const {
    for (std::size_t j = 0; j < values.size(); ++j) {
      for (std::size_t k = 0; k < j; ++k) values[j] -= upper_(k, j) * values[k];
      values[j] = upper_(j, j) > 0 ? values[j] / upper_(j, j) : 0;
    }
  }

  /// That of a sum of the coefficients with these weights, if each row has a variance of 1.
  [[nodiscard]] double variance_of(std::vector<double> weights) const {
    forward_substitute(weights);
    return std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
  }

 private:
  /// A long column is summed in parts, so that the additions overlap.
  [[nodiscard]] double product(const double* a, const double* b) const {
    std::array<Batch, 4> parts{};
    std::size_t i = 0;
    for (; i + parts.size() * lanes <= columns.stride();) {
#pragma GCC unroll 4
      for (Batch& part : parts) {
        part += load(a + i) * load(b + i);
        i += lanes;
      }
    }
    for (; i < columns.stride(); i += lanes) parts[0] += load(a + i) * load(b + i);
    return lane_sum((parts[0] + parts[1]) + (parts[2] + parts[3]));
  }

  double remove(std::size_t index, double* target) const {
    const double share = product(columns.column(index), target);
    add_scaled(target, -share, columns.column(index), columns.stride());
    return share;
  }

  DenseMatrix upper_{0, 0};
};

}  // namespace radflash::detail::inline RADFLASH_ISA
