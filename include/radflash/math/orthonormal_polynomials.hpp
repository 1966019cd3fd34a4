#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/math/legendre.hpp>

namespace radflash::detail {

/// Polynomials orthonormal under a discrete measure, by their three-term recurrence (Stieltjes).
template <std::size_t Count>
class OrthonormalPolynomials {
 public:
  template <std::size_t Size>
  explicit OrthonormalPolynomials(const std::array<QuadraturePoint, Size>& measure) {
    std::array<double, Size> current{};
    std::array<double, Size> previous{};
    current.fill(1);
    for (std::size_t k = 0; k < Count; ++k) {
      double norm = 0;
      double moment = 0;
      for (std::size_t i = 0; i < Size; ++i) {
        norm += measure[i].weight * current[i] * current[i];
        moment += measure[i].weight * current[i] * current[i] * measure[i].node;
      }
      centre_[k] = moment / norm;
      scale_[k] = std::sqrt(norm);
      for (std::size_t i = 0; i < Size; ++i) {
        const double value = current[i] / scale_[k];
        current[i] = (measure[i].node - centre_[k]) * value - scale_[k] * previous[i];
        previous[i] = value;
      }
    }
  }

  /// The largest Gauss point below `bound`, given those above it.
  [[nodiscard]] QuadraturePoint next_point(double bound,
                                           std::span<const QuadraturePoint> found) const {
    // All roots are real, so Newton's method descends to the largest one that is not divided out.
    double x = bound;
    Values values = evaluate(x);
    for (int step = 0; step < 100; ++step) {
      double known = 0;
      for (const QuadraturePoint& point : found) known += 1 / (x - point.node);
      const double change = values.top / (values.top_slope - values.top * known);
      x -= change;
      values = evaluate(x);
      if (std::abs(change) < 1e-10 * x) break;
    }
    return {.node = x, .weight = 1 / values.sum_of_squares};
  }

 private:
  struct Values {
    double top = 1;
    double top_slope = 0;
    double sum_of_squares = 0;
  };

  [[nodiscard]] Values evaluate(double x) const {
    Values values;
    double previous = 0;
    double previous_slope = 0;
    for (std::size_t k = 0; k < Count; ++k) {
      const double value = values.top / scale_[k];
      const double slope = values.top_slope / scale_[k];
      values = {(x - centre_[k]) * value - scale_[k] * previous,
                value + (x - centre_[k]) * slope - scale_[k] * previous_slope,
                values.sum_of_squares + value * value};
      previous = value;
      previous_slope = slope;
    }
    return values;
  }

  std::array<double, Count> centre_{};
  std::array<double, Count> scale_{};
};

}  // namespace radflash::detail
