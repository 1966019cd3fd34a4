#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/detail/split_directions.hpp>
#include <radflash/radiation/detail/wall_coupling.hpp>
#include <radflash/radiation/walls.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One of the media between two walls.
struct BoundedMedium {
  const AngularModes* modes = nullptr;
  const Directions* directions = nullptr;
  std::span<const double> reflectivity{};  ///< of a bare face, for each of the directions
  double index = 1;
};

/// The conditions at two walls that may differ, and at the smooth faces between media. They couple
/// the two parities. A wall has u' = A (u - uniform e) along its inward normal, and the free
/// solutions of the medium have u' = -S u. In series they are X = A (S + A)^-1 S. A is kept, not
/// its inverse, because it is 0 for trapped rays.
class WallPair {
 public:
  explicit WallPair(std::size_t capacity) : stiffness_(2 * capacity) {
    const MatrixPool pool;
    pool.reserve(capacity, capacity, {&rays_, &weighted_, &isotropic_, &wall_});
    pool.reserve(2 * capacity, 2 * capacity,
                 {&admittance, &lower_, &left_, &right_, &transposed_, &series_});
  }

  /// X. Its rows and columns are the even modes and then the odd ones, medium after medium. They
  /// are for amplitudes times the index.
  DenseMatrix admittance;

  [[nodiscard]] bool build(std::span<const BoundedMedium> media, const Walls& walls,
                           Checks& checks) {
    stiffness_.clear();
    for (const BoundedMedium& medium : media) add_stiffness(*medium.modes);
    const std::size_t total = stiffness_.size();
    admittance.reset(total, total);
    if (media.size() == 1 && walls.front == walls.rear) {
      media.front().modes->find_rays(*media.front().directions, rays_);
      close_wall(walls.front, media.front());
      for (std::size_t parity = 0; parity < 2; ++parity) {
        left_ = wall_;
        if (!put_in_series(parity * total / 2, checks)) return false;
      }
      return true;
    }
    left_.reset(total, total);
    for (std::size_t k = 0, first = 0; k < media.size(); first += 2 * media[k++].modes->size()) {
      media[k].modes->find_rays(*media[k].directions, rays_);
      if (k == 0) {
        add_wall(walls.front, media[k], first, 1);
      } else {
        add_face(media[k], media[k - 1], first, 1);
        multiply_by_transposed(crossing_, crossing_, series_);
        add_scaled(left_.column(0), 0.5, series_.column(0), total * left_.stride());
      }
      if (k + 1 == media.size()) {
        add_wall(walls.rear, media[k], first, -1);
      } else {
        crossing_.reset(total, std::min(media[k].modes->size(), media[k + 1].modes->size()));
        add_face(media[k], media[k + 1], first, -1);
      }
    }
    return put_in_series(0, checks);
  }

 private:
  /// Two perfect mirrors around a medium that only scatters would leave its intensity open.
  static constexpr double least_emissivity = 1e-11;

  void add_stiffness(const AngularModes& modes) {
    const std::size_t first = stiffness_.size();
    stiffness_.resize(first + 2 * modes.size());
    for (std::size_t k = 0; k < modes.size(); ++k) {
      const double wavenumber = std::sqrt(modes.rate[k]);
      const double ratio = std::tanh(wavenumber / 2);
      stiffness_[first + k] = wavenumber * ratio;
      stiffness_[first + modes.size() + k] = wavenumber / ratio;
    }
  }

  /// `sign` is that of the odd modes there: 1 at a medium's front, and -1 at its rear.
  void add_wall(const Wall& wall, const BoundedMedium& medium, std::size_t first, double sign) {
    close_wall(wall, medium);
    const std::size_t size = wall_.rows();
    for (std::size_t k = first; k < first + size; ++k) {
      for (std::size_t i = first; i < first + size; ++i) {
        const double half = wall_(i - first, k - first) / 2;
        left_(i, k) += half;
        left_(size + i, size + k) += half;
        left_(size + i, k) += sign * half;
        left_(i, size + k) += sign * half;
      }
    }
  }

  /// One side of a smooth face. A ray of reflectivity r carries (1 - r) / (2 r) times the step in
  /// its even intensity across it.
  void add_face(const BoundedMedium& own, const BoundedMedium& other, std::size_t first,
                double sign) {
    constexpr double least_reflectivity = 3e-7;  // Any less would drown the rest in rounding.
    const std::size_t size = own.modes->size();
    for (std::size_t ray = 0; ray < crossing_.columns(); ++ray) {
      const std::size_t m = size - 1 - ray;
      const double cosine = other.directions->half[other.modes->size() - 1 - ray].cosine;
      const double r = std::max(
          fresnel_reflectivity(own.index, own.directions->half[m].cosine, other.index, cosine),
          least_reflectivity);
      const double root = std::sqrt((1 - r) / (2 * r));
      for (std::size_t k = 0; k < size; ++k) {
        crossing_(first + k, ray) = sign * root * rays_(k, m);
        crossing_(first + size + k, ray) = root * rays_(k, m);
      }
    }
  }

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
  void close_wall(const Wall& wall, const BoundedMedium& medium) {
    const Directions& directions = *medium.directions;
    const std::span<const double> reflectivity = medium.reflectivity;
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
    multiply(rays_, weighted_, wall_);
  }

  std::vector<double> stiffness_;  // S
  DenseMatrix rays_;               // V
  DenseMatrix weighted_;           // B V^T
  DenseMatrix isotropic_;          // One column: a unit isotropic intensity.
  DenseMatrix wall_;               // A, of one wall.
  DenseMatrix crossing_;           // Its product with its transpose is A of a smooth face.
  DenseMatrix lower_;              // L, where L L^T = S + A
  DenseMatrix left_;               // A, divided by L^T in place
  DenseMatrix right_;              // The same of S.
  DenseMatrix transposed_;
  DenseMatrix series_;  // One diagonal block of X.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
