#pragma once

#include <array>
#include <cstddef>

#include <radflash/math/slab_basis.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/radiation/detail/galerkin_radiation.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The coefficient of face face^T in the matrix of one parity.
inline double face_loss(const Groups& groups, std::size_t parity) {
  return groups.biot * (parity == 0 ? 1 : 1 + 2 * groups.eta);
}

/// What the matrices of a slab depend on.
template <Number Entry>
struct SlabTerms {
  std::array<Entry, 2> loss;  ///< of each parity
  Entry per_planck;
  OpticsOf<Entry> optics;
};

inline SlabTerms<double> terms_of(const Groups& groups) {
  return {{face_loss(groups, 0), face_loss(groups, 1)}, 1 / groups.planck, groups.optics};
}

/// Finds the eigenvectors of a slab's linear part, conduction + R + loss face face^T, and what
/// takes them to the nodes and back. This is all the work that comes before a pulse and its times.
template <Layout In>
class ModalAssembly {
 public:
  using Entry = typename In::Entry;
  using Matrix = ModeMatrix<In>;

  /// One parity, in the modes of conduction unless it says otherwise.
  struct Parity {
    [[gnu::noinline]] Parity(std::size_t modes, std::size_t ordinates,
                             const typename In::Pool& pool)
        : rate(In::room(modes)), face(In::room(modes)), galerkin(modes, ordinates, pool) {
      pool.reserve(modes, modes, {&radiation, &vectors, &to_nodes, &from_excess, &from_theta});
    }

    ModeVector<In> rate;  ///< of each eigenvector
    ModeVector<In> face;  ///< its value at the front
    GalerkinRadiation<In> galerkin;
    Matrix radiation;  ///< R
    Matrix vectors;    ///< if they were demanded
    Matrix to_nodes;   ///< these three are ModalSystem's, and need `project`
    Matrix from_excess;
    Matrix from_theta;
  };

  [[gnu::noinline]] ModalAssembly(std::size_t modes, std::size_t ordinates,
                                  const typename In::Pool& pool)
      : angular(ordinates, pool),
        parity{Parity(modes, ordinates, pool), Parity(modes, ordinates, pool)},
        eigen_(modes) {
    pool.reserve(modes, modes, {&transposed_, &product_});
  }

  BasicAngularModes<In> angular;
  std::array<Parity, 2> parity;

  /// `directions` is null for an opaque slab, which has neither R nor angular modes.
  template <PhaseFunction Phase>
  [[nodiscard]] bool diagonalise(const SlabTerms<Entry>& terms, const SlabBasis& basis,
                                 const Directions* directions, EigenDemand demand,
                                 ChecksOf<Entry>& checks) {
    if (directions != nullptr &&
        !angular.template build<Phase>(*directions, terms.optics, checks, demand.delicate))
      return false;
    for (std::size_t p = 0; p < 2; ++p) {
      Parity& own = parity[p];
      const ParityBasis& conduction = basis.parity[p];
      Matrix& matrix = own.vectors;
      if (directions == nullptr) {
        matrix.reset(basis.size(), basis.size());
      } else if (own.galerkin.build(angular, false, conduction, terms.per_planck, own.radiation,
                                    checks)) {
        matrix = own.radiation;
      } else {
        return false;
      }
      for (std::size_t j = 0; j < matrix.columns(); ++j) {
        add_scaled(matrix.column(j), terms.loss[p] * conduction.face[j], conduction.face.data(),
                   matrix.stride());
        matrix(j, j) += conduction.rate[j];
      }
    }
    const auto problem = [&](std::size_t p) {
      return EigenProblem<Matrix>{&parity[p].vectors, parity[p].rate.data(),
                                  basis.parity[p].face.data(), parity[p].face.data()};
    };
    return checks.expect(eigen_.decompose({problem(0), problem(1)}, 1.0, demand),
                         Fault::no_convergence,
                         "the decay rates of this problem cannot be told apart from rounding");
  }

  /// For a coupled problem with a remainder, which must have demanded the vectors.
  void project(const SlabBasis& basis) {
    for (std::size_t p = 0; p < 2; ++p) {
      multiply(basis.parity[p].to_nodes, parity[p].vectors, parity[p].to_nodes);
      project(basis.parity[p], parity[p], parity[p].from_excess);
    }
  }

  /// After `project`, where scattering loses energy. R gives way to its unsymmetric form.
  [[nodiscard]] bool project_loss(const SlabBasis& basis, double per_planck, Checks& checks) {
    for (std::size_t p = 0; p < 2; ++p) {
      Parity& own = parity[p];
      own.from_theta = own.from_excess;
      scale(own.from_theta, -1);
      if (!own.galerkin.build(angular, true, basis.parity[p], per_planck, own.radiation, checks))
        return false;
      project(basis.parity[p], own, own.from_excess);
      add_scaled(own.from_theta.column(0), 1, own.from_excess.column(0),
                 own.from_theta.stride() * basis.size());
    }
    return true;
  }

 private:
  /// result = -vectors^T R to_modes.
  void project(const ParityBasis& basis, const Parity& own, Matrix& result) {
    transpose(own.vectors, transposed_);
    multiply(transposed_, own.radiation, product_);
    scale(product_, -1.0);
    multiply(product_, basis.to_modes, result);
  }

  QuickEigen<Matrix> eigen_;
  Matrix transposed_;
  Matrix product_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
