#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/dense_matrix.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/radiation/ordinates.hpp>

namespace radflash::detail {

/// Ordinates of one hemisphere, and how they see the Legendre polynomials.
struct Directions {
  std::vector<Ordinate> half;
  std::vector<double> root_weight;
  DenseMatrix legendre;  ///< (m, l): sqrt(w_m) P_l at ordinate m

  Directions(std::span<const Ordinate> ordinates, std::size_t moments)
      : half(ordinates.begin(), ordinates.end()), legendre(half.size(), moments) {
    root_weight.reserve(half.size());
    for (const Ordinate& ordinate : half) root_weight.push_back(std::sqrt(ordinate.weight));
  }
  [[nodiscard]] std::size_t size() const { return half.size(); }
};

/// The usual choice: as many moments as ordinates, sampled at the ordinates.
inline Directions sampled_directions(std::span<const Ordinate> half) {
  Directions directions(half, 2 * half.size());
  for (std::size_t m = 0; m < half.size(); ++m) {
    LegendreSequence p{.x = half[m].cosine};
    for (std::size_t l = 0; l < directions.legendre.columns(); ++l, p.advance()) {
      directions.legendre(m, l) = directions.root_weight[m] * p.value;
    }
  }
  return directions;
}

/// Gauss points in sqrt(mu), which crowd toward the grazing rays that matter in a thin slab.
/// Moments are projected, not sampled, so any number of them conserves energy.
inline Directions graded_directions(std::size_t count) {
  std::vector<Ordinate> half(count);
  std::vector<double> roots(count);
  for (std::size_t m = 0; m < count; ++m) {
    const auto [node, weight] = jacobi_point(count, m);
    half[m] = {node * node, weight};
    roots[m] = node;
  }
  Directions directions(half, 6 * count);
  const std::size_t moments = directions.legendre.columns();
  const std::size_t points = moments + count / 2 + 1;
  for (std::size_t i = 0; i < points; ++i) {
    const auto [node, weight] = jacobi_point(points, i);
    std::vector<double> shares(count);
    for (std::size_t m = 0; m < count; ++m) {
      shares[m] = weight * lagrange(roots, m, node) / directions.root_weight[m];
    }
    LegendreSequence p{.x = node * node};
    for (std::size_t l = 0; l < moments; ++l, p.advance()) {
      for (std::size_t m = 0; m < count; ++m) directions.legendre(m, l) += shares[m] * p.value;
    }
  }
  return directions;
}

}  // namespace radflash::detail
