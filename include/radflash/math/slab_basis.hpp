#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/math/symmetric_eigen.hpp>

namespace radflash::detail {

/// The modes of -d2/dy2 with insulated faces that have one parity about the middle of the slab,
/// fastest first. They are orthonormal over the half slab.
struct ParityBasis {
  AlignedVector rate;
  AlignedVector face;    ///< value at y = 0
  DenseMatrix to_nodes;  ///< (node, mode)
  DenseMatrix to_modes;  ///< its inverse

  explicit ParityBasis(std::size_t size)
      : rate(padded(size)), face(padded(size)), to_nodes(size, size), to_modes(size, size) {}
};

/// Polynomials in xi on Lobatto points, where y - 1/2 is proportional to tanh(stretch xi).
/// Only the nodes of the front half are kept, starting at the face.
class SlabBasis {
 public:
  SlabBasis(std::size_t size, double stretch)
      : parity{ParityBasis(size), ParityBasis(size)}, mass(size) {
    const std::size_t count = 2 * size;
    std::vector<double> node(count);
    std::vector<double> value(count);
    std::vector<double> conductance(count);
    std::vector<double> width(count);
    for (std::size_t i = 0; i < count; ++i) {
      const QuadraturePoint point = lobatto_point(count, i);
      node[i] = point.node;
      value[i] = legendre(count - 1, 2 * point.node - 1).value;
      const double slope = std::pow(std::cosh(stretch * (2 * point.node - 1)), -2);
      width[i] = point.weight * slope;
      conductance[i] = point.weight / slope;
    }
    const double length = std::accumulate(width.begin(), width.end(), 0.0);
    for (std::size_t i = 0; i < size; ++i) mass[i] = width[i] / length;

    DenseMatrix derivative(size, count);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < count; ++j) {
        if (i == j) continue;
        derivative(i, j) = value[i] / (value[j] * (node[i] - node[j]));
        derivative(i, i) -= derivative(i, j);
      }
    }
    for (std::size_t p = 0; p < 2; ++p) {
      DenseMatrix gradient(size, size);
      for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t i = 0; i < size; ++i) {
          gradient(i, j) = (derivative(i, j) + (p == 0 ? 1 : -1) * derivative(i, count - 1 - j)) *
                           std::sqrt(conductance[i] * length / mass[j]);
        }
      }
      find_modes(gradient, parity.at(p));
    }
    parity[0].rate[size - 1] = 0;  // The uniform mode, without its rounding.
  }

  [[nodiscard]] std::size_t size() const { return mass.size(); }

  std::array<ParityBasis, 2> parity;  ///< even, odd
  std::vector<double> mass;           ///< the share of the slab that each node stands for

 private:
  void find_modes(const DenseMatrix& gradient, ParityBasis& basis) const {
    DenseMatrix transposed(size(), size());
    DenseMatrix stiffness(size(), size());
    transpose(gradient, transposed);
    multiply(transposed, gradient, stiffness);
    SymmetricEigen eigen(size());
    if (!eigen.decompose(stiffness, 1)) throw InvalidArgument("the basis is stretched too far");
    std::vector<double> rates(eigen.values().begin(), eigen.values().end());
    rates.resize(size());
    for (std::size_t j = 0; j < size(); ++j) {
      const auto fastest = std::ranges::max_element(rates);
      const auto source = static_cast<std::size_t>(fastest - rates.begin());
      basis.rate[j] = *fastest;
      *fastest = -infinity;
      for (std::size_t i = 0; i < size(); ++i) {
        basis.to_nodes(i, j) = stiffness(i, source) / std::sqrt(mass[i]);
        basis.to_modes(j, i) = stiffness(i, source) * std::sqrt(mass[i]);
      }
      basis.face[j] = basis.to_nodes(0, j);
    }
  }
};

}  // namespace radflash::detail
