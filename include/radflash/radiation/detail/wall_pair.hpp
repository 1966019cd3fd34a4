#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/detail/wall_coupling.hpp>
#include <radflash/radiation/walls.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The wall conditions of two walls that may differ, which couples the two parities.
/// A wall has u' = A (u - uniform e) along its inward normal, and the free solutions of the medium
/// have u' = -S u. In series they are X = A (S + A)^-1 S. A is kept, not its inverse, because it
/// is 0 for trapped rays.
class WallPair {
 public:
  explicit WallPair(std::size_t capacity) : stiffness_(2 * capacity) {
    const MatrixPool pool;
    pool.reserve(capacity, capacity,
                 {&rays_, &weighted_, &isotropic_, &walls_.front(), &walls_.back()});
    pool.reserve(2 * capacity, 2 * capacity,
                 {&admittance, &lower_, &left_, &right_, &transposed_, &series_});
  }

  /// X. Its rows and columns are the even modes and then the odd ones.
  DenseMatrix admittance;

  /// `reflectivity` is that of a bare face for each of the directions, if there is one.
  [[nodiscard]] bool build(const AngularModes& modes, const Directions& directions,
                           const Walls& walls, std::span<const double> reflectivity,
                           Checks& checks) {
    const std::size_t size = modes.size();
    modes.find_rays(directions, rays_);
    close_wall(walls.front, directions, reflectivity, walls_[0]);
    for (std::size_t k = 0; k < size; ++k) {
      const double wavenumber = std::sqrt(modes.rate[k]);
      const double ratio = std::tanh(wavenumber / 2);
      stiffness_[k] = wavenumber * ratio;
      stiffness_[size + k] = wavenumber / ratio;
    }
    admittance.reset(2 * size, 2 * size);
    if (walls.front == walls.rear) {
      for (std::size_t parity = 0; parity < 2; ++parity) {
        left_ = walls_[0];
        if (!put_in_series(parity * size, checks)) return false;
      }
      return true;
    }
    close_wall(walls.rear, directions, reflectivity, walls_[1]);
    left_.reset(2 * size, 2 * size);
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t i = 0; i < size; ++i) {
        left_(i, k) = left_(size + i, size + k) = (walls_[0](i, k) + walls_[1](i, k)) / 2;
        left_(size + i, k) = left_(i, size + k) = (walls_[0](i, k) - walls_[1](i, k)) / 2;
      }
    }
    return put_in_series(0, checks);
  }

 private:
  /// Two perfect mirrors around a medium that only scatters would leave its intensity open.
  static constexpr double least_emissivity = 1e-11;

  /// The diagonal block of X from `first` on, for the A in `left_`.
  bool put_in_series(std::size_t first, Checks& checks) {
    const std::size_t size = left_.rows();
    lower_ = left_;
    right_.reset(size, size);
    for (std::size_t k = 0; k < size; ++k) {
      right_(k, k) = stiffness_[first + k];
      lower_(k, k) += stiffness_[first + k];
    }
    if (!checks.expect(cholesky(lower_), Fault::no_convergence, singular_wall)) return false;
    divide_by_transposed(left_, lower_);
    divide_by_transposed(right_, lower_);
    transpose(right_, transposed_);
    multiply(left_, transposed_, series_);
    for (std::size_t k = 0; k < size; ++k) {
      std::copy_n(series_.column(k), size, admittance.column(first + k) + first);
    }
    return true;
  }

  /// A = V B V^T. A ray of reflectivity r has B = (1 - r) / (1 + r). A diffuse wall reflects only
  /// the isotropic part, with r = 1 - emissivity.
  void close_wall(const Wall& wall, const Directions& directions,
                  std::span<const double> reflectivity, DenseMatrix& result) {
    const std::size_t size = directions.size();
    transpose(rays_, weighted_);
    const double emissivity = std::max(wall.emissivity, least_emissivity);
    const double reflected =
        2 * (1 - emissivity) / (2 - emissivity) / first_moment(directions.half);
    isotropic_.reset(size, 1);
    for (std::size_t m = 0; m < size; ++m) {
      isotropic_(m, 0) = directions.root_weight[m] * std::sqrt(directions.half[m].cosine);
    }
    for (std::size_t k = 0; k < size; ++k) {
      double* column = weighted_.column(k);
      if (wall.bare) {
        for (std::size_t m = 0; m < size; ++m) {
          column[m] *= (1 - reflectivity[m]) / (1 + reflectivity[m]);
        }
      } else {
        const double share = dot(column, isotropic_.column(0), isotropic_.stride());
        add_scaled(column, -reflected * share, isotropic_.column(0), isotropic_.stride());
      }
    }
    multiply(rays_, weighted_, result);
  }

  std::vector<double> stiffness_;     // S
  DenseMatrix rays_;                  // V
  DenseMatrix weighted_;              // B V^T
  DenseMatrix isotropic_;             // One column: a unit isotropic intensity.
  std::array<DenseMatrix, 2> walls_;  // A
  DenseMatrix lower_;                 // L, where L L^T = S + A
  DenseMatrix left_;                  // A, divided by L^T in place
  DenseMatrix right_;                 // The same of S.
  DenseMatrix transposed_;
  DenseMatrix series_;  // One diagonal block of X.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
