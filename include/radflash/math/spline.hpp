#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/tridiagonal.hpp>

namespace radflash::detail {

/// The weights of a cubic Hermite interpolant at the fraction s of a cell of unit width.
template <std::floating_point Real>
struct HermiteWeights {
  Real start;
  Real end;
  Real start_slope;
  Real end_slope;
};

template <std::floating_point Real>
constexpr HermiteWeights<Real> hermite_weights(Real s) {
  const Real end = s * s * (3 - 2 * s);
  return {1 - end, end, s * (s - 1) * (s - 1), s * s * (s - 1)};
}

/// constant + linear x + quadratic x^2 + cubic x^3.
template <std::floating_point Real>
struct Cubic {
  Real constant;
  Real linear;
  Real quadratic;
  Real cubic;

  [[nodiscard]] Real operator()(Real x) const {
    return constant + x * (linear + x * (quadratic + x * cubic));
  }

  /// The same curve in s, where x = origin + scale s.
  [[nodiscard]] Cubic moved(Real origin, Real scale) const {
    return {(*this)(origin), scale * (linear + origin * (2 * quadratic + 3 * origin * cubic)),
            scale * scale * (quadratic + 3 * origin * cubic), scale * scale * scale * cubic};
  }
};

/// The cubic with these values and slopes at x = 0 and x = 1.
template <std::floating_point Real>
Cubic<Real> hermite_cubic(Real start, Real end, Real start_slope, Real end_slope) {
  const Real bend = start_slope + end_slope - 2 * (end - start);
  return {start, start_slope, end - start - start_slope - bend, bend};
}

/// A cubic spline on at least four fixed knots from 0 to 1. Its ends are not-a-knot, which keeps
/// fourth order up to the walls, where a natural spline drops to second.
template <std::floating_point Real>
class Spline {
 public:
  explicit Spline(std::span<const double> knots)
      : knots_(knots.begin(), knots.end()),
        inverse_width_(knots.size() - 1),
        secants_(knots.size() - 1),
        slopes_(knots.size()),
        values_(knots.size()),
        first_piece_(4 * knots.size() + 1),
        system_(knots.size()) {
    const std::size_t last = knots.size() - 1;
    for (std::size_t i = 0; i < last; ++i) {
      inverse_width_[i] = static_cast<Real>(1 / (knots[i + 1] - knots[i]));
    }
    const std::vector<Real>& w = inverse_width_;
    system_.factor([&](std::size_t i) -> TridiagonalRow<Real> {
      if (i == 0) return {0, w[0], w[0] + w[1]};
      if (i == last) return {w[last - 1] + w[last - 2], w[last - 1], 0};
      return {w[i - 1], 2 * (w[i - 1] + w[i]), w[i]};
    });
    std::size_t piece = 0;
    for (std::size_t bucket = 0; bucket < first_piece_.size(); ++bucket) {
      const double start =
          static_cast<double>(bucket) / static_cast<double>(first_piece_.size() - 1);
      while (piece + 1 < last && knots[piece + 1] <= start) ++piece;
      first_piece_[bucket] = piece;
    }
  }

  [[nodiscard]] std::size_t size() const { return knots_.size(); }
  [[nodiscard]] Real knot(std::size_t index) const { return knots_[index]; }
  [[nodiscard]] Real front() const { return values_.front(); }
  [[nodiscard]] Real back() const { return values_.back(); }

  void fit(std::span<const Real> values) {
    const std::size_t last = size() - 1;
    const std::vector<Real>& w = inverse_width_;
    std::ranges::copy(values, values_.begin());
    for (std::size_t i = 0; i < last; ++i) secants_[i] = (values[i + 1] - values[i]) * w[i];
    for (std::size_t i = 1; i < last; ++i) {
      slopes_[i] = 3 * (w[i - 1] * secants_[i - 1] + w[i] * secants_[i]);
    }
    const auto end_row = [&](std::size_t outer, std::size_t inner) {
      const Real share = w[inner] / (w[outer] + w[inner]);
      return (2 + share) * w[outer] * secants_[outer] + share * w[inner] * secants_[inner];
    };
    slopes_[0] = end_row(0, 1);
    slopes_[last] = end_row(last - 1, last - 2);
    system_.solve(slopes_);
  }

  /// The piece that holds x, for x in [0, 1].
  [[nodiscard]] std::size_t locate(Real x) const {
    const auto bucket =
        static_cast<std::ptrdiff_t>(x * static_cast<Real>(std::ssize(first_piece_) - 1));
    std::size_t piece = first_piece_[static_cast<std::size_t>(bucket)];
    while (piece + 2 < size() && knots_[piece + 1] <= x) ++piece;
    return piece;
  }

  /// In the distance from its first knot.
  [[nodiscard]] Cubic<Real> piece(std::size_t i) const {
    const Real w = inverse_width_[i];
    const Real bend = slopes_[i] + slopes_[i + 1] - 2 * secants_[i];
    return {values_[i], slopes_[i], (secants_[i] - slopes_[i] - bend) * w, bend * w * w};
  }

  [[nodiscard]] Real operator()(Real x) const {
    const std::size_t i = locate(x);
    return piece(i)(x - knots_[i]);
  }

 private:
  std::vector<Real> knots_;
  std::vector<Real> inverse_width_;
  std::vector<Real> secants_;
  std::vector<Real> slopes_;
  std::vector<Real> values_;
  std::vector<std::size_t> first_piece_;  // Evenly spaced buckets, in place of a search.
  Tridiagonal<Real> system_;
};

}  // namespace radflash::detail
