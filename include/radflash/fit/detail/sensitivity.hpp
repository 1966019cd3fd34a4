#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/math/qr.hpp>

namespace radflash::detail {

/// The part of one column of a Jacobian that the others cannot imitate with changes of order 1,
/// given residuals of size `noise`.
inline AlignedVector own_sensitivity(const DenseMatrix& jacobian, std::size_t axis, double noise) {
  ThinQr others;
  others.columns.reset(jacobian.rows() + jacobian.columns(), jacobian.columns());
  for (std::size_t j = 0; j < jacobian.columns(); ++j) {
    if (j == axis) continue;
    std::copy_n(jacobian.column(j), jacobian.rows(), others.columns.column(j));
    others.columns(jacobian.rows() + j, j) = noise / 2;
  }
  others.factor();
  AlignedVector own(others.columns.stride());
  std::copy_n(jacobian.column(axis), jacobian.rows(), own.begin());
  others.solve(own);
  return own;
}

/// How far a coordinate can move, to first order, before the cost rises by `level`.
inline double linear_half_width(const DenseMatrix& jacobian, std::size_t axis, double level) {
  const AlignedVector own = own_sensitivity(jacobian, axis, std::sqrt(level) / 2);
  return std::sqrt(level / (dot(own.data(), own.data(), own.size()) + 1e-300));
}

}  // namespace radflash::detail
