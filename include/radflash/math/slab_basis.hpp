#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/batch_functions.hpp>
#include <radflash/math/buffer.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/math/matrix_pool.hpp>
#include <radflash/math/symmetric_eigen.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The modes of -d2/dy2 with insulated faces that have one parity about the middle of the slab,
/// fastest first. They are orthonormal over the half slab.
struct ParityBasis {
  AlignedVector rate;
  AlignedVector face;    ///< value at y = 0
  DenseMatrix to_nodes;  ///< (node, mode)
  DenseMatrix to_modes;  ///< its inverse
};

/// Polynomials in xi on Lobatto points, where y - 1/2 is proportional to tanh(stretch xi).
/// Only the nodes of the front half are kept, starting at the face.
struct SlabBasis {
  std::array<ParityBasis, 2> parity;  ///< even, odd
  std::vector<double> mass;           ///< the share of the slab that each node stands for

  [[nodiscard]] std::size_t size() const { return mass.size(); }

  [[gnu::noinline]] void reserve(std::size_t size, const MatrixPool& pool) {
    mass.reserve(size);
    for (ParityBasis& basis : parity) {
      basis.rate.reserve(padded(size));
      basis.face.reserve(padded(size));
      pool.reserve(size, size, {&basis.to_nodes, &basis.to_modes});
    }
  }
};

/// Fills a SlabBasis. It allocates nothing up to `capacity` nodes in a half, if that has room too.
class SlabBasisBuilder {
 public:
  [[gnu::noinline]] explicit SlabBasisBuilder(std::size_t capacity,
                                              const MatrixPool& pool = MatrixPool())
      : points_(2 * capacity), rates_(capacity), eigen_(capacity) {
    pool.reserve(capacity, capacity, {&gradient_, &transposed_, &stiffness_});
  }

  [[gnu::noinline]] void build(std::size_t size, double stretch, SlabBasis& basis) {
    const std::size_t count = 2 * size;
    points_.make_room(count);
    double length = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const QuadraturePoint point = lobatto_point(count, i);
      const double slope = tanh_slope(stretch * (1 - 2 * point.node));
      points_[i] = {point.node, legendre(count - 1, 2 * point.node - 1).value, point.weight * slope,
                    point.weight / slope};
      points_[count - 1 - i] = {1 - point.node, -points_[i].value, 0, 0};
      length += 2 * points_[i].width;
    }
    basis.mass.resize(size);
    for (std::size_t i = 0; i < size; ++i) basis.mass[i] = points_[i].width / length;
    for (std::size_t p = 0; p < 2; ++p) {
      differentiate(size, p == 0 ? 1 : -1, length);
      find_modes(basis.mass, basis.parity.at(p));
    }
    basis.parity[0].rate[size - 1] = 0;  // The uniform mode, without its rounding.
  }

 private:
  struct Point {
    double node;
    double value;  ///< of the Legendre polynomial whose extremes the nodes are
    double width;
    double conductance;
  };

  /// 1 / cosh(x)^2 for x >= 0. The first call of the system's cosh would page in its tables.
  static double tanh_slope(double x) {
    const double decayed = decay(Batch(2 * x)).value[0];
    return 4 * decayed / ((1 + decayed) * (1 + decayed));
  }

  /// G, where G^T G is the stiffness over the mass, for a profile that has `sign` in the rear half.
  void differentiate(std::size_t size, double sign, double length) {
    gradient_.reset(size, size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < 2 * size; ++j) {
        if (i == j) continue;
        const double slope =
            points_[i].value / (points_[j].value * (points_[i].node - points_[j].node));
        gradient_(i, std::min(j, 2 * size - 1 - j)) += j < size ? slope : sign * slope;
        gradient_(i, i) -= slope;
      }
      for (std::size_t j = 0; j < size; ++j) {
        gradient_(i, j) *= length * std::sqrt(points_[i].conductance / points_[j].width);
      }
    }
  }

  [[gnu::noinline]] void find_modes(const std::vector<double>& mass, ParityBasis& basis) {
    const std::size_t size = mass.size();
    transpose(gradient_, transposed_);
    multiply(transposed_, gradient_, stiffness_);
    rates_.make_room(size);
    double* const rates = &rates_[0];
    if (!eigen_.decompose({{&stiffness_, rates}}, 1))
      fail(Fault::invalid_argument, "the basis is stretched too far");
    basis.rate.assign(padded(size), 0.0);
    basis.face.assign(padded(size), 0.0);
    basis.to_nodes.reset(size, size);
    basis.to_modes.reset(size, size);
    for (std::size_t j = 0; j < size; ++j) {
      double* const fastest = std::max_element(rates, rates + size);
      const auto source = static_cast<std::size_t>(fastest - rates);
      basis.rate[j] = *fastest;
      *fastest = -infinity;
      for (std::size_t i = 0; i < size; ++i) {
        basis.to_nodes(i, j) = stiffness_(i, source) / std::sqrt(mass[i]);
        basis.to_modes(j, i) = stiffness_(i, source) * std::sqrt(mass[i]);
      }
      basis.face[j] = basis.to_nodes(0, j);
    }
  }

  Buffer<Point> points_;
  Buffer<double> rates_;
  DenseMatrix gradient_;
  DenseMatrix transposed_;
  DenseMatrix stiffness_;
  SymmetricEigen eigen_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
