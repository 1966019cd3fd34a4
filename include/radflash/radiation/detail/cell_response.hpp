#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/math/lane_matrix.hpp>
#include <radflash/radiation/cell_optics.hpp>
#include <radflash/radiation/detail/scattering.hpp>

// What one cell does to the rays, for a cell in each lane. Method: docs/reference/graded-solver.md.
namespace radflash::detail::inline RADFLASH_ISA {

/// What leaves a cell toward the rear, for a unit of each part of its emission. Toward the front,
/// the ramp changes its sign.
template <std::copyable Vector>
struct CellEmission {
  Vector level;
  Vector ramp;  ///< from -1/2 to 1/2
  Vector tent;  ///< 1 in the middle, and 0 at the faces
};

/// Intensities are scaled by sqrt(w mu), which makes every matrix symmetric. With u and v the sum
/// and the difference of the two hemispheres, u' = -B v and v' = -A u. Lit alike from both sides a
/// cell has v = Y u at its face, and lit oppositely u = Z v.
template <std::size_t N, LegendrePhaseFunction Phase>
class CellResponses {
 public:
  LaneMatrix<N> reflection;
  LaneMatrix<N> transmission;
  CellEmission<LaneVector<N>> emission;

  void set_directions(const Directions& directions) {
    moments_ = directions.legendre.columns();
    steepest_ = 0;
    for (std::size_t m = 0; m < N; ++m) {
      const auto [cosine, weight] = directions.half[m];
      isotropic_[m] = std::sqrt(weight * cosine);
      secants_[m] = 1 / cosine;
      steepest_ = std::max(steepest_, secants_[m]);
      for (std::size_t l = 0; l < moments_; ++l)
        legendre_[l][m] = directions.legendre(m, l) / std::sqrt(cosine);
    }
  }

  /// Of up to `lanes` cells.
  void find(std::span<const CellOptics> cells) {
    constexpr double pade_reach = 1.5;
    Batch half(0.0);
    Batch albedo(0.0);
    Batch anisotropy(0.0);
    double longest = 0;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      half.value[k] = cells[k].optical_thickness / 2;
      albedo.value[k] = cells[k].albedo;
      anisotropy.value[k] = cells[k].anisotropy;
      longest = std::max(longest, cells[k].optical_thickness / 2 * steepest_);
    }
    int doublings = 0;
    for (; longest > pade_reach; longest /= 2, half *= 0.5) ++doublings;
    find_rates(half, albedo, anisotropy);
    start(doublings == 0 ? longest + 1e-9 : 0);
    for (; doublings > 0; --doublings) double_cell();
    finish();
  }

 private:
  static constexpr std::size_t most_moments = 3 * N;

  /// Makes Y and Z the half thickness times A and B.
  void find_rates(Batch half, Batch albedo, Batch anisotropy) {
    std::array<Batch, most_moments + 2> moments;
    find_moments<Phase>(anisotropy, std::span(moments).first(moments_ + 2));
    for (std::size_t parity = 0; parity < 2; ++parity) {
      LaneMatrix<N>& rate = parity == 0 ? y_ : z_;
      const Batch spike = delta_m_spike(moments[moments_], moments[moments_ + 1], parity);
      for (std::size_t l = parity; l < moments_; l += 2)
        moments[l] = half * albedo * static_cast<double>(2 * l + 1) * (spike - moments[l]);
      for (std::size_t m = 0; m < N; ++m) {
        LaneVector<N> row{};
        for (std::size_t l = parity; l < moments_; l += 2) {
          const Batch weight = moments[l] * legendre_[l][m];
#pragma GCC unroll 16
          for (std::size_t k = 0; k < N; ++k) row[k] += weight * legendre_[l][k];
        }
        rate[m] = row;
        rate[m][m] += half * (1.0 - albedo * spike) * secants_[m];
      }
    }
    for (std::size_t m = 0; m < N; ++m)
      absorbed_[m] = half * (1.0 - albedo) * (secants_[m] * isotropic_[m]);
    const LaneVector<N> deficit = conserve();
    for (std::size_t m = 0; m < N; ++m) z_[m][m] += deficit[m];
  }

  /// Changes the diagonal of Y so that isotropic light loses exactly what is absorbed, and returns
  /// that change.
  LaneVector<N> conserve() {
    LaneVector<N> deficit = absorbed_ - isotropic() * y_;
    for (std::size_t m = 0; m < N; ++m) y_[m][m] += deficit[m] = deficit[m] * (1 / isotropic_[m]);
    return deficit;
  }

  [[nodiscard]] LaneVector<N> isotropic() const {
    LaneVector<N> all;
    for (std::size_t m = 0; m < N; ++m) all[m] = isotropic_[m];
    return all;
  }

  /// With F = tanh(x) / x for x^2 = Y Z, by Pade's approximant, Y becomes F Y and Z becomes Z F.
  /// `longest` is 0 if the cell will be doubled.
  void start(double longest) {
    LaneMatrix<N>& first = reflection;
    LaneMatrix<N>& second = transmission;
    multiply(y_, z_, first);
    if (longest > 0) find_half_reach(first, longest);
    multiply(first, first, second);
    multiply(first, second, work_);
    for (std::size_t m = 0; m < N; ++m) {
      const LaneVector<N> above = Batch(17325.0 / 135135) * first[m] +
                                  Batch(378.0 / 135135) * second[m] +
                                  Batch(1.0 / 135135) * work_[m];
      second[m] = Batch(62370.0 / 135135) * first[m] + Batch(3150.0 / 135135) * second[m] +
                  Batch(28.0 / 135135) * work_[m];
      first[m] = above;
      first[m][m] += 1.0;
    }
    invert_shifted(second);
    multiply(first, second, work_);
    reach_ = isotropic();
    scale_by(work_);
  }

  /// By the series of tanh(x) / x, for a cell that is not doubled. `longest` bounds x.
  void find_half_reach(const LaneMatrix<N>& square, double longest) {
    // From tanh' = 1 - tanh^2.
    static constexpr auto series = [] {
      std::array<double, 16> terms{1};
      for (std::size_t k = 1; k < terms.size(); ++k) {
        for (std::size_t j = 0; j < k; ++j)
          terms[k] -= terms[j] * terms[k - 1 - j] / static_cast<double>(8 * k + 4);
      }
      return terms;
    }();
    std::size_t last = 0;
    for (double size = 1; size > 1e-9 && last + 1 < series.size(); size *= longest * longest / 9)
      ++last;
    half_reach_ = Batch(series[last]) * isotropic();
    while (last-- > 0) half_reach_ = half_reach_ * square + Batch(series[last]) * isotropic();
  }

  void double_cell() {
    multiply(y_, z_, work_);
    invert_shifted(work_);
    half_reach_ = reach_;
    scale_by(work_);
    for (std::size_t m = 0; m < N; ++m) {
      y_[m] = y_[m] + y_[m];
      z_[m] = z_[m] + z_[m];
    }
    absorbed_ = absorbed_ + absorbed_;
    static_cast<void>(conserve());
  }

  void scale_by(LaneMatrix<N>& factor) {
    multiply(z_, factor, z_);
    reach_ = reach_ * factor;
    for (std::size_t m = 0; m < N; ++m) {
      for (std::size_t k = 0; k < m; ++k) std::swap(factor[m][k], factor[k][m]);
    }
    multiply(y_, factor, y_);
    absorbed_ = absorbed_ * factor;
  }

  void finish() {
    const LaneVector<N> peaked = half_reach_ * y_;
    invert_shifted(y_);
    invert_shifted(z_);
    emission = {(absorbed_ + absorbed_) * y_, (isotropic() - reach_) * z_, peaked * y_};
    for (std::size_t m = 0; m < N; ++m) {
      reflection[m] = y_[m] - z_[m];
      transmission[m] = y_[m] + z_[m];
      transmission[m][m] -= 1.0;
    }
  }

  LaneMatrix<N> y_;
  LaneMatrix<N> z_;
  LaneMatrix<N> work_;
  LaneVector<N> absorbed_;    // Y times isotropic light, which rounding would swamp.
  LaneVector<N> reach_;       // Isotropic light times F,
  LaneVector<N> half_reach_;  // and the same for half of the cell.
  std::array<double, N> isotropic_{};
  std::array<double, N> secants_{};
  std::array<std::array<double, N>, most_moments> legendre_{};
  std::size_t moments_ = 0;
  double steepest_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
