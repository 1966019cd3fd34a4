#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/legendre.hpp>
#include <radflash/math/matrix_pool.hpp>
#include <radflash/radiation/ordinates.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Ordinates of one hemisphere, and how they see the Legendre polynomials.
struct Directions {
  std::vector<Ordinate> half;
  std::vector<double> root_weight;
  DenseMatrix legendre;  ///< (m, l): sqrt(w_m) P_l at ordinate m

  Directions() = default;
  Directions(std::span<const Ordinate> ordinates, std::size_t moments)
      : half(ordinates.begin(), ordinates.end()), legendre(half.size(), moments) {
    root_weight.reserve(half.size());
    for (const Ordinate& ordinate : half) root_weight.push_back(std::sqrt(ordinate.weight));
  }
  [[nodiscard]] std::size_t size() const { return half.size(); }

  [[gnu::noinline]] void reserve(std::size_t count, std::size_t moments, const MatrixPool& pool) {
    half.reserve(count);
    root_weight.reserve(count);
    pool.reserve(count, moments, {&legendre});
  }

  /// Removes the ordinates, and makes a matrix of zeros for `count` new ones.
  void clear(std::size_t count, std::size_t moments) {
    half.clear();
    root_weight.clear();
    legendre.reset(count, moments);
  }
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

/// Gauss points in sqrt(x) on [0, 1], which crowd toward the grazing rays that matter in a thin
/// slab. Moments are projected, not sampled, so any number of them conserves energy.
class GradedRule {
 public:
  explicit GradedRule(std::size_t count) { build(count); }

  /// An empty rule, for which `build` allocates nothing up to `capacity`.
  [[gnu::noinline]] static GradedRule reserved(std::size_t capacity, const MatrixPool& pool) {
    GradedRule rule(0);
    pool.reserve(capacity, fine_points_for(capacity), {&rule.shares_});
    rule.fine_.reserve(fine_points_for(capacity));
    rule.points_.reserve(capacity);
    rule.roots_.reserve(capacity);
    return rule;
  }

  static constexpr std::size_t moments_for(std::size_t count) { return 6 * count; }

  void build(std::size_t count) {
    points_.clear();
    roots_.clear();
    fine_.clear();
    shares_.reset(count, fine_points_for(count));
    for (std::size_t m = 0; m < count; ++m) {
      const auto [node, weight] = jacobi_point(count, m);
      points_.push_back({node * node, weight});
      roots_.push_back(node);
    }
    for (std::size_t i = 0; i < shares_.columns(); ++i) {
      const auto [node, weight] = jacobi_point(shares_.columns(), i);
      fine_.push_back(node * node);
      for (std::size_t m = 0; m < count; ++m) {
        shares_(m, i) = weight * lagrange(roots_, m, node) / std::sqrt(points_[m].weight);
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return points_.size(); }
  [[nodiscard]] std::size_t moments() const { return moments_for(size()); }
  [[nodiscard]] double cosine(std::size_t index) const { return points_[index].cosine; }

  /// Adds the rule's ordinates to `directions`, whose matrix has room for them. `map(x)` gives mu
  /// and dmu/dx.
  template <std::invocable<double> Map>
  void append(const Map& map, Directions& directions) const {
    const std::size_t first = directions.size();
    for (const Ordinate& point : points_) {
      const Ordinate mapped = map(point.cosine);
      directions.half.push_back({mapped.cosine, point.weight * mapped.weight});
      directions.root_weight.push_back(std::sqrt(point.weight * mapped.weight));
    }
    for (std::size_t i = 0; i < fine_.size(); ++i) {
      const Ordinate mapped = map(fine_[i]);
      LegendreSequence p{.x = mapped.cosine, .value = std::sqrt(mapped.weight)};
      for (std::size_t l = 0; l < directions.legendre.columns(); ++l, p.advance()) {
        double* column = directions.legendre.column(l) + first;
        RADFLASH_SHORT_LOOP
        for (std::size_t m = 0; m < size(); ++m) column[m] += shares_(m, i) * p.value;
      }
    }
  }

  /// Makes `directions` the rule over a whole hemisphere.
  void cover_hemisphere(Directions& directions) const {
    directions.clear(size(), moments());
    append([](double x) { return Ordinate{x, 1}; }, directions);
  }

 private:
  /// Enough to project every moment exactly.
  static constexpr std::size_t fine_points_for(std::size_t count) {
    return moments_for(count) + count / 2 + 1;
  }

  DenseMatrix shares_;  // (ordinate, point of a finer rule): the projection.
  std::vector<Ordinate> points_;
  std::vector<double> roots_;
  std::vector<double> fine_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
