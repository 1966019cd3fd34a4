#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/heat/detail/modal_system.hpp>
#include <radflash/math/small_matrix.hpp>
#include <radflash/radiation/detail/radiation_slopes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Each derivative has a lane of a short vector. Only the coupled model needs more than four.
struct Lane {
  static constexpr std::size_t log_time_scale = 0;
  static constexpr std::size_t biot = 1;
  static constexpr std::size_t heating = 2;
  static constexpr std::size_t eta = 3;
  static constexpr std::size_t log_planck = 3;
  static constexpr std::size_t log_optical_thickness = 4;
  static constexpr std::size_t albedo = 5;
  static constexpr std::size_t anisotropy = 6;
  static constexpr std::size_t emissivity = 7;

  static constexpr std::size_t few = 4;
  static constexpr std::size_t all = 8;
};

/// How a ModalSystem changes with each group, in its own eigenvectors. A change dA of its linear
/// part moves the rates by the diagonal of dA, and turns mode j toward mode i by
/// dA(i, j) / (rate_j - rate_i).
template <std::size_t Width>
class ModalSlopes {
 public:
  using Lanes = SmallVector<double, Width>;
  /// The T^4 terms are a small part of a derivative, and single precision serves them.
  using ShortLanes = SmallVector<float, Width>;
  static constexpr bool coupled = Width == Lane::all;

  /// The matrices are square, row by row, and empty unless the model is coupled.
  struct Parity {
    std::vector<Lanes> rate;
    std::vector<Lanes> face;
    std::vector<ShortLanes> turn;
    std::vector<ShortLanes> from_emission;  ///< -dR, but for the time scale
  };

  std::size_t size = 0;  ///< of the modes of a parity, made even; a spare one has only zeros
  std::array<Parity, 2> parity;

  /// `optics` is null unless the model is coupled.
  void build(const Equation& equation, const ModalSystem& system, const ParityParts& parts,
             const RadiationSlopes::Matrices* optics) {
    const std::size_t count = parts.vectors.columns();
    size = count + count % 2;
    if constexpr (coupled) {
      change_.assign(size * size, Lanes{});
      transpose(parts.vectors, transposed_);
      project(parts.radiation, parts.vectors, Lane::log_planck, -1);
      project(optics->log_optical_thickness, parts.vectors, Lane::log_optical_thickness, 1);
      project(optics->albedo, parts.vectors, Lane::albedo, 1);
      project(optics->anisotropy, parts.vectors, Lane::anisotropy, 1);
      project(optics->emissivity, parts.vectors, Lane::emissivity, 1);
    }
    const bool exchanges = equation.model == Model::diathermic && parts.index == 1;
    Lanes loss{};  // Of the coefficient of face face^T.
    loss.set(Lane::biot, exchanges ? 1 + 2 * equation.eta : 1);
    loss.set(Lane::eta, exchanges ? 2 * equation.biot : 0);
    const std::size_t first = parts.index * system.half;
    perturb({&system.rate[first], &system.face[first], count}, loss, parity.at(parts.index));
  }

 private:
  struct Modes {
    const double* rate;
    const double* face;
    std::size_t count;
  };

  /// Fills the lower triangle of one lane of `change_`.
  void project(const DenseMatrix& matrix, const DenseMatrix& vectors, std::size_t lane,
               double sign) {
    multiply(matrix, vectors, product_);
    multiply(transposed_, product_, projected_);
    for (std::size_t i = 0; i < vectors.columns(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) change_[i * size + j].set(lane, sign * projected_(j, i));
    }
  }

  void perturb(const Modes& modes, const Lanes& loss, Parity& own) const {
    own.rate.assign(size, Lanes{});
    own.face.assign(size, Lanes{});
    own.turn.assign(change_.size(), ShortLanes{});
    own.from_emission.assign(change_.size(), ShortLanes{});
    for (std::size_t i = 0; i < modes.count; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        Lanes whole = modes.face[i] * modes.face[j] * loss;
        if constexpr (coupled) {
          whole = whole + change_[i * size + j];
          own.from_emission[i * size + j] = own.from_emission[j * size + i] =
              converted<float>(-1.0 * change_[i * size + j]);
        }
        if (i == j) {
          own.rate[i] = whole;
          own.rate[i].set(Lane::log_time_scale, modes.rate[i]);
          continue;
        }
        const Lanes turn = 1 / (modes.rate[j] - modes.rate[i]) * whole;
        own.face[j] = own.face[j] + modes.face[i] * turn;
        own.face[i] = own.face[i] - modes.face[j] * turn;
        if constexpr (coupled) {
          own.turn[i * size + j] = converted<float>(turn);
          own.turn[j * size + i] = -1.0F * own.turn[i * size + j];
        }
      }
    }
  }

  std::vector<Lanes> change_;  // dR
  DenseMatrix transposed_;
  DenseMatrix product_;
  DenseMatrix projected_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
