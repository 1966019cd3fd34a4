#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/radiation/detail/directions.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Ordinates for a medium with a bare face, where the intensity jumps at the critical angle.
/// Trapped rays take a graded rule. Rays that can escape take it again, in their cosine outside,
/// in which the reflectivity is smooth.
class SplitDirections {
 public:
  /// For up to `capacity` ordinates in all.
  explicit SplitDirections(std::size_t capacity) {
    directions.reserve(capacity, 1, MatrixPool());
    reflectivity.reserve(capacity);
  }

  Directions directions;
  std::vector<double> reflectivity;  ///< of the face, for each ordinate

  /// The moments of the phase function are left out unless the medium `scatters`.
  void build(const GradedRule& rule, double index, bool scatters) {
    const double critical = std::sqrt(1 - 1 / (index * index));
    // Below this, trapped rays carry under 1e-10 of the flux.
    const std::size_t first = critical > 1e-5 ? rule.size() : 0;
    if (first == 0) index = 1;
    reflectivity.assign(first, 1);
    directions.clear(first + rule.size(), scatters ? rule.moments() : 1);
    if (first > 0) {
      rule.append([critical](double x) { return Ordinate{critical * x, critical}; }, directions);
    }
    const auto refracted = [index](double outside) {
      const double inside = std::sqrt(index * index - 1 + outside * outside) / index;
      return Ordinate{inside, outside / (index * index * inside)};
    };
    rule.append(refracted, directions);
    for (std::size_t m = 0; m < rule.size(); ++m) {
      const double outside = rule.cosine(m);
      const double inside = directions.half[first + m].cosine;
      const double across = (index * inside - outside) / (index * inside + outside);
      const double along = (inside - index * outside) / (inside + index * outside);
      reflectivity.push_back((across * across + along * along) / 2);
    }
    conserve_energy();
  }

 private:
  /// Refraction is no polynomial, so the higher even moments are made orthogonal to the first.
  void conserve_energy() {
    DenseMatrix& legendre = directions.legendre;
    std::ranges::copy(directions.root_weight, legendre.column(0));
    const double norm = dot(legendre.column(0), legendre.column(0), legendre.stride());
    for (std::size_t l = 2; l < legendre.columns(); l += 2) {
      const double overlap = dot(legendre.column(0), legendre.column(l), legendre.stride());
      add_scaled(legendre.column(l), -overlap / norm, legendre.column(0), legendre.stride());
    }
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
