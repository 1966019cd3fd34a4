#pragma once

#include <numbers>

#include <radflash/radiation/tableau.hpp>

namespace radflash {

/// Hosea and Shampine's L-stable pair: the trapezoidal rule, then second-order backward
/// differences.
struct TrBdf2 {
  static constexpr Tableau<3> tableau = [] {
    constexpr double d = 1 - std::numbers::sqrt2 / 2;
    constexpr double w = std::numbers::sqrt2 / 4;
    return Tableau<3>{.a = {{{}, {d, d}, {w, w, d}}},
                      .b = {w, w, d},
                      .b_embedded = {(1 - w) / 3, (3 * w + 1) / 3, d / 3},
                      .order = 2,
                      .embedded_order = 3};
  }();
};

/// Bogacki and Shampine's explicit pair.
struct Bs32 {
  static constexpr Tableau<4> tableau{.a = {{{}, {1. / 2}, {0, 3. / 4}, {2. / 9, 1. / 3, 4. / 9}}},
                                      .b = {2. / 9, 1. / 3, 4. / 9},
                                      .b_embedded = {7. / 24, 1. / 4, 1. / 3, 1. / 8},
                                      .order = 3,
                                      .embedded_order = 2};
};

/// Dormand and Prince's explicit pair.
struct Dp5 {
  static constexpr Tableau<7> tableau{
      .a = {{{},
             {1. / 5},
             {3. / 40, 9. / 40},
             {44. / 45, -56. / 15, 32. / 9},
             {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
             {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
             {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}}},
      .b = {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
      .b_embedded = {5179. / 57600, 0, 7571. / 16695, 393. / 640, -92097. / 339200, 187. / 2100,
                     1. / 40},
      .order = 5,
      .embedded_order = 4};
};

}  // namespace radflash
