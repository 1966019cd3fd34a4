#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/detail/directions.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The unpolarised reflectivity of a smooth face, from the index and a ray's cosine on either side.
inline double fresnel_reflectivity(double index, double cosine, double other_index,
                                   double other_cosine) {
  const double across =
      (index * cosine - other_index * other_cosine) / (index * cosine + other_index * other_cosine);
  const double along =
      (other_index * cosine - index * other_cosine) / (other_index * cosine + index * other_cosine);
  return (across * across + along * along) / 2;
}

/// Ordinates for a medium with smooth faces, where the intensity jumps at each critical angle. The
/// rays that reach as far as one index take a graded rule in their cosine there, in which the
/// reflectivity is smooth. So media side by side share their last ordinates.
class SplitDirections {
 public:
  /// That of a ray along the normal, times the index squared. It changes nothing else.
  static constexpr double normal_weight = 1e-7;

  /// For up to `capacity` ordinates in all.
  explicit SplitDirections(std::size_t capacity) {
    directions.reserve(capacity, 1, MatrixPool());
    reflectivity.reserve(capacity);
  }

  Directions directions;
  std::vector<double> reflectivity;  ///< of a bare face, for each ordinate

  /// Whether two indices have rays between their critical angles. Below this, those carry under
  /// 1e-10 of the flux.
  static bool are_distinct(double lower, double higher) {
    return 1 - lower * lower / (higher * higher) > 1e-10;
  }

  /// For one medium with a bare face.
  void build(const GradedRule& rule, double index, bool scatters) {
    const std::array indices{1.0, index};
    build(rule, std::span(indices).first(are_distinct(1, index) ? 2 : 1), scatters, false);
  }

  /// `indices` rise, and end with the medium's own. They begin with 1 if a face is bare. The
  /// moments of the phase function are left out unless the medium `scatters`.
  void build(const GradedRule& rule, std::span<const double> indices, bool scatters,
             bool has_normal) {
    const double index = indices.back();
    directions.clear(indices.size() * rule.size() + (has_normal ? 1 : 0),
                     scatters ? rule.moments() : 1);
    for (std::size_t k = indices.size(); k-- > 0;) {
      const double critical = k > 0 ? std::sqrt(1 - std::pow(indices[k - 1] / indices[k], 2)) : 1;
      const double ratio = std::pow(indices[k] / index, 2);
      const auto refracted = [=](double x) {
        const double there = critical * x;
        const double inside = std::sqrt(1 - ratio + ratio * there * there);
        return Ordinate{inside, ratio * there * critical / inside};
      };
      rule.append(refracted, directions);
    }
    reflectivity.assign(directions.size() - rule.size(), 1);
    for (std::size_t m = 0; m < rule.size(); ++m)
      reflectivity.push_back(fresnel_reflectivity(
          index, directions.half[reflectivity.size()].cosine, 1, rule.cosine(m)));
    if (has_normal) {
      directions.half.push_back({1, normal_weight / (index * index)});
      directions.root_weight.push_back(std::sqrt(normal_weight) / index);
      for (std::size_t l = 0; l < directions.legendre.columns(); ++l)
        directions.legendre(reflectivity.size(), l) = directions.root_weight.back();
      reflectivity.push_back(fresnel_reflectivity(index, 1, 1, 1));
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
