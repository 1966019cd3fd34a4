#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <radflash/math/slab_basis.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A weight of unit integral across a layer, 0 <= y <= 1: a plane, or an exponential.
struct Weighting {
  double position = 0;  ///< of the plane, or the face (0 or 1) from which the weight decays
  double depth = 0;     ///< over the thickness; 0 is a plane
};

/// A SlabBasis over the whole of a layer that need not be symmetric. Its modes are orthonormal on
/// [0, 1], fastest first, and those of even index are even about the middle.
class LayerBasis {
 public:
  /// `nodes` is even.
  LayerBasis(std::size_t nodes, double stretch)
      : rate(padded(nodes)),
        face{rate, rate},
        mass(nodes),
        to_nodes(nodes, nodes),
        to_modes(nodes, nodes),
        stiffness(nodes, nodes),
        stretch_(std::max(stretch, 1e-6)) {
    SlabBasis slab;
    SlabBasisBuilder(nodes / 2).build(nodes / 2, stretch, slab);
    for (std::size_t i = 0; i < nodes; ++i) {
      const std::size_t mirrored = std::min(i, nodes - 1 - i);
      mass[i] = slab.mass[mirrored];
      for (std::size_t j = 0; j < nodes; ++j) {
        const ParityBasis& own = slab.parity.at(j % 2);
        const double sign = j % 2 == 1 && mirrored != i ? -1 : 1;
        rate[j] = own.rate[j / 2];
        to_nodes(i, j) = sign * own.to_nodes(mirrored, j / 2) / std::numbers::sqrt2;
        to_modes(j, i) = to_nodes(i, j) * mass[i];
      }
      const double node = lobatto_point(nodes, i).node;
      points_.push_back({node, 1 / legendre(nodes - 1, 2 * node - 1).value});
    }
    for (std::size_t j = 0; j < nodes; ++j) {
      face[0][j] = to_nodes(0, j);
      face[1][j] = to_nodes(nodes - 1, j);
    }
    find_stiffness();
    const std::size_t count = nodes / 2 + extra_points;
    for (std::size_t i = 0; i < count; ++i) rule_.push_back(gauss_point(count, i));
  }

  [[nodiscard]] std::size_t size() const { return mass.size(); }

  /// The weighted mean of a profile is the sum of `weights` times its values at the nodes.
  void weigh(const Weighting& weighting, AlignedVector& weights) const {
    weights.assign(padded(size()), 0.0);
    if (weighting.depth == 0) {
      add_point(unstretched(weighting.position), 1, weights);
      return;
    }
    constexpr double depths_kept = 25;
    const double end = unstretched(std::min(1.0, depths_kept * weighting.depth));
    double total = 0;
    for (const auto [node, weight] : rule_) {
      const double xi = end * node;
      const double crowding = std::cosh(stretch_ * (2 * xi - 1));
      const double y = std::sinh(2 * stretch_ * xi) / (2 * std::sinh(stretch_) * crowding);
      const double share = weight * std::exp(-y / weighting.depth) / (crowding * crowding);
      add_point(weighting.position == 0 ? xi : 1 - xi, share, weights);
      total += share;
    }
    for (double& weight : weights) weight /= total;
  }

  AlignedVector rate;                 ///< eigenvalues of -d2/dy2 with insulated faces
  std::array<AlignedVector, 2> face;  ///< each mode's value at y = 0, and at y = 1
  std::vector<double> mass;           ///< the share of the layer that each node stands for
  DenseMatrix to_nodes;               ///< (node, mode)
  DenseMatrix to_modes;               ///< its inverse
  DenseMatrix stiffness;              ///< (node, node); its columns sum to 0

 private:
  static constexpr std::size_t extra_points = 20;  // For the exponential and the map.

  void find_stiffness() {
    for (std::size_t k = 0; k < size(); ++k) {
      for (std::size_t i = 0; i < k; ++i) {
        double sum = 0;
        for (std::size_t j = 0; j < size(); ++j) sum += to_modes(j, i) * rate[j] * to_modes(j, k);
        stiffness(i, k) = stiffness(k, i) = sum;
        stiffness(i, i) -= sum;
        stiffness(k, k) -= sum;
      }
    }
  }

  /// The xi in [0, 1] that the map takes to y.
  [[nodiscard]] double unstretched(double y) const {
    const double excess = std::expm1(2 * stretch_);
    return (std::log1p(y * excess) - std::log1p(-y * excess / (1 + excess))) / (4 * stretch_);
  }

  /// Adds `share` times each Lagrange polynomial at xi, by the barycentric formula.
  void add_point(double xi, double share, AlignedVector& weights) const {
    double sum = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (std::abs(xi - points_[i].node) < 1e-14) {
        weights[i] += share;
        return;
      }
      sum += points_[i].weight / (xi - points_[i].node);
    }
    for (std::size_t i = 0; i < size(); ++i) {
      weights[i] += share * points_[i].weight / (sum * (xi - points_[i].node));
    }
  }

  double stretch_;
  std::vector<QuadraturePoint> points_;  // The nodes in xi, with their barycentric weights.
  std::vector<QuadraturePoint> rule_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
