#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <radflash/heat/detail/modal_system.hpp>
#include <radflash/heat/detail/slope_lanes.hpp>
#include <radflash/radiation/detail/radiation_slopes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// How a ModalSystem changes with each group, in its own eigenvectors. A change dA of its linear
/// part moves the rates by the diagonal of dA, and turns mode j toward mode i by
/// dA(i, j) / (rate_j - rate_i).
template <std::size_t Width>
class ModalSlopes {
 public:
  using Lanes = Slopes<Width>;
  using Part = typename PairedSlopes<Width>::Part;
  static constexpr bool coupled = Width == Lane::all;

  struct Parity {
    std::vector<Lanes> rate;
    std::vector<Lanes> face;
  };

  std::size_t size = 0;  ///< of the modes of a parity, made even; a spare one has only zeros
  std::array<Parity, 2> parity;
  /// A square for each register of the lanes, row by row. Only a coupled model with a remainder has
  /// them.
  std::vector<Part> turn;
  std::vector<Part> from_emission;  ///< -dR, but for the time scale

  /// `optics` has been started if the model is coupled.
  void build(const Equation& equation, const ModalSystem& system,
             const ModalAssembly<OneProblem>& assembly, const SlabBasis& basis,
             RadiationSlopes& optics) {
    size = system.count + system.count % 2;
    for (std::size_t p = 0; p < 2; ++p) {
      const auto& own = assembly.parity[p];
      if constexpr (coupled) {
        const RadiationSlopes::Matrices& by =
            optics.differentiate(basis.parity[p], own.galerkin.coupling(), 1 / equation.planck);
        change_[p].assign(size * size, Lanes{});
        transpose(own.vectors, transposed_);
        project(own.radiation, own.vectors, Lane::log_planck, -1, change_[p]);
        project(by.log_optical_thickness, own.vectors, Lane::log_optical_thickness, 1, change_[p]);
        project(by.albedo, own.vectors, Lane::albedo, 1, change_[p]);
        project(by.anisotropy, own.vectors, Lane::anisotropy, 1, change_[p]);
        project(by.emissivity, own.vectors, Lane::emissivity, change_[p]);
      }
      const bool exchanges = equation.model == Model::diathermic && p == 1;
      loss_[p] = {};
      loss_[p].set(Lane::biot, exchanges ? 1 + 2 * equation.eta : 1);
      loss_[p].set(Lane::eta, exchanges ? 2 * equation.biot : 0);
      parity[p].rate.assign(size, Lanes{});
      parity[p].face.assign(size, Lanes{});
    }
    perturb(system);
  }

 private:
  /// Fills the lower triangle of one lane.
  void project(const DenseMatrix& matrix, const DenseMatrix& vectors, std::size_t lane, double sign,
               std::vector<Lanes>& change) {
    multiply(matrix, vectors, product_);
    multiply_upper(transposed_, product_, projected_);
    for (std::size_t i = 0; i < vectors.columns(); ++i) {
      const double* from = projected_.column(i);
      double* to = reinterpret_cast<double*>(&change[i * size]) + lane;
      for (std::size_t j = 0; j <= i; ++j) to[j * Width] = sign * from[j];
    }
  }

  /// The same for the outer product of a vector with itself.
  void project(const AlignedVector& factor, const DenseMatrix& vectors, std::size_t lane,
               std::vector<Lanes>& change) {
    double* along = projected_.column(0);
    for (std::size_t i = 0; i < vectors.columns(); ++i) {
      along[i] = dot(factor.data(), vectors.column(i), vectors.stride());
      for (std::size_t j = 0; j <= i; ++j) change[i * size + j].set(lane, along[i] * along[j]);
    }
  }

  void perturb(const ModalSystem& system) {
    const bool keeps = coupled && system.has_remainder();
    constexpr std::size_t parts = PairedSlopes<Width>::count;
    turn.assign(keeps ? parts * size * size : 0, 0.0F);
    from_emission.assign(turn.size(), 0.0F);
    for (std::size_t i = 0; i < system.count; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const std::array turned{perturb(system, 0, i, j), perturb(system, 1, i, j)};
        if (!keeps) continue;
        const auto emits = paired(change_[0][i * size + j], change_[1][i * size + j]);
        const auto turns = paired(turned[0], turned[1]);
#pragma GCC unroll 4
        for (std::size_t part = 0; part < parts; ++part) {
          const std::size_t below = (part * size + i) * size + j;
          const std::size_t above = (part * size + j) * size + i;
          from_emission[below] = from_emission[above] = -emits.parts[part];
          turn[below] = turns.parts[part];
          turn[above] = -turns.parts[part];
        }
      }
    }
  }

  /// Adds what entry (i, j) of dA does, and returns the turn.
  [[gnu::always_inline]] Lanes perturb(const ModalSystem& system, std::size_t p, std::size_t i,
                                       std::size_t j) {
    const double* rate = &system.rate[p * system.half];
    const double* face = &system.face[p * system.half];
    Parity& own = parity[p];
    Lanes whole = face[i] * face[j] * loss_[p];
    if constexpr (coupled) whole = whole + change_[p][i * size + j];
    if (i == j) {
      own.rate[i] = whole;
      own.rate[i].set(Lane::log_time_scale, rate[i]);
      return {};
    }
    const Lanes turned = 1 / (rate[j] - rate[i]) * whole;
    own.face[j] = own.face[j] + face[i] * turned;
    own.face[i] = own.face[i] - face[j] * turned;
    return turned;
  }

  std::array<Lanes, 2> loss_{};               // Of the coefficient of face face^T.
  std::array<std::vector<Lanes>, 2> change_;  // dR
  DenseMatrix transposed_;
  DenseMatrix product_;
  DenseMatrix projected_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
