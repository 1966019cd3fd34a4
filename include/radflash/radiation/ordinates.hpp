#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <span>

#include <radflash/math/legendre.hpp>

namespace radflash {

/// A direction in the forward hemisphere. Its mirror image has the same weight.
struct Ordinate {
  double cosine = 0;
  double weight = 0;
};

/// A type with `static constexpr std::array<Ordinate, N> half`: cosines in (0, 1], and positive
/// weights that sum to 1.
template <class Set>
concept OrdinateSet = requires {
  { Set::half.size() } -> std::convertible_to<std::size_t>;
  std::span<const Ordinate>(Set::half);
};

/// The composite Gauss set: one Gauss-Legendre rule on each side of the jump at mu = 0.
template <std::size_t Count>
struct Gauss {
  static_assert(Count >= 2 && Count % 2 == 0,
                "Gauss<N> counts both hemispheres, so N must be even and at least 2");
  static constexpr std::array<Ordinate, Count / 2> half = [] {
    std::array<Ordinate, Count / 2> set{};
    for (std::size_t m = 0; m < Count / 2; ++m) {
      set[m] = {detail::gauss_rule<Count / 2>[m].node, detail::gauss_rule<Count / 2>[m].weight};
    }
    return set;
  }();
};

/// The level-symmetric set of Lathrop and Carlson with 4 directions.
struct S4 {
  static constexpr std::array<Ordinate, 2> half{{{0.2958759, 2.0 / 3}, {0.9082483, 1.0 / 3}}};
};

/// Theirs with 8.
struct S8 {
  static constexpr std::array<Ordinate, 4> half{{{0.1422555, 0.3443658},
                                                 {std::numbers::inv_sqrt3, 0.4202803},
                                                 {0.8040087, 0.1263415},
                                                 {0.9795543, 0.1090122}}};
};

/// One stream each way, at mu = 1/2.
struct TwoFlux {
  static constexpr std::array<Ordinate, 1> half{{{0.5, 1}}};
};

namespace detail {

constexpr bool is_hemisphere_rule(std::span<const Ordinate> half) {
  double total = 0;
  for (const auto [cosine, weight] : half) {
    if (!(cosine > 0 && cosine <= 1 && weight > 0)) return false;
    total += weight;
  }
  return total > 1 - 1e-5 && total < 1 + 1e-5;
}

/// The set with the rounding of its printed weights taken out.
template <OrdinateSet Set>
inline constexpr auto hemisphere = [] {
  static_assert(is_hemisphere_rule(Set::half),
                "an ordinate set needs cosines in (0, 1] and positive weights that sum to 1");
  auto half = Set::half;
  double total = 0;
  for (const Ordinate& ordinate : half) total += ordinate.weight;
  for (Ordinate& ordinate : half) ordinate.weight /= total;
  return half;
}();

/// The sum of w mu: 1/2 for a set that integrates mu exactly.
constexpr double first_moment(std::span<const Ordinate> half) {
  double sum = 0;
  for (const auto [cosine, weight] : half) sum += weight * cosine;
  return sum;
}

}  // namespace detail
}  // namespace radflash
